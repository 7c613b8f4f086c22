//! Where calls go, and with whose token.

use contesta_provider_http::{Http, Response, url_below};
use reqwest::{Method, RequestBuilder};
use secrecy::{ExposeSecret, SecretString};
use serde::de::DeserializeOwned;
use url::Url;

use crate::{Error, Remedy};

/// The API's host, for every country and both families.
pub const API_URL: &str = "https://api.mercadolibre.com";

/// Domestic sellers and Global Selling have the same calls under different paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Domestic,
    GlobalSelling,
}

impl Family {
    /// The family of a seller whose `site_id` is `site`.
    pub fn of_site(site: &str) -> Self {
        if site == "CBT" { Self::GlobalSelling } else { Self::Domestic }
    }

    fn claims_root(self) -> [&'static str; 3] {
        match self {
            Self::Domestic => ["post-purchase", "v1", "claims"],
            Self::GlobalSelling => ["marketplace", "v2", "claims"],
        }
    }
}

#[derive(Clone, Debug)]
pub struct Client {
    http: Http,
    base: Url,
}

/// The API as one seller sees it.
#[derive(Clone, Debug)]
pub struct Seller {
    client: Client,
    pub(crate) family: Family,
    token: SecretString,
}

impl Client {
    pub fn new(http: Http, base: Url) -> Self {
        Self { http, base }
    }

    pub fn seller(&self, family: Family, access_token: SecretString) -> Seller {
        Seller { client: self.clone(), family, token: access_token }
    }

    pub(crate) fn request(&self, method: Method, path: &[&str]) -> Result<RequestBuilder, Error> {
        Ok(self.http.request(method, url_below(&self.base, path.iter().copied())?))
    }

    pub(crate) async fn send(&self, request: RequestBuilder) -> Result<Response, Error> {
        let response = self.http.send(request).await?;
        if response.is_success() { Ok(response) } else { Err(Error::from_response(&response)) }
    }

    pub(crate) async fn fetch<T: DeserializeOwned>(
        &self,
        request: RequestBuilder,
    ) -> Result<T, Error> {
        Ok(self.send(request).await?.json()?)
    }
}

impl Seller {
    pub(crate) fn request(&self, method: Method, path: &[&str]) -> Result<RequestBuilder, Error> {
        Ok(self.client.request(method, path)?.bearer_auth(self.token.expose_secret()))
    }

    /// Some claims answer 401 to a good token, so the token is blamed only if it fails elsewhere too.
    pub(crate) async fn send(&self, request: RequestBuilder) -> Result<Response, Error> {
        match self.client.send(request).await {
            Err(Error::TokenRejected) => {
                match self.client.send(self.request(Method::GET, &["users", "me"])?).await {
                    Ok(_) => Err(Error::NotPermitted),
                    Err(error) if error.remedy() == Remedy::RenewToken => Err(error),
                    // The request itself did nothing, whatever became of this one.
                    Err(error) => Err(Error::Status {
                        status: 401,
                        message: format!("its cause is unknown ({error})"),
                    }),
                }
            }
            result => result,
        }
    }

    pub(crate) async fn fetch<T: DeserializeOwned>(
        &self,
        request: RequestBuilder,
    ) -> Result<T, Error> {
        Ok(self.send(request).await?.json()?)
    }

    /// For a read whose 401 says nothing more.
    pub(crate) async fn fetch_plainly<T: DeserializeOwned>(
        &self,
        request: RequestBuilder,
    ) -> Result<T, Error> {
        self.client.fetch(request).await
    }

    /// A request below the claims root of the seller's family.
    pub(crate) fn claims(&self, method: Method, path: &[&str]) -> Result<RequestBuilder, Error> {
        self.request(method, &[&self.family.claims_root(), path].concat())
    }

    /// A request below the domestic claims root, whatever the seller's family.
    pub(crate) fn domestic_claims(&self, path: &[&str]) -> Result<RequestBuilder, Error> {
        self.request(Method::GET, &[&Family::Domestic.claims_root(), path].concat())
    }

    /// A read of orders or shipments, which Global Selling keeps under `/marketplace`.
    pub(crate) fn sales(&self, path: &[&str]) -> Result<RequestBuilder, Error> {
        match self.family {
            Family::Domestic => self.request(Method::GET, path),
            Family::GlobalSelling => self.request(Method::GET, &[&["marketplace"], path].concat()),
        }
    }
}
