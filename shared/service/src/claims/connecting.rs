//! Connecting a Mercado Libre seller, and keeping them supplied with tokens.

use async_trait::async_trait;
use contesta_core::{
    account::{Account, Link, MercadoLibreLink},
    failure::Code,
    id::AccountId,
};
use contesta_mercado_libre::{self as mercado_libre, Remedy};
use secrecy::{ExposeSecret, SecretString};
use url::Url;

use super::Claims;
use crate::{
    Error,
    accounts::{Issued, LONGEST_CREDENTIAL, TokenIssuer, Verified, not_issued},
    foundation::ProviderError,
    limits::check_text,
};

impl Claims {
    pub(crate) async fn connect_seller(
        &self,
        refresh_token: &SecretString,
    ) -> Result<Account, Error> {
        check_text("refresh_token", refresh_token.expose_secret(), LONGEST_CREDENTIAL)?;
        let application = self.providers.mercado_libre_application()?;
        let grant = self.client().refresh(application, refresh_token).await;
        self.activate_seller(&self.verified_seller(grant.map_err(|error| error.to_error())?)?).await
    }

    pub(super) fn verified_seller(&self, grant: mercado_libre::Grant) -> Result<Verified, Error> {
        let id = AccountId::of_mercado_libre(&grant.user_id);
        let link = Link::MercadoLibre(MercadoLibreLink {
            user_id: grant.user_id.clone(),
            profile: None,
            feed_due_at: None,
            are_closed_claims_checked: false,
        });
        let (token, credential) = self.accounts.seal_issued(&id, &grant.into())?;
        let credential = credential.ok_or_else(|| {
            Code::CredentialsRejected.because(
                "Mercado Libre gave no refresh token. In the application, tick the Refresh Token flow and the offline_access scope.",
            )
        })?;
        Ok(Verified { id, link, credential, token })
    }

    /// Stores the account, and then reads its profile if it can.
    pub(super) async fn activate_seller(&self, verified: &Verified) -> Result<Account, Error> {
        let account = self.accounts.activate(verified).await?;
        Ok(self.seller(account.clone()).await.map_or(account, |seller| seller.session.account))
    }

    pub(crate) async fn try_seller(&self, account: Account) -> Result<(), Error> {
        let session = self.seller(account).await?.session;
        Ok(session.call(|api| async move { api.me().await }).await.map(drop)?)
    }

    pub(crate) async fn revoke_grant(&self, account: Account) -> Result<(), Error> {
        let (seller, application) =
            (self.seller(account).await?, self.providers.mercado_libre_application()?);
        let user_id = &seller.user_id;
        Ok(seller
            .session
            .call(|api| async move { api.revoke_grant(user_id, application).await })
            .await?)
    }

    pub(super) fn client(&self) -> mercado_libre::Client {
        let live = || Url::parse(mercado_libre::API_URL).expect("a fixed URL");
        let base = self.providers.settings.mercado_libre_api_url.clone().unwrap_or_else(live);
        mercado_libre::Client::new(self.providers.http.clone(), base)
    }
}

#[async_trait]
impl TokenIssuer for Claims {
    async fn issue(
        &self,
        account: &Account,
        refresh_token: &SecretString,
    ) -> Result<Issued, Error> {
        let application = self.providers.mercado_libre_application().map_err(Error::Unavailable)?;
        let grant = self.client().refresh(application, refresh_token).await;
        grant.map(Issued::from).map_err(|error| not_issued(&account.id, &error))
    }

    async fn slow_down(&self) {
        self.pause_all_calls().await;
    }
}

impl From<mercado_libre::Grant> for Issued {
    fn from(grant: mercado_libre::Grant) -> Self {
        Self {
            token: grant.access_token,
            expires_in: grant.expires_in,
            next_credential: grant.refresh_token,
        }
    }
}

impl ProviderError for mercado_libre::Error {
    fn remedy(&self) -> Remedy {
        self.remedy()
    }

    fn code(&self) -> Code {
        match self {
            Self::ActionNotAvailable(_) => Code::ActionNotAvailable,
            _ => Code::ProviderRefused,
        }
    }
}
