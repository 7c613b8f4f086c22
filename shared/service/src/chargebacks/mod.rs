//! Card chargebacks, against one [`acquirer::Acquirer`] trait.
//!
//! All that is particular to an acquirer is in its own folder.

mod acquirer;
mod braspag;
mod cielo;
mod decide;
mod feedback;
mod found;
mod merchants;
mod packet;
mod pages;
mod placing;
mod storing;
mod sync;
mod verdicts_and_alerts;

use std::sync::Arc;

use contesta_store::Bucket;

use crate::{
    accounts::Accounts,
    actions::Actions,
    cases::Cases,
    evidence::EvidenceStore,
    foundation::{Foundation, Providers, Records, Vault},
};

pub use self::{acquirer::Abilities, braspag::feedback_to_wire, feedback::Sheet};
pub(crate) use self::{
    acquirer::SaleQuery,
    merchants::{page_limit, sale_query},
};
pub(crate) use self::{
    decide::Deciding,
    feedback::{Reporting, feedback_on},
};

pub(crate) struct Chargebacks {
    records: Records,
    vault: Arc<Vault>,
    bucket: Arc<dyn Bucket>,
    providers: Arc<Providers>,
    cases: Arc<Cases>,
    accounts: Arc<Accounts>,
    evidence: Arc<EvidenceStore>,
    actions: Arc<Actions>,
}

impl Chargebacks {
    pub(crate) fn new(
        foundation: &Foundation,
        cases: &Arc<Cases>,
        accounts: &Arc<Accounts>,
        evidence: &Arc<EvidenceStore>,
        actions: &Arc<Actions>,
    ) -> Self {
        Self {
            records: foundation.records.clone(),
            vault: foundation.vault.clone(),
            bucket: foundation.bucket.clone(),
            providers: foundation.providers.clone(),
            cases: cases.clone(),
            accounts: accounts.clone(),
            evidence: evidence.clone(),
            actions: actions.clone(),
        }
    }
}
