//! Where calls go, and with whose token.

use contesta_provider_http::{Http, lenient, url_below};
use reqwest::{Method, RequestBuilder};
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;
use url::Url;

use crate::Error;

#[derive(Clone, Debug)]
pub struct Hosts {
    /// The whole address of the token call.
    pub token: Url,
    /// Up to and including `chargeback/v1`.
    pub api: Url,
}

impl Hosts {
    pub fn production() -> Self {
        Self::at("api-internet", "cielo-security-sys-web/oauth/v2/MulesoftPRD", "external")
    }

    pub fn sandbox() -> Self {
        Self::at("apihml-internet", "cielo-security-sys-web-hml/oauth/v2/MulesoftHML", "sandbox")
    }

    fn at(host: &str, realm: &str, system: &str) -> Self {
        let url = |path: String| {
            Url::parse(&format!("https://{host}.cielo.com.br/{path}")).expect("a fixed URL")
        };
        Self {
            token: url(format!("{realm}/protocol/openid-connect/token")),
            api: url(format!("cielo-chargeback-sys-{system}/chargeback/v1/")),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Client {
    http: Http,
    hosts: Hosts,
}

#[derive(Debug, Deserialize)]
pub struct Token {
    pub access_token: SecretString,
    #[serde(default, deserialize_with = "lenient::integer")]
    pub expires_in: Option<i64>,
}

/// The API as one establishment sees it.
#[derive(Clone, Debug)]
pub struct Merchant {
    client: Client,
    token: SecretString,
    pub(crate) establishment: String,
}

impl Client {
    pub fn new(http: Http, hosts: Hosts) -> Self {
        Self { http, hosts }
    }

    pub async fn token(&self, client_id: &str, secret: &SecretString) -> Result<Token, Error> {
        let form = [
            ("client_id", client_id),
            ("client_secret", secret.expose_secret()),
            ("grant_type", "client_credentials"),
        ];
        let response = self
            .http
            .send(self.http.request(Method::POST, self.hosts.token.clone()).form(&form))
            .await?;
        match response.status {
            400 | 401 => Err(match response.oauth_error() {
                Some(error) if error == "invalid_client" => Error::CredentialsRejected,
                error => Error::TokenRefused { status: response.status, error },
            }),
            _ if response.is_success() => Ok(response.json()?),
            status => Err(Error::from_answer(status, &Value::Null)),
        }
    }

    pub fn merchant(&self, token: SecretString, establishment_number: &str) -> Merchant {
        Merchant { client: self.clone(), token, establishment: establishment_number.to_owned() }
    }
}

impl Merchant {
    pub(crate) fn request(&self, method: Method, path: &[&str]) -> Result<RequestBuilder, Error> {
        let url = url_below(&self.client.hosts.api, path.iter().copied())?;
        Ok(self.client.http.request(method, url).bearer_auth(self.token.expose_secret()))
    }

    /// The answer, with every number as text, unless its status or a code in it says that it failed.
    /// It is null where Cielo has nothing to show.
    pub(crate) async fn send(&self, request: RequestBuilder) -> Result<Value, Error> {
        let response = self.client.http.send(request).await?;
        let body = match lenient::with_numbers_as_text(&response.body) {
            _ if response.status == 204 => Value::Null,
            _ if response.body.trim_ascii().is_empty() => Value::from(""),
            Ok(body) => body,
            Err(_) if response.is_success() => return Err(Error::unreadable("it is not JSON")),
            Err(_) => Value::Null,
        };
        match Error::code_in(&body) {
            Some((Error::NO_RECORDS, _)) if matches!(response.status, 400 | 412) => Ok(Value::Null),
            None | Some((101..=105, _)) if response.is_success() => Ok(body),
            _ => Err(Error::from_answer(response.status, &body)),
        }
    }
}

/// The items of an answer that is a list, bare or in a page. Any other answer is not an empty list.
pub(crate) fn items<T: DeserializeOwned>(mut body: Value) -> Result<Vec<T>, Error> {
    let has_none = matches!(Error::code_in(&body), Some((Error::NO_RECORDS, _)));
    match body.get_mut("content").map(Value::take).unwrap_or(body) {
        Value::Null => Ok(Vec::new()),
        Value::Array(items)
            if has_none && items.iter().all(|item| Error::code_in(item).is_some()) =>
        {
            Ok(Vec::new())
        }
        list @ Value::Array(_) => serde_json::from_value(list).map_err(Error::unreadable),
        _ if has_none => Ok(Vec::new()),
        _ => Err(Error::unreadable("it is not a list")),
    }
}
