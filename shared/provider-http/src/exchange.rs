//! One request and its answer, bounded in time and size.

use std::{error::Error, fmt::Debug, sync::Arc, time::Duration};

use bytes::{Bytes, BytesMut};
use reqwest::{Method, RequestBuilder, redirect};
use serde::de::DeserializeOwned;
use url::Url;

use crate::Remedy;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
const TIMEOUT: Duration = Duration::from_secs(20);
/// Room for the largest attachment that a buyer can send.
const MAX_ANSWER_BYTES: usize = 32 << 20;

/// A connection pool. Cloning shares it.
#[derive(Clone, Debug)]
pub struct Http {
    client: reqwest::Client,
    transport: Option<Arc<dyn Transport>>,
}

/// Something that carries requests in place of the network.
#[async_trait::async_trait]
pub trait Transport: Debug + Send + Sync {
    async fn exchange(&self, request: reqwest::Request) -> Result<Response, TransportError>;
}

/// A whole answer, whatever its status.
#[derive(Debug)]
pub struct Response {
    pub status: u16,
    pub body: Bytes,
}

/// What an answer says before its body.
#[derive(Debug)]
pub struct Head {
    pub status: u16,
    /// In seconds.
    pub retry_after: Option<u32>,
}

/// No whole answer arrived.
#[derive(Debug, thiserror::Error)]
pub enum TransportError {
    #[error("the request was not sent: {0}")]
    NotSent(String),
    #[error("no answer came: {0}")]
    NoAnswer(String),
}

/// An answer whose body is not what the call promises.
#[derive(Debug, thiserror::Error)]
#[error("the answer could not be read: {0}")]
pub struct UnreadableAnswer(pub String);

impl TransportError {
    pub fn remedy(&self) -> Remedy {
        match self {
            Self::NotSent(_) => Remedy::Retry,
            Self::NoAnswer(_) => Remedy::OutcomeUnknown { answered: false },
        }
    }
}

impl From<reqwest::Error> for TransportError {
    fn from(error: reqwest::Error) -> Self {
        let error = error.without_url();
        let causes = std::iter::successors(Some(&error as &dyn Error), |&cause| cause.source());
        let root_cause = causes.last().map(ToString::to_string).unwrap_or_default();
        if error.is_connect() || error.is_builder() {
            Self::NotSent(root_cause)
        } else {
            Self::NoAnswer(root_cause)
        }
    }
}

impl Http {
    /// A client that neither follows redirects nor retries: either could repeat a write.
    pub fn new() -> Result<Self, TransportError> {
        Self::build(reqwest::Client::builder())
    }

    /// The same with a client certificate. `identity` is its PEM followed by its key's.
    ///
    /// With an `authority`, only servers that it has signed are trusted.
    pub fn with_identity(
        identity: &[u8],
        authority: Option<&[u8]>,
    ) -> Result<Self, TransportError> {
        let builder = reqwest::Client::builder().identity(reqwest::Identity::from_pem(identity)?);
        Self::build(match authority {
            Some(pem) => builder.tls_certs_only(reqwest::Certificate::from_pem_bundle(pem)?),
            None => builder,
        })
    }

    /// The same client, with its requests given to `transport`.
    #[must_use]
    pub fn over(self, transport: Arc<dyn Transport>) -> Self {
        Self { transport: Some(transport), ..self }
    }

    /// As [`Self::new`], from a builder with settings of the caller's.
    pub fn build(builder: reqwest::ClientBuilder) -> Result<Self, TransportError> {
        let client = builder
            .user_agent(concat!("contesta/", env!("CARGO_PKG_VERSION")))
            .redirect(redirect::Policy::none())
            .retry(reqwest::retry::never())
            .connect_timeout(CONNECT_TIMEOUT)
            .timeout(TIMEOUT)
            .build()?;
        Ok(Self { client, transport: None })
    }

    pub fn request(&self, method: Method, url: Url) -> RequestBuilder {
        self.client.request(method, url).header("Accept", "application/json")
    }

    /// Sends `request` once, and leaves the answer's body unread.
    pub async fn head_of(&self, request: RequestBuilder) -> Result<Head, TransportError> {
        if let Some(transport) = &self.transport {
            return Ok(Head {
                status: transport.exchange(request.build()?).await?.status,
                retry_after: None,
            });
        }
        let response = request.send().await?;
        let retry_after = response
            .headers()
            .get("retry-after")
            .and_then(|value| value.to_str().ok()?.parse().ok());
        Ok(Head { status: response.status().as_u16(), retry_after })
    }

    /// Sends `request` once and reads the answer to its end.
    pub async fn send(&self, request: RequestBuilder) -> Result<Response, TransportError> {
        if let Some(transport) = &self.transport {
            return transport.exchange(request.build()?).await;
        }
        let mut response = request.send().await?;
        let mut body = BytesMut::new();
        while let Some(chunk) = response.chunk().await? {
            if body.len() + chunk.len() > MAX_ANSWER_BYTES {
                let cause = format!("it was cut off at {MAX_ANSWER_BYTES} bytes");
                return Err(TransportError::NoAnswer(cause));
            }
            body.extend_from_slice(&chunk);
        }
        Ok(Response { status: response.status().as_u16(), body: body.freeze() })
    }
}

impl Response {
    /// Any 2xx: some reads answer 206 when all is well.
    pub fn is_success(&self) -> bool {
        (200..300).contains(&self.status)
    }

    /// The `error` of a refused token call, such as `invalid_scope`. Its description is left out,
    /// as it may quote the credentials.
    pub fn oauth_error(&self) -> Option<String> {
        let body: serde_json::Value = self.json().ok()?;
        let is_code = |code: &&str| {
            (1..=60).contains(&code.len()) && code.bytes().all(|byte| byte.is_ascii_graphic())
        };
        body["error"].as_str().filter(is_code).map(str::to_owned)
    }

    /// Parses the body. An error names the field but never its value, which may be a token.
    pub fn json<T: DeserializeOwned>(&self) -> Result<T, UnreadableAnswer> {
        let body = self.body.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&self.body);
        let mut parser = serde_json::Deserializer::from_slice(body);
        serde_path_to_error::deserialize(&mut parser).map_err(|error| {
            let fault = if error.inner().is_data() { "unexpected content" } else { "invalid JSON" };
            UnreadableAnswer(format!("{fault} at `{}`", error.path()))
        })
    }
}

/// `base` followed by `segments`, each escaped, so that an id from outside cannot alter the path.
pub fn url_below<'a>(
    base: &Url,
    segments: impl IntoIterator<Item = &'a str>,
) -> Result<Url, TransportError> {
    let mut url = base.clone();
    let mut path = url
        .path_segments_mut()
        .map_err(|()| TransportError::NotSent(format!("{base} is not an HTTP address")))?;
    path.pop_if_empty();
    for segment in segments {
        // These cannot be escaped: dots fold into the path around them, and tabs and line ends vanish.
        if matches!(segment, "" | "." | "..") || segment.contains(char::is_control) {
            return Err(TransportError::NotSent(format!("{segment:?} is not an id")));
        }
        path.push(segment);
    }
    drop(path);
    Ok(url)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_stays_one_segment() {
        let base = Url::parse("http://127.0.0.1/prefix/").unwrap();
        let url = url_below(&base, ["claims", "../users/me?x#y"]).unwrap();
        assert_eq!(url.as_str(), "http://127.0.0.1/prefix/claims/..%2Fusers%2Fme%3Fx%23y");
        assert!(url_below(&base, ["claims", ".."]).is_err());
    }
}
