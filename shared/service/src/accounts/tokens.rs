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
use jiff::{SignedDuration, Timestamp};
use secrecy::{ExposeSecret, SecretString};

use super::Accounts;
use crate::{
    Error,
    foundation::{ProviderError, vault},
};

/// Well beyond the longest that the refresh call can take.
const REFRESH_LEASE: SignedDuration = SignedDuration::from_secs(60);
const FUTILE_TOKEN_KEPT_FOR: SignedDuration = SignedDuration::from_mins(30);
/// A client secret that is refused for this long is taken for dead.
const REFUSALS_BELIEVED_AFTER: SignedDuration = SignedDuration::from_mins(5);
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

/// The same where the credential is never spent, so that a refusal may be a passing one.
pub(crate) fn not_issued_for_now(error: &dyn ProviderError) -> Error {
    Error::Unavailable(error.to_error().failure())
}

fn is_refusal(error: &Error) -> bool {
    matches!(error, Error::Unavailable(failure) if failure.code == Code::CredentialsRejected)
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
                account.credential = next_credential.or(account.credential.take());
                self.record_token(account, token)
            } else if let (Err(error), AccountStatus::Active) = (&exchanged, account.status) {
                self.record_no_token(account, error, now)
            } else {
                Batch::new()
            }
        };
        self.records
            .through_outage(|| self.records.update_with("account", &leased.id, record))
            .await?;
        Ok(exchanged?.token)
    }

    fn record_token(&self, account: &mut Account, token: AccessToken) -> Batch {
        let was_given_up = account.health.refused_since.take().is_some()
            && account.status == AccountStatus::NeedsReconnect;
        (account.token, account.status) = (Some(token), AccountStatus::Active);
        if !was_given_up {
            return Batch::new();
        }
        account.health.alert = None;
        self.records.announce(&self.records.event(&account.id, None, Happening::AccountRecovered))
    }

    fn record_no_token(&self, account: &mut Account, error: &Error, now: Timestamp) -> Batch {
        let mut detail = "The provider no longer accepts the account's credentials.".to_owned();
        if is_refusal(error) {
            if now < *account.health.refused_since.get_or_insert(now) + REFUSALS_BELIEVED_AFTER {
                return Batch::new();
            }
            detail = format!("{detail} {error}");
        } else if !matches!(error, Error::Reconnect(_)) {
            return Batch::new();
        }
        (account.token, account.status) = (None, AccountStatus::NeedsReconnect);
        account.health.last_error = Some(Incident { at: now, detail });
        let event = self.records.event(&account.id, None, Happening::AccountNeedsReconnect);
        self.records.announce(&event)
    }

    /// Tries once more a credential that is never spent, and was taken for dead.
    pub(crate) async fn revive(
        &self,
        issuer: &dyn TokenIssuer,
        account: Account,
    ) -> Result<Account, Error> {
        if account.status != AccountStatus::NeedsReconnect {
            return Ok(account);
        }
        self.refresh(issuer, &account).await.map_err(|_| Error::Reconnect(account.id.clone()))?;
        self.jobs.resume_waiting_jobs(&account.id).await?;
        self.stored_account(&account.id).await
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
