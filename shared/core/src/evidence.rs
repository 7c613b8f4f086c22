//! The seller's files.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{
    access::Actor,
    action::SentFile,
    defence::InvoiceSummary,
    failure::Failure,
    id::{CaseId, DocumentId, EvidenceId},
    warning::Warning,
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Evidence {
    pub id: EvidenceId,
    pub case: CaseId,
    pub name: String,
    /// The seller's label for what the file shows, such as `invoice`.
    pub kind: Option<String>,
    pub size: u64,
    pub state: EvidenceState,
    pub added_by: Actor,
    /// Where in the bucket's inbox it was put, if that is how it came.
    pub inbox_key: Option<String>,
    pub created_at: Timestamp,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "status", rename_all = "snake_case")]
pub enum EvidenceState {
    /// A presigned upload was issued, and its bytes have not been seen.
    AwaitingUpload,
    Ready(Original),
    /// The upload could not be used. The record stays, so that it does not vanish unexplained.
    Rejected(Failure),
}

/// A file that passed its check and is kept as it came.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Original {
    pub sha256: String,
    pub content_type: String,
    pub pages: usize,
    /// What conversion cannot carry over.
    pub warnings: Vec<Warning>,
    /// If it is an NF-e's XML.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub invoices: Vec<InvoiceSummary>,
}

/// The packet that a contest would send. A case keeps only its latest.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Preview {
    pub case: CaseId,
    pub evidence: Vec<EvidenceId>,
    pub files: Vec<SentFile>,
    pub byte_limit: usize,
    pub page_limit: Option<usize>,
    pub warnings: Vec<Warning>,
}

/// A file of no case in particular, such as the returns policy. Rules copy it onto cases.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Document {
    pub id: DocumentId,
    pub name: String,
    pub kind: Option<String>,
    pub size: u64,
    pub sha256: String,
    pub created_at: Timestamp,
}
