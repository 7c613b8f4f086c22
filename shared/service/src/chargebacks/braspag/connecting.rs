//! Braspag's hosts, credentials, tokens and errors.

use contesta_braspag as braspag;
use contesta_core::{
    account::{BraspagApi, BraspagLink, Environment, Link},
    failure::Code,
    feedback::is_guid,
    id::AccountId,
};
use contesta_provider_http::Remedy;
use secrecy::SecretString;

use crate::{
    Error,
    accounts::{Issued, Verified},
    chargebacks::{Chargebacks, acquirer::Merchant, merchants::check_client},
    foundation::{CallError, ProviderError, Providers},
    limits,
};

pub(super) async fn verify(
    link: &BraspagLink,
    chargebacks: &Chargebacks,
    client_secret: &SecretString,
) -> Result<Verified, Error> {
    check_client(&link.client_id, client_secret, ("establishment_code", &link.establishment_code))?;
    limits::check_label("scope", link.scope.as_deref())?;
    limits::check_label("file_field", link.file_field.as_deref())?;
    if !is_guid(&link.merchant_id) {
        return Err(Code::InvalidRequest.because("`merchant_id` must be a GUID.").into());
    }
    let issued = token(link, chargebacks, client_secret).await.map_err(|error| match &error {
        braspag::Error::TokenRefused { error: Some(code), .. } if code == "invalid_scope" => {
            let advice = "Check `api`, or ask Braspag which scope is yours and set `scope`.";
            Code::CredentialsRejected.because(format!("{error}. {advice}")).into()
        }
        _ => error.to_error(),
    })?;
    let id = AccountId::of_establishment("braspag", link.environment, &link.establishment_code);
    chargebacks.verified_merchant(id, Link::Braspag(link.clone()), client_secret, &issued)
}

pub(super) async fn token(
    link: &BraspagLink,
    chargebacks: &Chargebacks,
    client_secret: &SecretString,
) -> Result<Issued, braspag::Error> {
    let token = client(link, &chargebacks.providers).token(&link.client_id, client_secret).await?;
    Ok(Issued { token: token.access_token, expires_in: token.expires_in, next_credential: None })
}

pub(super) async fn call<T, Call>(
    link: &BraspagLink,
    merchant: &Merchant<'_>,
    call: impl Fn(braspag::Merchant) -> Call,
) -> Result<T, CallError<braspag::Error>>
where
    Call: Future<Output = Result<T, braspag::Error>>,
{
    let client = client(link, &merchant.chargebacks.providers);
    let bind = |token| client.merchant(token, &link.merchant_id, &link.establishment_code);
    merchant.session.call(|token| call(bind(token))).await
}

fn client(link: &BraspagLink, providers: &Providers) -> braspag::Client {
    let api = match link.api {
        BraspagApi::Chargeback => braspag::Api::Chargeback,
        BraspagApi::RiskNotification => braspag::Api::RiskNotification,
    };
    let advised = braspag::Settings::advised(api);
    let settings = braspag::Settings {
        scope: link.scope.clone().unwrap_or(advised.scope),
        file_field: link.file_field.clone().unwrap_or(advised.file_field),
        api,
    };
    let own = match link.environment {
        Environment::Sandbox => braspag::Hosts::sandbox(api),
        Environment::Production => braspag::Hosts::production(api),
    };
    let hosts = braspag::Hosts {
        auth: providers.settings.braspag_auth_url.clone().unwrap_or(own.auth),
        api: providers.settings.braspag_api_url.clone().unwrap_or(own.api),
    };
    braspag::Client::new(providers.http.clone(), hosts, settings)
}

impl ProviderError for braspag::Error {
    fn remedy(&self) -> Remedy {
        self.remedy()
    }

    fn code(&self) -> Code {
        match self {
            Self::Rejected(braspag::Rejection::AlreadyUpdated) => Code::AlreadyDecided,
            _ => Code::ProviderRefused,
        }
    }
}
