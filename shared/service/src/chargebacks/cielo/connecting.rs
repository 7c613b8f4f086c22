//! Cielo's hosts, credentials, tokens and errors.

use contesta_cielo as cielo;
use contesta_core::{
    account::{CieloLink, Environment, Link},
    failure::Code,
    id::AccountId,
};
use contesta_provider_http::Remedy;
use secrecy::{ExposeSecret, SecretString};

use super::certificate;
use crate::{
    Error,
    accounts::{Issued, Verified},
    chargebacks::{Chargebacks, acquirer::Merchant, merchants::check_client},
    foundation::{CallError, ProviderError},
    limits::check_text,
};

const LONGEST_IDENTITY: usize = 20_000;

pub(super) async fn verify(
    mut link: CieloLink,
    chargebacks: &Chargebacks,
    client_secret: &SecretString,
    identity: &SecretString,
) -> Result<Verified, Error> {
    check_client(
        &link.client_id,
        client_secret,
        ("establishment_number", &link.establishment_number),
    )?;
    check_text("user_name", &link.user_name, 256)?;
    check_text("certificate", identity.expose_secret(), LONGEST_IDENTITY)?;
    let id = AccountId::of_establishment("cielo", link.environment, &link.establishment_number);
    link.identity = Some(chargebacks.vault.seal(id.as_str(), identity)?);
    let client = client(&link, chargebacks, &id);
    let client = client
        .map_err(|error| certificate::check_form(identity).err().map_or(error, Into::into))?;
    let token = client.token(&link.client_id, client_secret).await;
    let now = chargebacks.records.now();
    let token = token.map_err(|error| match certificate::cause_of(&error, identity, now) {
        Some(cause) => Code::CredentialsRejected.because(format!("{error}. {cause}")).into(),
        None => error.to_error(),
    })?;
    chargebacks.verified_merchant(id, Link::Cielo(link), client_secret, &issued(token))
}

pub(super) fn issued(token: cielo::Token) -> Issued {
    Issued {
        token: token.access_token,
        expires_in: token.expires_in.or(Some(300)),
        next_credential: None,
    }
}

/// Calls as `establishment`, or else as the account's own.
pub(super) async fn call<T, Call>(
    link: &CieloLink,
    merchant: &Merchant<'_>,
    establishment: Option<&str>,
    call: impl Fn(cielo::Merchant) -> Call,
) -> Result<T, CallError<cielo::Error>>
where
    Call: Future<Output = Result<T, cielo::Error>>,
{
    let client =
        client(link, merchant.chargebacks, &merchant.account().id).map_err(CallError::NotMade)?;
    let establishment = establishment.unwrap_or(&link.establishment_number);
    merchant.session.call(|token| call(client.merchant(token, establishment))).await
}

pub(super) fn client(
    link: &CieloLink,
    Chargebacks { providers, vault, .. }: &Chargebacks,
    account: &AccountId,
) -> Result<cielo::Client, Error> {
    let identity = link.identity.as_ref().ok_or_else(|| Error::Reconnect(account.clone()))?;
    let settings = &providers.settings;
    let http = providers.http_with_identity(
        vault,
        account,
        identity,
        settings.cielo_authority.as_deref(),
    )?;
    let own = match link.environment {
        Environment::Sandbox => cielo::Hosts::sandbox(),
        Environment::Production => cielo::Hosts::production(),
    };
    let hosts = cielo::Hosts {
        token: settings.cielo_auth_url.clone().unwrap_or(own.token),
        api: settings.cielo_api_url.clone().unwrap_or(own.api),
    };
    Ok(cielo::Client::new(http, hosts))
}

impl ProviderError for cielo::Error {
    fn remedy(&self) -> Remedy {
        self.remedy()
    }

    fn code(&self) -> Code {
        match self {
            Self::Business { code: Self::ALREADY_HANDLED, .. } => Code::AlreadyDecided,
            _ => Code::ProviderRefused,
        }
    }
}
