//! Where calls go, and with whose token.

use contesta_provider_http::{Http, Response, lenient, url_below};
use reqwest::{Method, RequestBuilder};
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use url::Url;

use crate::Error;

#[derive(Clone, Debug)]
pub struct Hosts {
    pub auth: Url,
    pub api: Url,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Api {
    Chargeback,
    RiskNotification,
}

impl Hosts {
    pub fn production(api: Api) -> Self {
        Self::named(api, "")
    }

    pub fn sandbox(api: Api) -> Self {
        Self::named(api, "sandbox")
    }

    fn named(api: Api, suffix: &str) -> Self {
        let host = |service| {
            Url::parse(&format!("https://{service}{suffix}.braspag.com.br")).expect("a fixed URL")
        };
        Self {
            auth: host("auth"),
            api: host(if api == Api::Chargeback { "chargeback" } else { "risknotification" }),
        }
    }
}

/// Which API, and the values on which Braspag's documentation is silent or disagrees with itself.
#[derive(Clone, Debug)]
pub struct Settings {
    pub api: Api,
    pub scope: String,
    /// The multipart field of the Chargeback API's contest.
    pub file_field: String,
}

impl Settings {
    pub fn advised(api: Api) -> Self {
        let scope = if api == Api::Chargeback { "ChargebackApp" } else { "ChargebackApiApp" };
        Self { api, scope: scope.to_owned(), file_field: "file".to_owned() }
    }
}

#[derive(Clone, Debug)]
pub struct Client {
    http: Http,
    hosts: Hosts,
    settings: Settings,
}

#[derive(Debug, Deserialize)]
pub struct Token {
    pub access_token: SecretString,
    /// Seconds for which the token works.
    #[serde(default, deserialize_with = "lenient::integer")]
    pub expires_in: Option<i64>,
}

/// The API as one establishment sees it.
#[derive(Clone, Debug)]
pub struct Merchant {
    client: Client,
    token: SecretString,
    pub(crate) merchant_id: String,
    pub(crate) establishment_code: String,
}

impl Client {
    pub fn new(http: Http, hosts: Hosts, settings: Settings) -> Self {
        Self { http, hosts, settings }
    }

    pub async fn token(&self, client_id: &str, secret: &SecretString) -> Result<Token, Error> {
        let request = self
            .http
            .request(Method::POST, url_below(&self.hosts.auth, ["oauth2", "token"])?)
            .basic_auth(client_id, Some(secret.expose_secret()))
            .form(&[("scope", self.settings.scope.as_str()), ("grant_type", "client_credentials")]);
        let response = self.http.send(request).await?;
        match response.status {
            400 | 401 => Err(match response.oauth_error() {
                Some(error) if error == "invalid_client" => Error::CredentialsRejected,
                error => Error::TokenRefused { status: response.status, error },
            }),
            _ => Ok(successful(response)?.json()?),
        }
    }

    pub fn merchant(
        &self,
        token: SecretString,
        merchant_id: &str,
        establishment_code: &str,
    ) -> Merchant {
        Merchant {
            client: self.clone(),
            token,
            merchant_id: merchant_id.to_owned(),
            establishment_code: establishment_code.to_owned(),
        }
    }
}

impl Merchant {
    pub(crate) async fn send(&self, request: RequestBuilder) -> Result<Response, Error> {
        Ok(self.client.http.send(request).await?)
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.client.settings
    }

    /// `RequestId` is required, but it only labels the request: Braspag promises no idempotency.
    pub(crate) fn request(&self, method: Method, path: &[&str]) -> Result<RequestBuilder, Error> {
        let url = url_below(&self.client.hosts.api, path.iter().copied())?;
        let request = self.client.http.request(method, url).bearer_auth(self.token.expose_secret());
        Ok(request.header("RequestId", uuid::Uuid::new_v4().to_string()))
    }

    /// Whether the API is there at all: it turns a call with no token away, but never with a 404.
    pub(crate) async fn is_answering(&self, path: &[&str]) -> Result<bool, Error> {
        let url = url_below(&self.client.hosts.api, path.iter().copied())?;
        Ok(self.send(self.client.http.request(Method::GET, url)).await?.status != 404)
    }

    /// Every call but feedback names the establishment.
    pub(crate) fn as_establishment(
        &self,
        method: Method,
        path: &[&str],
    ) -> Result<RequestBuilder, Error> {
        Ok(self.request(method, path)?.header("EstablishmentCode", &self.establishment_code))
    }
}

pub(crate) fn successful(response: Response) -> Result<Response, Error> {
    if response.is_success() { Ok(response) } else { Err(Error::from_response(&response)) }
}
