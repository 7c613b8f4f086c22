//! The notices of the last two days that never got a 200.

use contesta_provider_http::lenient;
use jiff::Timestamp;
use reqwest::Method;
use serde::Deserialize;
use serde_json::Value;

use crate::{Error, Notification, Seller, time};

const PAGE_SIZE: usize = 50;

#[derive(Debug)]
pub struct MissedNotice {
    pub notification: Notification,
    pub sent: Option<Timestamp>,
}

#[derive(Deserialize)]
struct Feed {
    #[serde(default, deserialize_with = "lenient::or_default")]
    messages: Vec<Value>,
}

impl Seller {
    /// The entries from `offset` on; none at the end. `None` unless the token is the application's, or its owner's.
    ///
    /// Each entry quotes the callback URL with its secret, so nothing else of it is kept.
    pub async fn missed_notices(
        &self,
        application_id: &str,
        offset: usize,
    ) -> Result<Option<Vec<MissedNotice>>, Error> {
        let request =
            self.request(Method::GET, &["missed_feeds"])?.query(&[("app_id", application_id)]);
        let feed: Feed = match self
            .fetch_plainly(request.query(&[("offset", offset), ("limit", PAGE_SIZE)]))
            .await
        {
            Err(error) if error.is_missing() || matches!(error, Error::TokenRejected) => {
                return Ok(None);
            }
            result => result?,
        };
        let notice = |entry: Value| MissedNotice {
            notification: Notification::parse(entry.to_string().as_bytes())
                .unwrap_or(Notification::Other),
            sent: time::read(&entry["sent"]).unwrap_or_default(),
        };
        Ok(Some(feed.messages.into_iter().map(notice).collect()))
    }
}
