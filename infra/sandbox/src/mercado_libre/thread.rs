//! A claim's messages and the files stored with them.

use std::collections::HashMap;

use bytes::Bytes;
use jiff::{SignedDuration, Timestamp};
use uuid::Uuid;

use super::claim::{Role, Stage};
use super::fixtures::SentMessage;
use crate::ReceivedFile;
use crate::shared::later;

/// Documented for post-sale chat only. Assuming it here keeps clients from relying on old uploads.
const UPLOAD_LIFE: SignedDuration = SignedDuration::from_hours(48);

/// What a buyer or the mediator says.
#[derive(Clone, Copy)]
pub(crate) struct Speech<'a> {
    pub(crate) text: &'a str,
    pub(crate) translation: Option<&'a str>,
    pub(crate) attachments: &'a [(&'a str, &'a [u8])],
}

pub(crate) struct Message {
    pub(crate) sender: Role,
    pub(crate) receiver: Role,
    pub(crate) stage: Stage,
    pub(crate) text: String,
    pub(crate) translation: Option<String>,
    /// Names of stored files.
    pub(crate) attachments: Vec<String>,
    pub(crate) moderated: bool,
    pub(crate) through_api: bool,
    pub(crate) sent: Timestamp,
    pub(crate) listed_from: Timestamp,
}

/// A message with the marks that the thread gave it.
pub(crate) struct Posted {
    pub(crate) message: Message,
    pub(crate) id: Uuid,
    pub(crate) repeated: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct FileKind {
    pub(crate) media_type: &'static str,
    pub(crate) extension: &'static str,
}

impl FileKind {
    const UNKNOWN: Self = Self { media_type: "application/octet-stream", extension: "bin" };

    /// Recognises the accepted formats by content.
    pub(crate) fn of(bytes: &[u8]) -> Option<Self> {
        let (media_type, extension) = if bytes.starts_with(b"\xff\xd8\xff") {
            ("image/jpeg", "jpg")
        } else if bytes.starts_with(b"\x89PNG\r\n\x1a\n") {
            ("image/png", "png")
        } else if bytes.starts_with(b"%PDF-") {
            ("application/pdf", "pdf")
        } else {
            return None;
        };
        Some(Self { media_type, extension })
    }
}

/// What a file was uploaded for. Each purpose has its own endpoint, whose files serve no other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Message,
    Evidence,
    ReturnReview,
}

pub(crate) struct Attachment {
    /// The name that the API gave it.
    pub(crate) name: String,
    pub(crate) original_name: String,
    pub(crate) purpose: Purpose,
    pub(crate) kind: FileKind,
    pub(crate) bytes: Bytes,
    pub(crate) uploader_id: u64,
    pub(crate) created: Timestamp,
}

#[derive(Default)]
pub(crate) struct Thread {
    /// Oldest first.
    posts: Vec<Posted>,
    files: HashMap<String, Attachment>,
}

impl Thread {
    pub(crate) fn posts(&self) -> &[Posted] {
        &self.posts
    }

    pub(crate) fn post(&mut self, message: Message) {
        let repeated = self.posts.iter().any(|earlier| {
            earlier.message.sender == message.sender && earlier.message.text == message.text
        });
        self.posts.push(Posted { message, id: crate::shared::guid(), repeated });
    }

    pub(crate) fn reject_last_sent(&mut self) {
        if let Some(posted) = self.posts.iter_mut().rfind(|posted| posted.message.through_api) {
            posted.message.moderated = true;
        }
    }

    pub(crate) fn file(&self, name: &str, purpose: Purpose) -> Option<&Attachment> {
        self.files.get(name).filter(|file| file.purpose == purpose)
    }

    pub(crate) fn store(&mut self, attachment: Attachment) {
        self.files.insert(attachment.name.clone(), attachment);
    }

    /// Stores a buyer's file, which the upload rules do not apply to, and returns its new name.
    pub(crate) fn store_incoming(
        &mut self,
        uploader_id: u64,
        original_name: &str,
        bytes: &[u8],
        now: Timestamp,
    ) -> String {
        let kind = FileKind::of(bytes).unwrap_or(FileKind::UNKNOWN);
        let name = format!("{uploader_id}_{}.{}", crate::shared::guid(), kind.extension);
        self.store(Attachment {
            name: name.clone(),
            original_name: original_name.to_owned(),
            purpose: Purpose::Message,
            kind,
            bytes: Bytes::copy_from_slice(bytes),
            uploader_id,
            created: now,
        });
        name
    }

    /// Whether the user uploaded this file to the claim, recently enough to attach it.
    pub(crate) fn can_attach(
        &self,
        name: &str,
        purpose: Purpose,
        user_id: u64,
        now: Timestamp,
    ) -> bool {
        self.file(name, purpose).is_some_and(|file| {
            file.uploader_id == user_id && now < later(file.created, UPLOAD_LIFE)
        })
    }

    pub(crate) fn files(&self, names: &[String]) -> Vec<&Attachment> {
        names.iter().filter_map(|name| self.files.get(name)).collect()
    }

    pub(crate) fn received_files(&self, names: &[String]) -> Vec<ReceivedFile> {
        self.files(names)
            .into_iter()
            .map(|file| ReceivedFile {
                name: file.original_name.clone(),
                bytes: file.bytes.to_vec(),
            })
            .collect()
    }

    pub(crate) fn sent_through_api(&self) -> Vec<SentMessage> {
        self.posts
            .iter()
            .map(|posted| &posted.message)
            .filter(|message| message.through_api)
            .map(|message| SentMessage {
                to: message.receiver.name().to_owned(),
                text: message.text.clone(),
                moderated: message.moderated,
                attachments: self.received_files(&message.attachments),
            })
            .collect()
    }
}

/// Stands in for Mercado Libre's language filter.
pub(crate) fn is_offensive(text: &str) -> bool {
    text.split(|character: char| !character.is_alphanumeric())
        .any(|word| word.eq_ignore_ascii_case("idiota") || word.eq_ignore_ascii_case("idiot"))
}
