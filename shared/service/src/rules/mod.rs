//! Rules, templates and standing documents. A rule acts through the same use cases as a person.

mod carrying_out;
mod documents;
mod firing;
mod keeping;
mod mandate;
mod proposal;
mod suggestions;
mod templates;

use std::sync::Arc;

use contesta_store::Bucket;

use crate::{
    accounts::Accounts,
    cases::Cases,
    chargebacks::Chargebacks,
    claims::Claims,
    evidence::EvidenceStore,
    foundation::{Foundation, Records},
};

pub(crate) use self::mandate::Mandates;

pub(crate) struct Rules {
    records: Records,
    bucket: Arc<dyn Bucket>,
    cases: Arc<Cases>,
    accounts: Arc<Accounts>,
    evidence: Arc<EvidenceStore>,
    claims: Arc<Claims>,
    chargebacks: Arc<Chargebacks>,
    mandates: Arc<Mandates>,
}

impl Rules {
    pub(crate) fn new(
        foundation: &Foundation,
        cases: &Arc<Cases>,
        accounts: &Arc<Accounts>,
        evidence: &Arc<EvidenceStore>,
        claims: &Arc<Claims>,
        chargebacks: &Arc<Chargebacks>,
        mandates: Arc<Mandates>,
    ) -> Self {
        Self {
            records: foundation.records.clone(),
            bucket: foundation.bucket.clone(),
            cases: cases.clone(),
            accounts: accounts.clone(),
            evidence: evidence.clone(),
            claims: claims.clone(),
            chargebacks: chargebacks.clone(),
            mandates,
        }
    }
}
