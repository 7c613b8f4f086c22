//! Why something was refused or did not work: a code for programs and a sentence for people.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[error("{detail}")]
pub struct Failure {
    pub code: Code,
    /// The cause, and what to do about it.
    pub detail: String,
}

/// A stable name for a cause. Later releases may add more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Code {
    MalformedRequest,
    InvalidRequest,
    RequestTooLarge,
    Unauthenticated,
    Forbidden,
    NotFound,
    CaseErased,
    MethodNotAllowed,
    IdempotencyKeyReused,
    RequestInFlight,
    ProviderNotConfigured,
    CredentialsRejected,
    InvalidState,
    PercentageNotOffered,
    RateLimited,
    AccountNeedsReconnect,
    ActionNotAvailable,
    OperationNotSupported,
    AlreadyDecided,
    TooManyPendingActions,
    UnknownEvidence,
    EvidenceNotReady,
    EvidenceInUse,
    UnsupportedFile,
    UnreadableFile,
    PasswordProtected,
    FileTooLarge,
    UsePresignedUpload,
    EvidenceDoesNotFit,
    MissingField,
    CapExceeded,
    ReplyModerated,
    ProviderRefused,
    ProviderUnavailable,
    OutcomeUnknown,
    NeverArrived,
    RetriesExhausted,
    StorageUnavailable,
    Internal,
    TermsChanged,
    NotReadable,
    RuleWithdrawn,
    NeedsApproval,
}

impl Code {
    /// A failure with this code.
    pub fn because(self, detail: impl Into<String>) -> Failure {
        Failure { code: self, detail: detail.into() }
    }
}
