//! Storing an account that its provider has vouched for, and forgetting its credentials.

use contesta_core::{
    access::{Sealed, WebhookSecret},
    account::{AccessToken, Account, AccountStatus, Health, Link},
    id::AccountId,
    job::Task,
};
use contesta_store::Stored;

use super::{Accounts, webhooks::webhook_owner};
use crate::Error;

pub(crate) const LONGEST_CREDENTIAL: usize = 500;

/// An account that its provider has just vouched for.
pub(crate) struct Verified {
    pub(crate) id: AccountId,
    pub(crate) link: Link,
    pub(crate) credential: Sealed,
    pub(crate) token: AccessToken,
}

impl Accounts {
    pub(crate) async fn activate(&self, verified: &Verified) -> Result<Account, Error> {
        let store = || self.records.transact(|| self.store_account(verified));
        let account = self.records.through_outage(store).await?;
        // The account is safe now. What fails below is made up for by its jobs.
        if let Err(error) = self.jobs.resume_waiting_jobs(&account.id).await {
            tracing::warn!(%error, "waiting jobs will resume at their next check");
        }
        Ok(account)
    }

    async fn store_account(&self, verified: &Verified) -> Result<Account, Error> {
        let store = &self.records.store;
        let previous = store.get::<Account>(&verified.id).await?;
        let health = previous.as_ref().map(|old| old.health.clone()).unwrap_or_default();
        let account = Account {
            id: verified.id.clone(),
            link: verified.link.clone(),
            status: AccountStatus::Active,
            credential: Some(verified.credential.clone()),
            token: Some(verified.token.clone()),
            refresh_lease: None,
            health: Health {
                last_error: None,
                leaves_out: None,
                refused_since: None,
                // The earlier details may have been the wrong ones, and have shown nothing.
                backfill: previous.is_some().then(|| self.records.nonce()),
                watched_from: Some(self.records.now()),
                ..health
            },
            sales_key: previous.as_ref().and_then(|old| old.sales_key.clone()),
            created_at: previous.as_ref().map_or(self.records.now(), |old| old.created_at),
        };
        let mut account = Stored::replacing(previous.as_ref(), account);
        let poll = self.records.job(Task::PollAccount { account: verified.id.clone() });
        let watch = self.records.request_at(
            Task::WatchAccount { account: verified.id.clone() },
            account.next_look(self.records.now()),
        );
        let mut batch = watch.save(&mut account).request(&poll);
        let owner = webhook_owner(&account);
        if store.get::<WebhookSecret>(&owner).await?.is_none() {
            batch = batch.insert(&self.new_webhook(owner)?);
        }
        store.commit(batch).await?;
        Ok(account.into_inner())
    }

    pub(crate) async fn forget_credentials(&self, id: &AccountId) -> Result<Account, Error> {
        let forget = |account: &mut Account| {
            (account.status, account.credential, account.token) =
                (AccountStatus::Disconnected, None, None);
            (account.health.alert, account.sales_key) = (None, None);
            account.link.identity_mut().map(Option::take);
        };
        self.records.update("account", id, forget).await
    }
}
