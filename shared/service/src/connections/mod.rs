//! What is done alike to every account, each time by its own provider's room.

mod attachments;
mod connecting;
mod syncing;

use std::sync::Arc;

use crate::{
    accounts::Accounts,
    cases::Cases,
    chargebacks::Chargebacks,
    claims::Claims,
    evidence::EvidenceStore,
    foundation::{Foundation, Records},
};

pub use self::connecting::Connection;

pub(crate) struct Connections {
    records: Records,
    cases: Arc<Cases>,
    accounts: Arc<Accounts>,
    evidence: Arc<EvidenceStore>,
    claims: Arc<Claims>,
    chargebacks: Arc<Chargebacks>,
}

impl Connections {
    pub(crate) fn new(
        foundation: &Foundation,
        cases: &Arc<Cases>,
        accounts: &Arc<Accounts>,
        evidence: &Arc<EvidenceStore>,
        claims: &Arc<Claims>,
        chargebacks: &Arc<Chargebacks>,
    ) -> Self {
        Self {
            records: foundation.records.clone(),
            cases: cases.clone(),
            accounts: accounts.clone(),
            evidence: evidence.clone(),
            claims: claims.clone(),
            chargebacks: chargebacks.clone(),
        }
    }
}
