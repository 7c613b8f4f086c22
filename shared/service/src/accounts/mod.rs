//! Accounts with their tokens, webhooks and health. It knows no provider's API.

mod connecting;
mod finding;
mod forwarding;
mod health;
mod intake;
mod session;
mod tokens;
mod webhooks;

use std::sync::Arc;

use crate::{
    foundation::{Foundation, Providers, Records, Vault},
    jobs::Jobs,
};

pub(crate) use self::{
    connecting::{LONGEST_CREDENTIAL, Verified},
    health::{Findings, Polled},
    intake::{malformed, wrong_secret},
    session::Session,
    tokens::{Issued, TokenIssuer, not_issued, not_issued_for_now},
    webhooks::{WEBHOOK_SEALED_AS, webhook_owner},
};
pub use self::{
    intake::Intake,
    webhooks::{Webhook, WebhookSettings},
};

pub(crate) struct Accounts {
    records: Records,
    vault: Arc<Vault>,
    providers: Arc<Providers>,
    jobs: Arc<Jobs>,
}

impl Accounts {
    pub(crate) fn new(foundation: &Foundation, jobs: &Arc<Jobs>) -> Self {
        Self {
            records: foundation.records.clone(),
            vault: foundation.vault.clone(),
            providers: foundation.providers.clone(),
            jobs: jobs.clone(),
        }
    }
}
