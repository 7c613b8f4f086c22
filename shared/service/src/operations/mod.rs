//! Running a deployment: checks, metrics, reports, settings, personal data and key rotation.

mod archive;
mod doctor;
mod erasure;
mod export;
mod metrics;
mod reports;
mod resealing;
mod settings;

use std::sync::Arc;

use contesta_store::Bucket;

use crate::{
    accounts::Accounts,
    cases::Cases,
    connections::Connections,
    defence::Defences,
    evidence::EvidenceStore,
    foundation::{Foundation, Providers, Records, Vault},
};

pub use self::{doctor::Check, export::Dossier, metrics::Metrics, reports::Totals};

pub(crate) struct Operations {
    records: Records,
    vault: Arc<Vault>,
    bucket: Arc<dyn Bucket>,
    providers: Arc<Providers>,
    cases: Arc<Cases>,
    accounts: Arc<Accounts>,
    evidence: Arc<EvidenceStore>,
    connections: Arc<Connections>,
    defences: Arc<Defences>,
}

impl Operations {
    pub(crate) fn new(
        foundation: &Foundation,
        cases: &Arc<Cases>,
        accounts: &Arc<Accounts>,
        evidence: &Arc<EvidenceStore>,
        connections: &Arc<Connections>,
        defences: &Arc<Defences>,
    ) -> Self {
        Self {
            records: foundation.records.clone(),
            vault: foundation.vault.clone(),
            bucket: foundation.bucket.clone(),
            providers: foundation.providers.clone(),
            cases: cases.clone(),
            accounts: accounts.clone(),
            evidence: evidence.clone(),
            connections: connections.clone(),
            defences: defences.clone(),
        }
    }
}
