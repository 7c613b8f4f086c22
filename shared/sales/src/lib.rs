//! Reads a card sale from Braspag's Pagador or Cielo's E-commerce API.
//!
//! Its credentials can also capture and void sales. So this client can only GET, and only from a query host.

mod sale;

use contesta_provider_http::{Http, Remedy, TransportError, UnreadableAnswer, url_below};
use reqwest::{Method, header::HeaderValue};
use secrecy::{ExposeSecret, SecretString};
use url::Url;

pub use crate::sale::{Address, Authentication, Card, Customer, Payment, Refund, Sale};

/// A sale, by what its gateway can find it by.
#[derive(Clone, Copy, Debug)]
pub enum Query<'a> {
    BraspagPayment(&'a str),
    CieloTid(&'a str),
}

#[derive(Clone, Debug)]
pub struct Client {
    pub http: Http,
    /// In place of the gateway's own query host.
    pub host: Option<Url>,
    pub is_sandbox: bool,
    pub merchant_id: String,
    pub merchant_key: SecretString,
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("The sale query does not accept the merchant id and key")]
    CredentialsRefused,
    #[error("The sale query answered {0}")]
    Status(u16),
    #[error("The sale query: {0}")]
    Transport(#[from] TransportError),
    #[error("The sale query: {0}")]
    Unreadable(#[from] UnreadableAnswer),
}

impl Error {
    pub fn remedy(&self) -> Remedy {
        match self {
            Self::CredentialsRefused => Remedy::Reconnect,
            Self::Status(429) => Remedy::SlowDown,
            _ => Remedy::Retry,
        }
    }
}

impl Client {
    /// `None` if it is unknown, as is any sale of over three months ago.
    pub async fn sale(&self, query: Query<'_>) -> Result<Option<Sale>, Error> {
        let (domain, path) = match query {
            Query::BraspagPayment(id) => ("braspag.com.br", vec!["v2", "sales", id]),
            Query::CieloTid(tid) => {
                ("cieloecommerce.cielo.com.br", vec!["1", "sales", "acquirerTid", tid])
            }
        };
        let own =
            format!("https://apiquery{}.{domain}", if self.is_sandbox { "sandbox" } else { "" });
        let host = self
            .host
            .clone()
            .map_or_else(|| own.parse(), Ok)
            .map_err(|error| TransportError::NotSent(format!("{error}")))?;
        let mut key = HeaderValue::from_str(self.merchant_key.expose_secret())
            .map_err(|_| Error::CredentialsRefused)?;
        key.set_sensitive(true);
        let request = self.http.request(Method::GET, url_below(&host, path)?);
        let answer = self
            .http
            .send(request.header("MerchantId", &self.merchant_id).header("MerchantKey", key))
            .await?;
        let sale: Sale = match answer.status {
            200 => answer.json()?,
            404 => return Ok(None),
            401 | 403 => return Err(Error::CredentialsRefused),
            status => return Err(Error::Status(status)),
        };
        let (shown, asked) = match query {
            Query::BraspagPayment(id) => (&sale.payment.payment_id, id),
            Query::CieloTid(tid) => (&sale.payment.tid, tid),
        };
        match shown.as_ref().is_some_and(|shown| shown.eq_ignore_ascii_case(asked)) {
            true => Ok(Some(sale)),
            false => {
                Err(UnreadableAnswer("it is not the sale that was asked for".to_owned()).into())
            }
        }
    }
}
