//! Reads orders, invoices and tracking from Bling's API, version 3.
//!
//! It repeats no call and keeps no pace. Bling allows an account three calls a second.

mod resources;

use std::io::Read;

use base64::prelude::{BASE64_STANDARD, Engine};
use contesta_provider_http::{
    Http, Remedy, Response, TransportError, UnreadableAnswer, lenient, url_below,
};
use reqwest::{Method, RequestBuilder};
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;
use url::Url;

pub use crate::resources::{
    Contact, Invoice, Item, Label, Order, Parcel, Reference, Tracking, Transport, Volume,
};

const API_URL: &str = "https://api.bling.com.br/Api/v3";
const BROWSER_URL: &str = "https://www.bling.com.br/Api/v3";
const LARGEST_DOCUMENT: u64 = 20_000_000;

#[derive(Clone, Debug)]
pub struct Client {
    pub http: Http,
    /// In place of Bling's own `…/Api/v3/`.
    pub base: Option<Url>,
}

#[derive(Clone, Copy, Debug)]
pub struct Application<'a> {
    pub client_id: &'a str,
    pub client_secret: &'a SecretString,
}

/// What buys tokens. Each works once, and a code that is used twice can revoke them all.
#[derive(Clone, Copy, Debug)]
pub enum Grant<'a> {
    Code(&'a SecretString),
    RefreshToken(&'a SecretString),
}

#[derive(Debug, Deserialize)]
#[non_exhaustive]
pub struct Tokens {
    pub access_token: SecretString,
    /// It lasts 30 days.
    pub refresh_token: SecretString,
    #[serde(default, deserialize_with = "lenient::integer")]
    pub expires_in: Option<i64>,
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("Bling does not accept the application's credentials, or the token or code is spent")]
    GrantRefused,
    #[error("Bling rejected the access token")]
    TokenRejected,
    #[error("The Bling application lacks the scope for `{0}`")]
    ScopeMissing(String),
    #[error("Bling's rate limit has been reached")]
    RateLimited { is_for_the_day: bool },
    #[error("Bling answered {0}")]
    Status(u16),
    #[error("Bling: {0}")]
    Transport(#[from] TransportError),
    #[error("Bling: {0}")]
    Unreadable(#[from] UnreadableAnswer),
}

#[derive(Deserialize)]
struct Wrapped<T> {
    data: T,
}

#[derive(Deserialize)]
struct Document {
    conteudo: String,
}

impl Error {
    pub fn remedy(&self) -> Remedy {
        match self {
            Self::GrantRefused => Remedy::Reconnect,
            Self::TokenRejected => Remedy::RenewToken,
            Self::ScopeMissing(_) => Remedy::GiveUp,
            Self::RateLimited { .. } => Remedy::SlowDown,
            _ => Remedy::Retry,
        }
    }

    fn of(answer: &Response) -> Self {
        let body: Value = answer.json().unwrap_or_default();
        match answer.status {
            429 => Self::RateLimited { is_for_the_day: body["error"]["period"] == "day" },
            status => Self::Status(status),
        }
    }
}

impl Client {
    /// Where a person approves the application. Bling sends them back to the address registered on it.
    pub fn approval_url(&self, client_id: &str, state: &str) -> Result<Url, Error> {
        let mut url = self.url(BROWSER_URL, &["oauth", "authorize"])?;
        url.query_pairs_mut().extend_pairs([
            ("response_type", "code"),
            ("client_id", client_id),
            ("state", state),
        ]);
        Ok(url)
    }

    pub async fn tokens(
        &self,
        application: Application<'_>,
        grant: Grant<'_>,
    ) -> Result<Tokens, Error> {
        let form = match grant {
            Grant::Code(code) => {
                [("grant_type", "authorization_code"), ("code", code.expose_secret())]
            }
            Grant::RefreshToken(token) => {
                [("grant_type", "refresh_token"), ("refresh_token", token.expose_secret())]
            }
        };
        let request = self.request(Method::POST, &["oauth", "token"])?;
        let request = request
            .basic_auth(application.client_id, Some(application.client_secret.expose_secret()));
        let answer = self.http.send(request.form(&form)).await?;
        // A page from something in front of Bling says nothing of the grant.
        let is_from_bling = answer.json::<Value>().is_ok_and(|body| !body["error"].is_null());
        match answer.status {
            200 => Ok(answer.json()?),
            400 | 401 if is_from_bling => Err(Error::GrantRefused),
            _ => Err(Error::of(&answer)),
        }
    }

    /// Those that have exactly this number at their storefront.
    pub async fn orders(
        &self,
        token: &SecretString,
        shop_number: &str,
    ) -> Result<Vec<Order>, Error> {
        let mut found: Vec<Order> =
            self.list(token, &["pedidos", "vendas"], &[("numerosLojas[]", shop_number)]).await?;
        found.retain(|order| order.shop_number.as_deref().map(str::trim) == Some(shop_number));
        Ok(found)
    }

    pub async fn order(&self, token: &SecretString, id: &str) -> Result<Option<Order>, Error> {
        self.get(token, &["pedidos", "vendas", id], &[]).await
    }

    pub async fn contact(&self, token: &SecretString, id: &str) -> Result<Option<Contact>, Error> {
        self.get(token, &["contatos", id], &[]).await
    }

    /// The outgoing invoices that Bling lists under a storefront's number. A row does not repeat that number.
    pub async fn invoices(
        &self,
        token: &SecretString,
        shop_number: &str,
    ) -> Result<Vec<Invoice>, Error> {
        self.list(token, &["nfe"], &[("numeroLoja", shop_number), ("tipo", "1")]).await
    }

    /// Those that [`Self::invoices`] leaves out.
    pub async fn cancelled_invoices(
        &self,
        token: &SecretString,
        shop_number: &str,
    ) -> Result<Vec<Invoice>, Error> {
        self.list(token, &["nfe"], &[("numeroLoja", shop_number), ("tipo", "1"), ("situacao", "2")])
            .await
    }

    pub async fn invoice(&self, token: &SecretString, id: &str) -> Result<Option<Invoice>, Error> {
        self.get(token, &["nfe", id], &[]).await
    }

    /// `format` is `xml` or `pdf`.
    pub async fn invoice_file(
        &self,
        token: &SecretString,
        key: &str,
        format: &str,
    ) -> Result<Option<Vec<u8>>, Error> {
        let found: Option<Vec<Document>> =
            self.get(token, &["nfe", "documento", key], &[("formato", format)]).await?;
        let Some(document) = found.into_iter().flatten().next() else { return Ok(None) };
        let unreadable =
            || UnreadableAnswer("the document is not gzip in base64, or is too large".to_owned());
        let packed = BASE64_STANDARD
            .decode(document.conteudo.replace(char::is_whitespace, ""))
            .map_err(|_| unreadable())?;
        let mut bytes = Vec::new();
        match flate2::read::GzDecoder::new(&packed[..])
            .take(LARGEST_DOCUMENT)
            .read_to_end(&mut bytes)
        {
            Ok(length) if (length as u64) < LARGEST_DOCUMENT => Ok(Some(bytes)),
            _ => Err(unreadable().into()),
        }
    }

    pub async fn parcel(&self, token: &SecretString, id: &str) -> Result<Option<Parcel>, Error> {
        self.get(token, &["logisticas", "objetos", id], &[]).await
    }

    /// A list that is empty answers 200, so a 404 does not mean that.
    async fn list<T: DeserializeOwned>(
        &self,
        token: &SecretString,
        path: &[&str],
        query: &[(&str, &str)],
    ) -> Result<Vec<T>, Error> {
        self.get(token, path, query).await?.ok_or(Error::Status(404))
    }

    async fn get<T: DeserializeOwned>(
        &self,
        token: &SecretString,
        path: &[&str],
        query: &[(&str, &str)],
    ) -> Result<Option<T>, Error> {
        let request =
            self.request(Method::GET, path)?.bearer_auth(token.expose_secret()).query(query);
        let answer = self.http.send(request).await?;
        match answer.status {
            200 => Ok(Some(answer.json::<Wrapped<T>>()?.data)),
            404 => Ok(None),
            401 => Err(Error::TokenRejected),
            403 => Err(Error::ScopeMissing(path[0].to_owned())),
            _ => Err(Error::of(&answer)),
        }
    }

    fn request(&self, method: Method, path: &[&str]) -> Result<RequestBuilder, Error> {
        Ok(self.http.request(method, self.url(API_URL, path)?).header("enable-jwt", "1"))
    }

    fn url(&self, own: &str, path: &[&str]) -> Result<Url, TransportError> {
        let base = self.base.clone().map_or_else(|| own.parse(), Ok);
        url_below(
            &base.map_err(|error| TransportError::NotSent(format!("{error}")))?,
            path.iter().copied(),
        )
    }
}
