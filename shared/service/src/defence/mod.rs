//! Gathering a chargeback's defence from the shop's systems, and those systems' credentials.

mod attaching;
mod bling;
mod gathering;
mod given;
mod payment;
mod sources;
mod turns;

use std::sync::Arc;

use contesta_store::Bucket;

pub use self::sources::NewSource;
use crate::{
    accounts::Accounts,
    cases::Cases,
    evidence::EvidenceStore,
    foundation::{Foundation, Providers, Records, Vault},
};

pub(crate) struct Defences {
    records: Records,
    bucket: Arc<dyn Bucket>,
    vault: Arc<Vault>,
    providers: Arc<Providers>,
    cases: Arc<Cases>,
    accounts: Arc<Accounts>,
    evidence: Arc<EvidenceStore>,
}

impl Defences {
    pub(crate) fn new(
        foundation: &Foundation,
        cases: &Arc<Cases>,
        accounts: &Arc<Accounts>,
        evidence: &Arc<EvidenceStore>,
    ) -> Self {
        Self {
            records: foundation.records.clone(),
            bucket: foundation.bucket.clone(),
            vault: foundation.vault.clone(),
            providers: foundation.providers.clone(),
            cases: cases.clone(),
            accounts: accounts.clone(),
            evidence: evidence.clone(),
        }
    }
}

/// A source's text, cut to what a page and an item of the table have room for.
fn clipped(text: Option<String>) -> Option<String> {
    text.map(|text| {
        text.replace(char::is_control, " ").trim().chars().take(crate::limits::FACT_CHARS).collect()
    })
}
