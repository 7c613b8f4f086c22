//! Where the providers are, and the connections to them.

use std::{
    collections::HashMap,
    sync::{Mutex, PoisonError},
};

use contesta_core::{
    access::Sealed,
    failure::{Code, Failure},
    id::AccountId,
};
use contesta_mercado_libre::Application;
use contesta_provider_http::Http;
use secrecy::ExposeSecret;
use url::Url;

use super::{outbound::Outbound, vault::Vault};
use crate::Error;

/// Hosts come only from here, never from a request. Those left empty are the providers' own.
#[derive(Clone, Debug, Default)]
pub struct ProviderSettings {
    pub mercado_libre: Option<Application>,
    pub mercado_libre_api_url: Option<Url>,
    pub braspag_auth_url: Option<Url>,
    pub braspag_api_url: Option<Url>,
    /// The whole address of the token call.
    pub cielo_auth_url: Option<Url>,
    pub cielo_api_url: Option<Url>,
    /// In PEM. With it, only servers that it has signed are taken for Cielo.
    pub cielo_authority: Option<String>,
    /// Of either sale query.
    pub sales_api_url: Option<Url>,
    /// Up to and including `/Api/v3/`.
    pub bling_api_url: Option<Url>,
    pub allow_private_webhooks: bool,
}

pub struct Providers {
    pub(crate) http: Http,
    pub(crate) outbound: Outbound,
    pub(crate) settings: ProviderSettings,
    /// A connection pool for each account that has a client certificate, with the sealed one that it was made from.
    with_identity: Option<Mutex<HashMap<AccountId, (Sealed, Http)>>>,
}

impl Providers {
    pub fn new(settings: ProviderSettings) -> Result<Self, Error> {
        let failed =
            |error: &dyn std::error::Error| Error::internal(format!("No HTTP client: {error}"));
        let http = Http::new().map_err(|error| failed(&error))?;
        let outbound =
            Outbound::new(settings.allow_private_webhooks).map_err(|error| failed(&error))?;
        Ok(Self { http, outbound, settings, with_identity: Some(Mutex::default()) })
    }

    /// Makes every call through `http`, which then answers for certificates and name resolution.
    pub fn with_http(settings: ProviderSettings, http: Http) -> Self {
        let outbound = Outbound::with_http(http.clone(), settings.allow_private_webhooks);
        Self { http, outbound, settings, with_identity: None }
    }

    /// A pool that shows the account's client certificate. `authority` is in PEM.
    pub(crate) fn http_with_identity(
        &self,
        vault: &Vault,
        account: &AccountId,
        sealed: &Sealed,
        authority: Option<&str>,
    ) -> Result<Http, Error> {
        let Some(pools) = &self.with_identity else { return Ok(self.http.clone()) };
        let mut pools = pools.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, http)) = pools.get(account).filter(|(made_from, _)| made_from == sealed) {
            return Ok(http.clone());
        }
        let identity = vault.open(account.as_str(), sealed)?;
        let http =
            Http::with_identity(identity.expose_secret().as_bytes(), authority.map(str::as_bytes));
        let http = http.map_err(|error| {
            Code::CredentialsRejected.because(format!(
                "`certificate` and `private_key` must be a matching pair in PEM, with no passphrase ({error})."
            ))
        })?;
        pools.insert(account.clone(), (sealed.clone(), http.clone()));
        Ok(http)
    }

    pub(crate) fn mercado_libre_application(&self) -> Result<&Application, Failure> {
        self.settings.mercado_libre.as_ref().ok_or_else(|| {
            Code::ProviderNotConfigured.because(
                "Set CONTESTA_MERCADO_LIBRE_CLIENT_ID and CONTESTA_MERCADO_LIBRE_CLIENT_SECRET first.",
            )
        })
    }
}
