//! Mercado Libre's several error envelopes, as one type.

use contesta_provider_http::{Remedy, Response, TransportError, UnreadableAnswer, lenient};
use serde_json::Value;

const LONGEST_MESSAGE: usize = 300;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The refresh token is spent, expired or revoked.
    #[error("Mercado Libre no longer honours the seller's authorisation (invalid_grant)")]
    InvalidGrant,
    #[error("Mercado Libre does not accept the application's client id and secret ({0})")]
    InvalidApplication(String),
    #[error("Mercado Libre rejected the access token")]
    TokenRejected,
    /// A 401 about one thing, to a token that works.
    #[error("Mercado Libre answered 401, although the access token is good")]
    NotPermitted,
    #[error("Mercado Libre says: {0}")]
    ActionNotAvailable(String),
    #[error("Mercado Libre answered {status}: {message}")]
    Status { status: u16, message: String },
    #[error("Mercado Libre: {0}")]
    Transport(#[from] TransportError),
    #[error("Mercado Libre: {0}")]
    Unreadable(#[from] UnreadableAnswer),
}

impl Error {
    pub fn remedy(&self) -> Remedy {
        match self {
            Self::InvalidGrant => Remedy::Reconnect,
            // The operator can mend the application, and the seller's grant is still good.
            Self::InvalidApplication(_) => Remedy::Retry,
            Self::TokenRejected => Remedy::RenewToken,
            Self::ActionNotAvailable(_) | Self::NotPermitted => Remedy::GiveUp,
            // A 401 that is not about the token means that the application is blocked.
            Self::Status { status: 401, .. } => Remedy::Retry,
            Self::Status { status, .. } => Remedy::for_status(*status),
            Self::Transport(error) => error.remedy(),
            Self::Unreadable(_) => Remedy::OutcomeUnknown { answered: true },
        }
    }

    /// Whether the thing asked for is not there. Mercado Libre often says so with a 403.
    pub fn is_missing(&self) -> bool {
        matches!(self, Self::Status { status: 403 | 404, .. } | Self::NotPermitted)
    }

    pub(crate) fn from_response(response: &Response) -> Self {
        let body: Value = response.json().unwrap_or_default();
        let first_of = |names: &[&str]| names.iter().find_map(|name| lenient::text_of(&body[name]));
        let code = first_of(&["error", "code"]).unwrap_or_default();
        let message = first_of(&["message", "error_description", "error", "code"]);
        let message: String =
            message.as_deref().unwrap_or("no explanation").chars().take(LONGEST_MESSAGE).collect();
        match (response.status, code.as_str()) {
            (_, "invalid_grant") => Self::InvalidGrant,
            (_, "invalid_client" | "unauthorized_client" | "unauthorized_application") => {
                Self::InvalidApplication(code)
            }
            (status @ 401, "unauthorized_scopes") => Self::Status { status, message: code },
            (401, _) => Self::TokenRejected,
            // This message quotes the token, so it must not be kept.
            (400, _) if message.contains("access_token") => Self::TokenRejected,
            (400, _) if message.starts_with("Action ") && message.contains("not available") => {
                Self::ActionNotAvailable(message)
            }
            (400, _) if message.starts_with("Not valid action") => {
                Self::ActionNotAvailable(message)
            }
            (status, _) => Self::Status { status, message },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_envelope_gives_a_message_and_a_remedy() {
        let unknown = Remedy::OutcomeUnknown { answered: true };
        for (status, body, remedy, shown) in [
            (400, r#"{"error":"invalid_grant","message":"x"}"#, Remedy::Reconnect, "invalid_grant"),
            (
                400,
                r#"{"message":"Malformed access_token: T0"}"#,
                Remedy::RenewToken,
                "access token",
            ),
            (
                401,
                r#"{"code":401,"error":"unauthorized_request_error"}"#,
                Remedy::RenewToken,
                "token",
            ),
            (401, r#"{"error":"unauthorized_scopes"}"#, Remedy::Retry, "unauthorized_scopes"),
            (400, r#"{"message":"Action refund not available"}"#, Remedy::GiveUp, "refund"),
            (403, r#"{"status":403,"error":"Invalid scopes"}"#, Remedy::GiveUp, "Invalid scopes"),
            (404, r#"{"code":404,"message":"No claim","cause":null}"#, Remedy::GiveUp, "No claim"),
            (429, r#"{"error":"too_many_requests"}"#, Remedy::SlowDown, "too_many_requests"),
            (502, "<html>", unknown, "no explanation"),
        ] {
            let error = Error::from_response(&Response { status, body: body.into() });
            assert_eq!(error.remedy(), remedy, "{body}");
            assert!(error.to_string().contains(shown), "{error}");
            assert!(!error.to_string().contains("T0"));
        }
    }
}
