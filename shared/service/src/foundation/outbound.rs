//! Posting to addresses that users give us, which must not be a way into our own network.

use std::{
    net::{IpAddr, SocketAddr},
    sync::Arc,
    time::Duration,
};

use contesta_core::failure::{Code, Failure};
use contesta_provider_http::{Head, Http, TransportError};
use reqwest::{
    dns::{Name, Resolve, Resolving},
    header::{CONTENT_TYPE, HeaderMap, HeaderName, HeaderValue},
};
use url::{Host, Url};

const TIMEOUT: Duration = Duration::from_secs(15);
const LONGEST_URL: usize = 2000;
const REFUSAL: &str = "is a private, loopback or link-local address. Set CONTESTA_ALLOW_PRIVATE_WEBHOOKS=true to allow that";

pub(crate) struct Outbound {
    http: Http,
    allow_private: bool,
}

impl Outbound {
    pub(crate) fn new(allow_private: bool) -> Result<Self, TransportError> {
        // A proxy would resolve names itself.
        let client = reqwest::Client::builder().no_proxy();
        let client = if allow_private { client } else { client.dns_resolver(Arc::new(PublicOnly)) };
        Ok(Self::with_http(Http::build(client)?, allow_private))
    }

    pub(crate) fn with_http(http: Http, allow_private: bool) -> Self {
        Self { http, allow_private }
    }

    /// Checks what can be told without resolving a name. `field` names it in the refusal.
    pub(crate) fn check(&self, field: &str, url: &str) -> Result<Url, Failure> {
        let refuse = |cause: &str| Code::InvalidRequest.because(format!("`{field}` {cause}."));
        let parsed = Url::parse(url).ok().filter(|parsed| {
            matches!(parsed.scheme(), "http" | "https") && url.len() <= LONGEST_URL
        });
        let url = parsed.ok_or_else(|| refuse("is not an http or https URL"))?;
        let is_public = match url.host() {
            Some(Host::Ipv4(address)) => is_public(address.into()),
            Some(Host::Ipv6(address)) => is_public(address.into()),
            Some(Host::Domain(name)) => {
                name.trim_end_matches('.').rsplit('.').next() != Some("localhost")
            }
            None => false,
        };
        if is_public || self.allow_private { Ok(url) } else { Err(refuse(REFUSAL)) }
    }

    /// A file, or why there is none. No redirect is followed.
    pub(crate) async fn get(&self, url: &str) -> Result<bytes::Bytes, String> {
        let url = self.check("url", url).map_err(|failure| failure.detail)?;
        let request =
            self.http.request(reqwest::Method::GET, url).header("Accept", "*/*").timeout(TIMEOUT);
        match self.http.send(request).await.map_err(|error| error.to_string())? {
            answer if answer.status == 200 => Ok(answer.body),
            answer => Err(format!("it answered {}", answer.status)),
        }
    }

    /// Posts JSON once. Returns the status, or why there is none. Neither quotes the URL.
    pub(crate) async fn post(
        &self,
        url: &str,
        headers: &[(&str, &str)],
        body: String,
    ) -> Result<Head, String> {
        let header = |(name, value): &(&str, &str)| {
            HeaderName::try_from(*name).ok().zip(HeaderValue::try_from(*value).ok())
        };
        let headers = headers.iter().map(header).collect::<Option<_>>();
        self.pass_on(url, headers.ok_or("a header is not valid")?, body.into()).await
    }

    /// The same for any body. It is called JSON unless `headers` say otherwise.
    pub(crate) async fn pass_on(
        &self,
        url: &str,
        mut headers: HeaderMap,
        body: Vec<u8>,
    ) -> Result<Head, String> {
        let url = self.check("url", url).map_err(|failure| failure.detail)?;
        headers.entry(CONTENT_TYPE).or_insert(HeaderValue::from_static("application/json"));
        let request = self.http.request(reqwest::Method::POST, url).timeout(TIMEOUT);
        let request = request.headers(headers).body(body);
        self.http.head_of(request).await.map_err(|error| error.to_string())
    }
}

/// The check is on the very addresses that are connected to, so a name cannot change in between.
struct PublicOnly;

impl Resolve for PublicOnly {
    fn resolve(&self, name: Name) -> Resolving {
        Box::pin(async move {
            let addresses: Vec<SocketAddr> =
                tokio::net::lookup_host((name.as_str(), 0)).await?.collect();
            if addresses.iter().all(|address| is_public(address.ip())) {
                return Ok(Box::new(addresses.into_iter()) as _);
            }
            Err(format!("the host {REFUSAL}").into())
        })
    }
}

fn is_public(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(address) => {
            let is_reserved = matches!(
                address.octets(),
                [0 | 224..=255, ..] | [100, 64..=127, ..] | [192, 0, 0, _] | [198, 18 | 19, ..]
            );
            !(is_reserved
                || address.is_private()
                || address.is_loopback()
                || address.is_link_local())
        }
        // Only global unicast, and none of the ranges that tunnel to IPv4.
        IpAddr::V6(address) => {
            matches!(address.segments(), [0x2001, 1..=0xFFFF, ..] | [0x2003..=0x3FFF, ..])
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_public_addresses_pass_the_check() {
        let guard = Outbound::new(false).unwrap();
        for host in [
            "127.0.0.1",
            "2130706433",
            "0x7f.1",
            "10.1.2.3",
            "172.31.0.9",
            "192.168.0.1",
            "169.254.0.7",
            "100.64.0.1",
            "0.0.0.0",
            "[::1]",
            "[fd00::1]",
            "[fe80::1]",
            "[::ffff:10.0.0.1]",
            "[64:ff9b::a00:1]",
            "localhost",
            "a.localhost.",
        ] {
            assert!(guard.check("url", &format!("https://{host}/hook")).is_err(), "{host}");
        }
        for url in
            ["https://shop.example/hook", "http://203.0.113.9:8443/", "https://[2001:db8::1]/"]
        {
            assert!(guard.check("url", url).is_ok(), "{url}");
        }
        assert!(guard.check("url", "file:///etc/hosts").is_err());
    }

    #[tokio::test]
    async fn a_name_that_resolves_to_loopback_is_refused() {
        let refusal = PublicOnly.resolve("localhost".parse().unwrap()).await.err().unwrap();
        assert!(refusal.to_string().contains("loopback"));
    }
}
