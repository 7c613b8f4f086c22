//! A claim's conversation.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::id::{AttachmentId, CaseId, MessageId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Message {
    pub case: CaseId,
    pub sent_at: Timestamp,
    /// Orders the messages that share a `sent_at`. Mercado Libre promises no message id.
    pub position: u32,
    pub from: String,
    pub to: String,
    pub text: String,
    pub translation: Option<String>,
    pub provider_status: Option<String>,
    pub moderation: Option<Moderation>,
    pub attachments: Vec<Attachment>,
}

/// Where a message stands in its thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Place {
    pub sent_at: Timestamp,
    pub position: u32,
}

/// Mercado Libre's review of a message.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Moderation {
    /// `clean`, `rejected`, `pending` or `non_moderated`.
    pub status: String,
    pub reason: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Attachment {
    pub id: AttachmentId,
    /// The name by which Mercado Libre serves the file.
    pub provider_name: String,
    /// The name that its sender gave it.
    pub name: String,
    pub size: Option<u64>,
    pub content_type: Option<String>,
}

/// Says that an attachment's bytes are in the bucket.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AttachmentCopy {
    pub case: CaseId,
    pub id: AttachmentId,
    pub name: String,
    pub sha256: String,
}

impl Message {
    pub fn id(&self) -> MessageId {
        let (sent_at, position) = (self.sent_at.to_string(), self.position.to_string());
        MessageId::derive(&[self.case.as_str(), &sent_at, &position])
    }

    pub fn place(&self) -> Place {
        Place { sent_at: self.sent_at, position: self.position }
    }

    pub fn is_from_seller(&self) -> bool {
        self.from == "respondent"
    }

    /// Whether Mercado Libre keeps this message from its recipient.
    pub fn is_moderated(&self) -> bool {
        matches!(self.provider_status.as_deref(), Some("moderated" | "rejected"))
            || self.moderation.as_ref().is_some_and(|review| review.status == "rejected")
    }

    /// Whether the seller wrote `text` to `to` here, allowing for rearranged white space.
    pub fn is_reply(&self, to: &str, text: &str) -> bool {
        self.is_from_seller()
            && self.to == to
            && self.text.split_whitespace().eq(text.split_whitespace())
    }
}
