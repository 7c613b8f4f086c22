//! Keeping a provider's client supplied with a token.

use std::sync::{Mutex, MutexGuard, PoisonError};

use contesta_core::account::Account;
use contesta_provider_http::Remedy;
use jiff::{SignedDuration, Timestamp};
use secrecy::{ExposeSecret, SecretString};

use super::{Accounts, tokens::TokenIssuer};
use crate::{
    Error,
    foundation::{CallError, ProviderError},
};

/// A token is handed out with 30 seconds left at least. Cielo does not say how it refuses an expired one.
const TOKEN_TRUSTED_FOR: SignedDuration = SignedDuration::from_secs(20);

/// One account's use of a client `C`.
pub(crate) struct Session<'a, C> {
    accounts: &'a Accounts,
    issuer: &'a dyn TokenIssuer,
    pub(crate) account: Account,
    /// With the time at which it was last known to be good.
    token: Mutex<(SecretString, Timestamp)>,
    bind: Box<dyn Fn(SecretString) -> C + Send + Sync>,
}

impl<'a, C> Session<'a, C> {
    pub(crate) async fn open(
        accounts: &'a Accounts,
        issuer: &'a dyn TokenIssuer,
        account: Account,
        bind: impl Fn(SecretString) -> C + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let token =
            Mutex::new((accounts.access_token(issuer, &account).await?, accounts.records.now()));
        Ok(Self { accounts, issuer, account, token, bind: Box::new(bind) })
    }

    /// Makes a call, and once more with a new token if the provider turned the old one away.
    pub(crate) async fn call<T, E, Call>(&self, call: impl Fn(C) -> Call) -> Result<T, CallError<E>>
    where
        E: ProviderError,
        Call: Future<Output = Result<T, E>>,
    {
        let result = self.call_with_token(call).await;
        if matches!(&result, Err(CallError::Provider(error)) if error.remedy() == Remedy::SlowDown)
        {
            self.issuer.slow_down().await;
        }
        result
    }

    async fn call_with_token<T, E, Call>(&self, call: impl Fn(C) -> Call) -> Result<T, CallError<E>>
    where
        E: ProviderError,
        Call: Future<Output = Result<T, E>>,
    {
        let (mut token, checked_at) = self.token().clone();
        if checked_at + TOKEN_TRUSTED_FOR < self.accounts.records.now() {
            token = self.replace_token(None).await.map_err(CallError::NotMade)?;
        }
        let is_rejected = |error: &E| error.remedy() == Remedy::RenewToken;
        let rejection = match call((self.bind)(token.clone())).await {
            Err(error) if is_rejected(&error) => error,
            result => return result.map_err(CallError::Provider),
        };
        let renewed = self.replace_token(Some(&token)).await.map_err(CallError::NotMade)?;
        if renewed.expose_secret() == token.expose_secret() {
            return Err(CallError::Provider(rejection));
        }
        match call((self.bind)(renewed.clone())).await {
            Err(error) if is_rejected(&error) => {
                self.accounts
                    .keep_token(&self.account.id, &renewed)
                    .await
                    .map_err(CallError::NotMade)?;
                Err(CallError::Provider(error))
            }
            result => result.map_err(CallError::Provider),
        }
    }

    async fn replace_token(&self, rejected: Option<&SecretString>) -> Result<SecretString, Error> {
        let token = self.accounts.renewed_token(self.issuer, &self.account.id, rejected).await?;
        *self.token() = (token.clone(), self.accounts.records.now());
        Ok(token)
    }

    fn token(&self) -> MutexGuard<'_, (SecretString, Timestamp)> {
        self.token.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
