//! The seller's files: taking them in, keeping them and packing them. It calls no provider.

mod inbox;
mod keeping;
mod packing;
mod readiness;
mod uploads;

use std::sync::Arc;

use contesta_store::Bucket;

use crate::{
    cases::Cases,
    foundation::{Foundation, Records},
};

pub(crate) use self::{
    inbox::case_in_inbox_key,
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
}

impl EvidenceStore {
    pub(crate) fn new(foundation: &Foundation, cases: &Arc<Cases>) -> Self {
        Self {
            records: foundation.records.clone(),
            bucket: foundation.bucket.clone(),
            cases: cases.clone(),
        }
    }
}
