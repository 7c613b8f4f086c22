//! Passing a notice on to the shop, which had the provider's one URL before us.

use contesta_core::{
    access::{Sealed, WebhookOwner, WebhookSecret},
    failure::Code,
    id::AccountId,
    job::Task,
};
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};

use super::{Accounts, Intake, WEBHOOK_SEALED_AS};
use crate::{Error, jobs::Next};

/// These describe one hop, or are added on the way to us. Any other may be one that the shop checks.
const NOT_PASSED_ON: &[&str] = &[
    "accept",
    "accept-encoding",
    "connection",
    "content-length",
    "expect",
    "forwarded",
    "host",
    "keep-alive",
    "te",
    "trailer",
    "transfer-encoding",
    "upgrade",
    "via",
    "x-real-ip",
];
const PREFIXES_NOT_PASSED_ON: &[&str] =
    &["cloudfront-", "proxy-", "x-amz-cf-", "x-amzn-", "x-forwarded-"];

/// Any bytes, each as the character of that number.
#[derive(Serialize, Deserialize)]
struct Original {
    headers: Vec<(String, String)>,
    /// Absent if the task's own text is exact.
    body: Option<String>,
}

fn as_text(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

fn as_bytes(text: &str) -> Vec<u8> {
    text.chars().map(|character| character as u8).collect()
}

fn is_passed_on(name: &str) -> bool {
    !NOT_PASSED_ON.contains(&name)
        && !PREFIXES_NOT_PASSED_ON.iter().any(|prefix| name.starts_with(prefix))
}

impl Intake {
    /// The headers are the shop's secrets, so they wait encrypted.
    pub(crate) fn forwarding(
        &self,
        account: AccountId,
        headers: &HeaderMap,
        body: &[u8],
    ) -> Result<Task, Error> {
        let headers = headers.iter().filter(|(name, _)| is_passed_on(name.as_str()));
        let original = Original {
            headers: headers
                .map(|(name, value)| (name.to_string(), as_text(value.as_bytes())))
                .collect(),
            body: str::from_utf8(body).is_err().then(|| as_text(body)),
        };
        let original = serde_json::json!(original).to_string().into();
        let original = self.vault.as_ref().map(|vault| vault.seal(account.as_str(), &original));
        let body = String::from_utf8_lossy(body).into_owned();
        Ok(Task::ForwardNotice { body, original: original.transpose()?, account })
    }
}

impl Accounts {
    pub(crate) async fn forward_notice(
        &self,
        account: &AccountId,
        body: &str,
        original: Option<&Sealed>,
    ) -> Result<Next, Error> {
        let owner = WebhookOwner::Account(account.clone());
        let webhook = self.records.find::<WebhookSecret>("webhook", &owner).await?;
        let Some(url) = &webhook.forward_url else { return Ok(Next::Done) };
        let url = self.vault.open(WEBHOOK_SEALED_AS, url)?;

        let original = match original {
            Some(sealed) => {
                serde_json::from_str(self.vault.open(account.as_str(), sealed)?.expose_secret())
                    .map_err(|_| Error::internal("The stored notice is damaged."))?
            }
            None => self.with_configured_header(&webhook)?,
        };
        let headers = original.headers.iter().filter_map(|(name, value)| {
            HeaderName::try_from(name).ok().zip(HeaderValue::try_from(as_bytes(value)).ok())
        });
        let body = original.body.as_deref().map_or_else(|| body.into(), as_bytes);

        let answer = self.providers.outbound.pass_on(url.expose_secret(), headers.collect(), body);
        let cause = match answer.await.map(|head| head.status) {
            Ok(200..300) => return Ok(Next::Done),
            Ok(status) => format!("it answered {status}"),
            Err(cause) => cause,
        };
        let detail = format!("The notice was not passed on to the shop: {cause}.");
        Err(Error::Unavailable(Code::ProviderUnavailable.because(detail)))
    }

    /// For a notice that was stored without its headers.
    fn with_configured_header(&self, webhook: &WebhookSecret) -> Result<Original, Error> {
        let mut headers = Vec::new();
        if let Some(header) = &webhook.header {
            let value = self.vault.open(WEBHOOK_SEALED_AS, &header.value)?;
            headers.push((header.name.clone(), as_text(value.expose_secret().as_bytes())));
        }
        Ok(Original { headers, body: None })
    }
}
