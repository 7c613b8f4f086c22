//! What Contesta needs of a bucket, and where each file lives in it.

use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use contesta_core::id::{AccountId, CaseId, DocumentId, EvidenceId, UploadId};
use futures::{
    StreamExt, TryStreamExt,
    stream::{self, BoxStream},
};

use crate::Error;

/// What we write to is made only of ids and digests, so that no outside text can steer a write.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ObjectKey(String);

impl ObjectKey {
    /// Where presigned uploads arrive. Nothing is read from here twice.
    pub const UPLOADS: &str = "uploads/";
    /// Where a seller's own systems put files, as `inbox/{case}/{name}` or `inbox/{case}/{kind}/{name}`.
    pub const INBOX: &str = "inbox/";
    /// Files that never change: each is named by its own SHA-256.
    pub(crate) const CASES: &str = "cases/";
    /// Packets made to be looked at, which can be made again.
    pub(crate) const PREVIEWS: &str = "previews/";

    /// Sheets of feedback, and their results, on their way in or out.
    pub fn sheet(account: &AccountId, upload: &UploadId) -> Self {
        Self(format!("sheets/{account}/{upload}"))
    }

    /// What is worked out from all accounts' totals. `name` is ours, or hex digits.
    pub fn report(name: &str) -> Self {
        Self(format!("reports/{name}"))
    }

    pub fn document(id: &DocumentId) -> Self {
        Self(format!("documents/{id}"))
    }

    /// `key`, if it is in the inbox.
    pub fn in_inbox(key: &str) -> Option<Self> {
        key.starts_with(Self::INBOX).then(|| Self(key.to_owned()))
    }

    pub fn inbox_of(case: &CaseId) -> Self {
        Self(format!("{}{case}/", Self::INBOX))
    }

    /// Each piece of evidence has its own copy, so that removing it harms no other.
    pub fn original(case: &CaseId, evidence: &EvidenceId, sha256: &str) -> Self {
        Self(format!("{}{case}/{evidence}-{sha256}", Self::CASES))
    }

    pub fn preview(case: &CaseId, sha256: &str) -> Self {
        Self(format!("{}{case}/{sha256}", Self::PREVIEWS))
    }

    /// `name` is hex digits. With none, this is the start of every export's key.
    pub fn export(case: &CaseId, name: &str) -> Self {
        Self(format!("{}{case}/export-{name}", Self::PREVIEWS))
    }

    pub fn upload(case: &CaseId, evidence: &EvidenceId) -> Self {
        Self(format!("{}{case}/{evidence}", Self::UPLOADS))
    }

    /// The ids in an [`Self::upload`] key.
    pub fn parse_upload(key: &str) -> Option<(CaseId, EvidenceId)> {
        let (case, evidence) = key.strip_prefix(Self::UPLOADS)?.split_once('/')?;
        Some((case.parse().ok()?, evidence.parse().ok()?))
    }

    /// A file that was sent to a provider, or received from one.
    pub fn content(case: &CaseId, sha256: &str) -> Self {
        Self(format!("{}{case}/{sha256}", Self::CASES))
    }

    /// Every folder that can hold a file of the case.
    pub fn folders_of(case: &CaseId) -> [Self; 4] {
        [Self::UPLOADS, Self::INBOX, Self::CASES, Self::PREVIEWS]
            .map(|top| Self(format!("{top}{case}/")))
    }

    /// The object that a listing of this folder calls `key`.
    pub fn child(&self, key: &str) -> Option<Self> {
        key.starts_with(&self.0).then(|| Self(key.to_owned()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// A request that anyone may make for a while, for one key and one size.
#[derive(Clone, Debug)]
pub struct PresignedUpload {
    pub url: String,
    pub headers: Vec<(String, String)>,
}

/// How a browser is to treat a file.
#[derive(Clone, Copy, Debug)]
pub struct Download<'a> {
    pub file_name: &'a str,
    pub content_type: &'a str,
}

/// An object's bytes, a few at a time.
pub type Chunks = BoxStream<'static, Result<Bytes, Error>>;

#[async_trait]
pub trait Bucket: Send + Sync {
    async fn put(&self, key: &ObjectKey, bytes: Bytes) -> Result<(), Error>;

    /// Refuses an object larger than `max_bytes` before reading it.
    async fn get(&self, key: &ObjectKey, max_bytes: u64) -> Result<Option<Bytes>, Error>;

    /// For an object that may not fit in memory. If `chunks` fails, nothing is stored.
    async fn put_chunks(&self, key: &ObjectKey, chunks: Chunks) -> Result<(), Error> {
        self.put(key, chunks.try_collect::<Vec<_>>().await?.concat().into()).await
    }

    async fn get_chunks(&self, key: &ObjectKey) -> Result<Option<Chunks>, Error> {
        Ok(self.get(key, u64::MAX).await?.map(|bytes| stream::iter([Ok(bytes)]).boxed()))
    }

    async fn delete(&self, key: &ObjectKey) -> Result<(), Error>;

    async fn list(&self, folder: &ObjectKey) -> Result<Vec<ObjectKey>, Error>;

    /// The scheme and host of every presigned URL.
    async fn origin(&self) -> Result<String, Error>;

    async fn presign_upload(
        &self,
        key: &ObjectKey,
        size: u64,
        valid_for: Duration,
    ) -> Result<PresignedUpload, Error>;

    /// A URL that serves the object as an attachment, so that it cannot run as a page.
    async fn presign_download(
        &self,
        key: &ObjectKey,
        download: Download<'_>,
        valid_for: Duration,
    ) -> Result<String, Error>;
}
