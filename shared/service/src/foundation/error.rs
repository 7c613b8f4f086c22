//! Errors, by what happens next.

use contesta_core::{
    failure::{Code, Failure},
    id::AccountId,
};
use contesta_evidence::Fault;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Give up: the same request would be refused again.
    #[error(transparent)]
    Refused(#[from] Failure),
    /// Try again later.
    #[error("{0}")]
    Unavailable(Failure),
    /// Wait for the seller to connect the account again.
    #[error("Account {0} needs to be connected again.")]
    Reconnect(AccountId),
    /// Stop: someone else has the job now.
    #[error("the job's lease was lost")]
    LeaseLost,
    /// Try again later.
    #[error(transparent)]
    Store(#[from] contesta_store::Error),
}

impl Error {
    pub(crate) fn not_found(what: &str) -> Self {
        Code::NotFound.because(format!("There is no such {what}. Check the id.")).into()
    }

    pub(crate) fn internal(detail: impl Into<String>) -> Self {
        Self::Unavailable(Code::Internal.because(detail))
    }

    pub(crate) fn is_rate_limit(&self) -> bool {
        matches!(self, Self::Unavailable(failure) if failure.code == Code::RateLimited)
    }

    /// Whether every other call for the account would end the same way.
    pub(crate) fn stops_all_calls(&self) -> bool {
        self.is_rate_limit() || matches!(self, Self::Reconnect(_))
    }

    pub(crate) fn is_of_one_item(&self) -> bool {
        matches!(self, Self::Store(error) if error.is_of_one_item())
    }

    /// What a caller is told. The details of storage go to the log only.
    pub fn failure(&self) -> Failure {
        use contesta_store::Error::{BadCursor, Corrupt, NewerFormat, Rejected};
        match self {
            Self::Refused(failure) | Self::Unavailable(failure) => failure.clone(),
            Self::Reconnect(_) => Code::AccountNeedsReconnect.because(self.to_string()),
            Self::Store(BadCursor) => {
                Code::InvalidRequest.because("`cursor` must be a `next_cursor` from this list.")
            }
            Self::Store(NewerFormat { .. } | Corrupt { .. } | Rejected(_)) => {
                Code::Internal.because(self.to_string())
            }
            Self::Store(_) | Self::LeaseLost => Code::StorageUnavailable
                .because("Storage did not answer. Try again, with the same Idempotency-Key."),
        }
    }
}

impl From<contesta_evidence::Error> for Error {
    fn from(error: contesta_evidence::Error) -> Self {
        use contesta_evidence::Error::{DoesNotFit, File, NoFiles};
        let code = match &error {
            File { fault: Fault::Unsupported(_), .. } => Code::UnsupportedFile,
            File { fault: Fault::TooLarge(_), .. } => Code::FileTooLarge,
            File { fault: Fault::PasswordProtected, .. } => Code::PasswordProtected,
            File { .. } => Code::UnreadableFile,
            DoesNotFit(_) => Code::EvidenceDoesNotFit,
            NoFiles => Code::InvalidRequest,
        };
        code.because(format!("{error}.")).into()
    }
}
