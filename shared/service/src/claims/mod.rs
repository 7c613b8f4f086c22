//! Mercado Libre: its sellers and their claims.

mod attachments;
mod authorization;
mod backlog;
mod completing;
mod connecting;
mod context;
mod corrections;
mod missed_feed;
mod notices;
mod pace;
mod papers;
mod poll;
mod reading;
mod reply;
mod resolve;
mod returns;
mod sale;
mod seller;
mod storing;
mod sync;
mod traces;

use std::sync::Arc;

use crate::{
    accounts::Accounts,
    actions::Actions,
    cases::Cases,
    evidence::EvidenceStore,
    foundation::{Foundation, Providers, Records, Vault},
};

pub(crate) use self::{pace::Paced, reply::Replying, resolve::Resolving};

pub(crate) struct Claims {
    records: Records,
    vault: Arc<Vault>,
    providers: Arc<Providers>,
    cases: Arc<Cases>,
    accounts: Arc<Accounts>,
    evidence: Arc<EvidenceStore>,
    actions: Arc<Actions>,
}

impl Claims {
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
            providers: foundation.providers.clone(),
            cases: cases.clone(),
            accounts: accounts.clone(),
            evidence: evidence.clone(),
            actions: actions.clone(),
        }
    }
}
