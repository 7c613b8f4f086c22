//! Access tokens. A refresh token works once, so: take the lease, refresh, store, and only then use.

use std::time::Duration;

use async_trait::async_trait;
use contesta_core::{
    access::Sealed,
    account::{AccessToken, Account, AccountStatus, Incident},
    event::Happening,
    failure::Code,
    id::AccountId,
    job::Lease,
};
use contesta_provider_http::Remedy;
use contesta_store::Batch;
use jiff::SignedDuration;
use secrecy::{ExposeSecret, SecretString};

use super::Accounts;
use crate::{
    Error,
    foundation::{ProviderError, vault},
};

/// Well beyond the longest that the refresh call can take.
const REFRESH_LEASE: SignedDuration = SignedDuration::from_secs(60);
const FUTILE_TOKEN_KEPT_FOR: SignedDuration = SignedDuration::from_mins(30);
const LOOKS_WHILE_WAITING: u32 = 100;
const PAUSE: Duration = Duration::from_millis(100);

/// What a provider gave for a credential.
pub(crate) struct Issued {
    pub(crate) token: SecretString,
    pub(crate) expires_in: Option<i64>,
    /// What to use next time, if the credential is now spent.
    pub(crate) next_credential: Option<SecretString>,
}

/// A provider, as far as tokens go.
#[async_trait]
pub(crate) trait TokenIssuer: Sync {
    async fn issue(&self, account: &Account, credential: &SecretString) -> Result<Issued, Error>;

    /// A call was answered with a 429.
    async fn slow_down(&self) {}
}

/// The error of a token call for an account that is connected.
pub(crate) fn not_issued(account: &AccountId, error: &dyn ProviderError) -> Error {
    match error.remedy() {
        Remedy::Reconnect => Error::Reconnect(account.clone()),
        _ => Error::Unavailable(error.to_error().failure()),
    }
}

impl Accounts {
    pub(crate) async fn access_token(
        &self,
        issuer: &dyn TokenIssuer,
        account: &Account,
    ) -> Result<SecretString, Error> {
        match self.current_token(account)? {
            Some(token) => Ok(token),
            None => self.renewed_token(issuer, &account.id, None).await,
        }
    }

    /// A token other than `rejected`: someone else's fresh one, or one that we fetch.
    pub(crate) async fn renewed_token(
        &self,
        issuer: &dyn TokenIssuer,
        id: &AccountId,
        rejected: Option<&SecretString>,
    ) -> Result<SecretString, Error> {
        let rejected = rejected.map(ExposeSecret::expose_secret);
        for _ in 0..LOOKS_WHILE_WAITING {
            let mut account = self.records.find::<Account>("account", id).await?;
            let kept_until = account.token.as_ref().and_then(|token| token.kept_until);
            if let Some(token) = self.current_token(&account)?
                && (Some(token.expose_secret()) != rejected
                    || Some(self.records.now()) < kept_until)
            {
                return Ok(token);
            }
            let now = self.records.now();
            if !account.refresh_lease.as_ref().is_some_and(|lease| lease.is_live(now)) {
                account.refresh_lease =
                    Some(Lease { owner: self.records.nonce(), until: now + REFRESH_LEASE });
                match self.records.store.save(&mut account).await {
                    Ok(()) => return self.refresh(issuer, &account).await,
                    Err(contesta_store::Error::Conflict) => {}
                    Err(error) => return Err(error.into()),
                }
            }
            self.records.clock.sleep(PAUSE).await;
        }
        Err(Error::Unavailable(
            Code::ProviderUnavailable.because("The access token is being renewed."),
        ))
    }

    /// After a fresh token was rejected too. Asking for token after token gets an application blocked.
    pub(super) async fn keep_token(
        &self,
        id: &AccountId,
        fresh: &SecretString,
    ) -> Result<(), Error> {
        let keep = |account: &mut Account| {
            let is_fresh = |token: &&mut AccessToken| {
                self.vault
                    .open(id.as_str(), &token.token)
                    .is_ok_and(|text| text.expose_secret() == fresh.expose_secret())
            };
            if let Some(token) = account.token.as_mut().filter(is_fresh) {
                token.kept_until = Some(self.records.now() + FUTILE_TOKEN_KEPT_FOR);
            }
        };
        self.records.update("account", id, keep).await.map(drop)
    }

    fn current_token(&self, account: &Account) -> Result<Option<SecretString>, Error> {
        if account.status != AccountStatus::Active {
            return Err(Error::Reconnect(account.id.clone()));
        }
        let current = account.token.as_ref().filter(|token| self.records.now() < token.renew_at);
        current.map(|token| self.vault.open(account.id.as_str(), &token.token)).transpose()
    }

    async fn refresh(
        &self,
        issuer: &dyn TokenIssuer,
        leased: &Account,
    ) -> Result<SecretString, Error> {
        let exchanged = self.exchange(issuer, leased).await;
        let sealed = exchanged
            .as_ref()
            .ok()
            .map(|issued| self.seal_issued(&leased.id, issued))
            .transpose()?;
        let now = self.records.now();
        let record = |account: &mut Account| {
            account.refresh_lease.take_if(|lease| Some(&*lease) == leased.refresh_lease.as_ref());
            // Otherwise the seller has reconnected meanwhile, and this result is stale. It is the
            // credential that decides, not the lease: a late holder may have the only good token.
            if !self.has_same_credential(account, leased) {
                return Batch::new();
            }
            if let Some((token, next_credential)) = sealed.clone() {
                (account.token, account.status) = (Some(token), AccountStatus::Active);
                account.credential = next_credential.or(account.credential.take());
            } else if let (Err(Error::Reconnect(_)), AccountStatus::Active) =
                (&exchanged, account.status)
            {
                (account.token, account.status) = (None, AccountStatus::NeedsReconnect);
                let detail = "The provider no longer accepts the account's credentials.".to_owned();
                account.health.last_error = Some(Incident { at: now, detail });
                return self.records.announce(&self.records.event(
                    &account.id,
                    None,
                    Happening::AccountNeedsReconnect,
                ));
            }
            Batch::new()
        };
        self.records
            .through_outage(|| self.records.update_with("account", &leased.id, record))
            .await?;
        Ok(exchanged?.token)
    }

    /// By its plain text, since resealing changes the ciphertext.
    fn has_same_credential(&self, one: &Account, other: &Account) -> bool {
        let digest = |account: &Account| {
            Some(vault::digest(
                &self.vault.open(account.id.as_str(), account.credential.as_ref()?).ok()?,
            ))
        };
        digest(one) == digest(other)
    }

    async fn exchange(&self, issuer: &dyn TokenIssuer, account: &Account) -> Result<Issued, Error> {
        let credential =
            account.credential.as_ref().ok_or_else(|| Error::Reconnect(account.id.clone()))?;
        issuer.issue(account, &self.vault.open(account.id.as_str(), credential)?).await
    }

    /// The access token and the next credential, ready to store.
    pub(crate) fn seal_issued(
        &self,
        account: &AccountId,
        issued: &Issued,
    ) -> Result<(AccessToken, Option<Sealed>), Error> {
        let seal = |secret| self.vault.seal(account.as_str(), secret);
        let lifetime = SignedDuration::from_secs(issued.expires_in.unwrap_or(600).clamp(0, 86_400));
        let renew_at = self.records.now() + lifetime * 9 / 10;
        let token = AccessToken { token: seal(&issued.token)?, renew_at, kept_until: None };
        Ok((token, issued.next_credential.as_ref().map(seal).transpose()?))
    }
}
