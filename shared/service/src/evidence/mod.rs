//! The seller's files: taking them in, keeping them and packing them. It calls no provider.

mod assessing;
mod inbox;
mod invoices;
mod keeping;
mod packing;
mod readiness;
mod uploads;

use std::sync::{Arc, atomic::AtomicU64};

use contesta_store::Bucket;

use crate::{
    cases::Cases,
    foundation::{Foundation, Records, limits},
};

pub(crate) use self::{
    inbox::case_in_inbox_key,
    invoices::{reais_of, summaries},
    keeping::convert,
    packing::{Packet, describe},
    readiness::readiness,
    uploads::display_name,
};
pub use self::{packing::warning_of, uploads::NewFile};

pub(crate) struct EvidenceStore {
    records: Records,
    bucket: Arc<dyn Bucket>,
    cases: Arc<Cases>,
    heavy_work: Arc<tokio::sync::Mutex<()>>,
    bytes_per_packet: AtomicU64,
}

impl EvidenceStore {
    pub(crate) fn new(foundation: &Foundation, cases: &Arc<Cases>) -> Self {
        Self {
            records: foundation.records.clone(),
            bucket: foundation.bucket.clone(),
            cases: cases.clone(),
            heavy_work: Arc::default(),
            bytes_per_packet: limits::BYTES_PER_PACKET.into(),
        }
    }
}
