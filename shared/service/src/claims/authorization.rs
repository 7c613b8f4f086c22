//! Connecting a Mercado Libre seller through the browser: OAuth with PKCE.

use contesta_core::{
    account::{Account, Authorization, AuthorizationStatus},
    failure::Code,
    id::AuthorizationId,
};
use contesta_mercado_libre::{SITES, authorization_url};
use contesta_store::Batch;
use jiff::SignedDuration;
use secrecy::{ExposeSecret, SecretString};

use super::Claims;
use crate::{
    Error,
    foundation::ProviderError,
    permit::{Admin, Permit},
};

const VALID_FOR: SignedDuration = SignedDuration::from_mins(15);

impl Claims {
    pub(crate) async fn begin_authorization(
        &self,
        _: &Permit<Admin>,
        site: &str,
        redirect_uri: String,
    ) -> Result<(Authorization, String), Error> {
        let application = self.providers.mercado_libre_application()?;
        let (state, verifier) = (
            self.records.nonce(),
            SecretString::from(self.records.nonce() + &self.records.nonce()),
        );
        let url = authorization_url(site, application, &redirect_uri, &state, &verifier)
            .ok_or_else(|| {
                Code::InvalidRequest.because(format!(
                    "`site` must be one of {}.",
                    SITES.map(|(site, _)| site).join(", ")
                ))
            })?;
        // Its id is a digest of the state, so the table does not give the state away.
        let id = AuthorizationId::derive(&[&state]);
        let authorization = Authorization {
            verifier: self.vault.seal(id.as_str(), &verifier)?,
            id,
            redirect_uri,
            expires_at: self.records.now() + VALID_FOR,
            status: AuthorizationStatus::Pending,
            account: None,
            error: None,
        };
        self.records.store.commit(Batch::new().insert(&authorization)).await?;
        Ok((authorization, url.into()))
    }

    pub(crate) async fn authorization(
        &self,
        _: &Permit<Admin>,
        id: &AuthorizationId,
    ) -> Result<Authorization, Error> {
        let mut authorization =
            self.records.find::<Authorization>("authorization", id).await?.into_inner();
        if authorization.status == AuthorizationStatus::Pending
            && authorization.expires_at <= self.records.now()
        {
            authorization.status = AuthorizationStatus::Expired;
        }
        Ok(authorization)
    }

    pub(crate) async fn finish_authorization(
        &self,
        state: &SecretString,
        code: Option<&SecretString>,
    ) -> Result<Account, Error> {
        let id = AuthorizationId::derive(&[state.expose_secret()]);
        let spend = || async {
            let found = self.records.store.get::<Authorization>(&id).await?;
            let is_usable = |found: &Authorization| {
                found.status == AuthorizationStatus::Pending
                    && self.records.now() < found.expires_at
            };
            let mut authorization = found.filter(|found| is_usable(found)).ok_or_else(|| {
                Code::InvalidState
                    .because("This link has been used or has expired. Start connecting again.")
            })?;
            authorization.status = AuthorizationStatus::Connecting;
            self.records.store.save(&mut authorization).await?;
            Ok(authorization)
        };
        let mut authorization = self.records.transact(spend).await?;
        let result = self.redeem(&authorization, code).await;
        authorization.status = if result.is_ok() {
            AuthorizationStatus::Connected
        } else {
            AuthorizationStatus::Failed
        };
        authorization.account = result.as_ref().ok().map(|account| account.id.clone());
        authorization.error = result.as_ref().err().map(Error::failure);
        if let Err(error) = self.records.store.save(&mut authorization).await {
            tracing::warn!(%error, "the authorization's result was not recorded");
        }
        result
    }

    async fn redeem(
        &self,
        authorization: &Authorization,
        code: Option<&SecretString>,
    ) -> Result<Account, Error> {
        let code = code.ok_or_else(|| {
            Code::CredentialsRejected.because("The application was not approved. The account's administrator must approve it, not a collaborator.")
        })?;
        let application = self.providers.mercado_libre_application()?;
        let verifier = self.vault.open(authorization.id.as_str(), &authorization.verifier)?;
        let grant =
            self.client().redeem(application, code, &authorization.redirect_uri, &verifier).await;
        self.activate_seller(&self.verified_seller(grant.map_err(|error| error.to_error())?)?).await
    }
}
