//! Webhooks in. A notice is only a hint: check the secret, write once, and answer.
//!
//! Each provider's folder adds the method that reads its notices.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError},
};

use contesta_core::{
    access::{WebhookOwner, WebhookSecret},
    failure::{Code, Failure},
    job::{Job, Task},
};
use contesta_store::{Batch, Stored};
use jiff::{SignedDuration, Timestamp};
use secrecy::SecretString;

use super::Accounts;
use crate::{
    Error,
    foundation::{Records, Vault, vault},
};

/// How long a secret is trusted without reading it again, which keeps a warm notice to one write.
const SECRET_TRUSTED_FOR: SignedDuration = SignedDuration::from_mins(5);

pub struct Intake {
    records: Records,
    /// Without it, a notice is passed on with no header but the configured one.
    pub(super) vault: Option<Arc<Vault>>,
    known: Mutex<HashMap<WebhookOwner, (WebhookSecret, Timestamp)>>,
}

impl Accounts {
    pub(crate) fn intake(&self) -> Intake {
        Intake { vault: Some(self.vault.clone()), ..Intake::new(self.records.clone()) }
    }
}

impl Intake {
    pub fn new(records: Records) -> Self {
        Self { records, vault: None, known: Mutex::default() }
    }

    /// Keeps the connection to the table in use, and Mercado Libre's secret at hand.
    pub async fn warm_up(&self) {
        match self.stored_secret(&WebhookOwner::MercadoLibre).await {
            Ok(secret) => secret.into_iter().for_each(|secret| self.trust(secret.into_inner())),
            Err(error) => tracing::warn!(%error, "the table was not reached"),
        }
    }

    fn trust(&self, webhook: WebhookSecret) {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        known.insert(webhook.owner.clone(), (webhook, self.records.now() + SECRET_TRUSTED_FOR));
    }

    pub(crate) async fn announce(
        &self,
        tasks: impl IntoIterator<Item = Task>,
    ) -> Result<(), Error> {
        let job = |task| Job { announced_at: Some(self.records.now()), ..self.records.job(task) };
        self.records
            .commit_blind(
                tasks.into_iter().fold(Batch::new(), |batch, task| batch.request(&job(task))),
            )
            .await
    }

    pub(crate) async fn stored_secret(
        &self,
        owner: &WebhookOwner,
    ) -> Result<Option<Stored<WebhookSecret>>, Error> {
        Ok(self.records.store.get(owner).await?)
    }

    pub(crate) fn is_secret_of(&self, webhook: &WebhookSecret, secret: &SecretString) -> bool {
        webhook.digests(self.records.now()).any(|digest| vault::matches_digest(secret, digest))
    }

    pub(crate) async fn check_secret(
        &self,
        owner: WebhookOwner,
        secret: &SecretString,
    ) -> Result<(), Error> {
        let now = self.records.now();
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let is_right = |webhook: &WebhookSecret| self.is_secret_of(webhook, secret);
        if known().get(&owner).is_some_and(|(webhook, until)| now < *until && is_right(webhook)) {
            return Ok(());
        }
        let webhook = self
            .records
            .store
            .get::<WebhookSecret>(&owner)
            .await?
            .filter(|webhook| is_right(webhook))
            .ok_or_else(wrong_secret)?;
        self.trust(webhook.into_inner());
        Ok(())
    }
}

pub(crate) fn wrong_secret() -> Failure {
    Code::Unauthenticated.because("The secret in this URL, or the static header, is wrong. Copy `webhook_url` from the account.")
}

pub(crate) fn malformed(error: impl std::error::Error) -> Failure {
    Code::MalformedRequest.because(format!("Nothing was stored, because {error}."))
}
