//! What any provider's error means for us.

use contesta_core::failure::Code;
use contesta_provider_http::Remedy;

use crate::Error;

/// What the service needs to know of any client's error.
pub(crate) trait ProviderError: std::error::Error + Send + Sync {
    fn remedy(&self) -> Remedy;

    /// Our code for it, if it is a refusal.
    fn code(&self) -> Code;

    /// As the error of a read, or of a write that is known to have done nothing.
    fn to_error(&self) -> Error {
        match self.remedy() {
            Remedy::GiveUp => self.code().because(format!("{self}.")).into(),
            Remedy::Reconnect => Code::CredentialsRejected.because(format!("{self}.")).into(),
            Remedy::SlowDown => Error::Unavailable(Code::RateLimited.because(format!("{self}."))),
            _ => Error::Unavailable(Code::ProviderUnavailable.because(format!("{self}."))),
        }
    }
}

#[derive(Debug)]
pub(crate) enum CallError<E> {
    /// There was no token to call with.
    NotMade(Error),
    Provider(E),
}

impl<E: ProviderError> From<CallError<E>> for Error {
    fn from(error: CallError<E>) -> Self {
        match error {
            CallError::NotMade(error) => error,
            CallError::Provider(error) => error.to_error(),
        }
    }
}
