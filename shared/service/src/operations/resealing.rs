//! Moving every lasting secret to the newest encryption key.

use std::collections::HashSet;

use contesta_core::{
    access::{Sealed, WebhookSecret},
    account::Account,
    defence::Source,
    endpoint::Endpoint,
};
use contesta_store::{List, Record};
use futures::{StreamExt, TryStreamExt, stream};

use super::Operations;
use crate::{
    Error,
    accounts::{WEBHOOK_SEALED_AS, webhook_owner},
    permit::{Admin, Permit},
};

/// Thousands of accounts must be done within a request.
const PARALLEL_WRITES: usize = 32;

impl Operations {
    pub(crate) async fn reseal(&self, _: &Permit<Admin>) -> Result<usize, Error> {
        let accounts = self.records.store.all(&List::accounts()).await?;
        // Mercado Libre's accounts share one.
        let webhooks: HashSet<_> = accounts.iter().map(|account| webhook_owner(account)).collect();
        let accounts = stream::iter(accounts).map(|account| async move {
            self.reseal_record(&account.id, account.id.as_str(), secrets_of_account).await
        });
        let webhooks = stream::iter(webhooks).map(|owner| async move {
            self.reseal_record(&owner, WEBHOOK_SEALED_AS, secrets_of_webhook).await
        });
        let counts = accounts
            .buffer_unordered(PARALLEL_WRITES)
            .chain(webhooks.buffer_unordered(PARALLEL_WRITES));
        let mut changed = counts.try_collect::<Vec<_>>().await?.into_iter().sum();
        for endpoint in self.records.short_list::<Endpoint>([]).await? {
            changed +=
                self.reseal_record(&endpoint.id, endpoint.id.as_str(), secrets_of_endpoint).await?;
        }
        for source in self.records.short_list::<Source>([]).await? {
            changed +=
                self.reseal_record(&source.id, source.id.as_str(), secrets_of_source).await?;
        }
        Ok(changed)
    }

    async fn reseal_record<T: Record>(
        &self,
        id: &T::Id,
        owner: &str,
        secrets: fn(&mut T) -> Vec<&mut Sealed>,
    ) -> Result<usize, Error> {
        let reseal = || async {
            let Some(mut record) = self.records.store.get::<T>(id).await? else { return Ok(0) };
            let mut outdated = secrets(&mut record);
            outdated.retain(|sealed| !self.vault.is_current(sealed));
            if outdated.is_empty() {
                return Ok(0);
            }
            for sealed in outdated {
                *sealed = self.vault.seal(owner, &self.vault.open(owner, sealed)?)?;
            }
            self.records.store.save(&mut record).await?;
            Ok(1)
        };
        self.records.transact(reseal).await
    }
}

fn secrets_of_account(account: &mut Account) -> Vec<&mut Sealed> {
    let identity = account.link.identity_mut().and_then(Option::as_mut);
    let token = account.token.as_mut().map(|token| &mut token.token);
    [
        account.credential.as_mut(),
        token,
        identity,
        account.sales_key.as_mut().map(|key| &mut key.merchant_key),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn secrets_of_webhook(webhook: &mut WebhookSecret) -> Vec<&mut Sealed> {
    let header = webhook.header.as_mut().map(|header| &mut header.value);
    [Some(&mut webhook.secret), webhook.forward_url.as_mut(), header]
        .into_iter()
        .flatten()
        .collect()
}

fn secrets_of_endpoint(endpoint: &mut Endpoint) -> Vec<&mut Sealed> {
    [&mut endpoint.url, &mut endpoint.secret]
        .into_iter()
        .chain(endpoint.retiring.as_mut().map(|old| &mut old.secret))
        .collect()
}

fn secrets_of_source(source: &mut Source) -> Vec<&mut Sealed> {
    let (token, pending) = (
        source.token.as_mut().map(|token| &mut token.token),
        source.approval.as_mut().map(|approval| &mut approval.client_secret),
    );
    [Some(&mut source.client_secret), source.refresh_token.as_mut(), token, pending]
        .into_iter()
        .flatten()
        .collect()
}
