//! A claim's conversation.

use contesta_provider_http::lenient;
use jiff::Timestamp;
use reqwest::Method;
use serde::{Deserialize, Serialize};

use crate::{Attachment, Error, Family, Seller, time};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Message {
    #[serde(deserialize_with = "lenient::or_default")]
    pub sender_role: String,
    #[serde(deserialize_with = "lenient::or_default")]
    pub receiver_role: String,
    #[serde(deserialize_with = "lenient::or_default")]
    pub message: String,
    /// Global Selling only.
    #[serde(deserialize_with = "lenient::text")]
    pub translated_message: Option<String>,
    #[serde(deserialize_with = "time::read")]
    pub date_created: Option<Timestamp>,
    #[serde(deserialize_with = "time::read")]
    pub message_date: Option<Timestamp>,
    #[serde(deserialize_with = "time::read")]
    pub date_read: Option<Timestamp>,
    #[serde(deserialize_with = "lenient::or_default")]
    pub attachments: Vec<Attachment>,
    /// `available`, `moderated`, `rejected` or `pending_translation`.
    #[serde(deserialize_with = "lenient::text")]
    pub status: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub stage: Option<String>,
    pub message_moderation: Option<Moderation>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Moderation {
    #[serde(deserialize_with = "lenient::text")]
    pub status: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub reason: Option<String>,
}

#[derive(Serialize)]
struct Outgoing<'a> {
    receiver_role: &'a str,
    message: &'a str,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    attachments: &'a [String],
}

impl Seller {
    /// The whole conversation, newest first. The other side's moderated messages are left out.
    pub async fn messages(&self, claim_id: &str) -> Result<Vec<Message>, Error> {
        match self.fetch(self.claims(Method::GET, &[claim_id, "messages"])?).await {
            // An old-style claim.
            Err(Error::NotPermitted) if self.family == Family::GlobalSelling => {
                self.fetch(self.domestic_claims(&[claim_id, "messages"])?).await
            }
            result => result,
        }
    }

    /// Sends a message with files from [`Seller::upload_attachment`].
    ///
    /// Success does not mean delivery: only the conversation shows whether it was moderated.
    pub async fn send_message(
        &self,
        claim_id: &str,
        receiver_role: &str,
        message: &str,
        attachments: &[String],
    ) -> Result<(), Error> {
        let request = self.claims(Method::POST, &[claim_id, "actions", "send-message"])?;
        self.send(request.json(&Outgoing { receiver_role, message, attachments })).await.map(drop)
    }
}
