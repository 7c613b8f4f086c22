//! Braspag's errors.

use contesta_provider_http::{Remedy, Response, TransportError, UnreadableAnswer, lenient};
use serde_json::Value;

const LONGEST_MESSAGE: usize = 300;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("Braspag does not accept the client id and secret (invalid_client)")]
    CredentialsRejected,
    /// With OAuth's `error`, if it gave one.
    #[error("Braspag gave no token: it answered {status}, {}", .error.as_deref().unwrap_or("with no explanation"))]
    TokenRefused { status: u16, error: Option<String> },
    #[error("Braspag refused: {0}")]
    Rejected(Rejection),
    #[error("Braspag answered {status}: {message}")]
    Status { status: u16, message: String },
    #[error("Braspag: {0}")]
    Transport(#[from] TransportError),
    #[error("Braspag: {0}")]
    Unreadable(#[from] UnreadableAnswer),
}

/// The documented error codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    #[error("it has no such chargeback for this establishment")]
    ChargebackNotFound,
    /// Accepted or contested before. Only the chargeback's status tells which.
    #[error("the chargeback was already accepted or contested")]
    AlreadyUpdated,
    #[error("the file is not named after the case number")]
    InvalidFileName,
    #[error("the request held no file")]
    FileMissing,
    #[error("the file's extension is not tif")]
    InvalidFileExtension,
    #[error("the file is larger than 7 MB")]
    FileTooLarge,
}

impl Rejection {
    fn from_code(code: &str) -> Option<Self> {
        Some(match code {
            // Spelt so by Braspag.
            "ChargebackNotFounded" => Self::ChargebackNotFound,
            "ChargebackAlreadyUpdated" => Self::AlreadyUpdated,
            "InvalidFileName" => Self::InvalidFileName,
            "FileNotFound" => Self::FileMissing,
            "InvalidFileExtension" => Self::InvalidFileExtension,
            "InvalidFileLength" => Self::FileTooLarge,
            _ => return None,
        })
    }
}

impl Error {
    pub fn remedy(&self) -> Remedy {
        match self {
            Self::CredentialsRejected | Self::TokenRefused { .. } => Remedy::Reconnect,
            Self::Rejected(_) => Remedy::GiveUp,
            Self::Status { status, .. } => Remedy::for_status(*status),
            Self::Transport(error) => error.remedy(),
            Self::Unreadable(_) => Remedy::OutcomeUnknown { answered: true },
        }
    }

    pub(crate) fn from_response(response: &Response) -> Self {
        let body: Value = response.json().unwrap_or_default();
        if let Some(rejection) = body["Code"].as_str().and_then(Rejection::from_code) {
            return Self::Rejected(rejection);
        }
        let message =
            ["Message", "Code", "error"].iter().find_map(|name| lenient::text_of(&body[name]));
        let fields = body["ModelState"]
            .as_object()
            .into_iter()
            .flatten()
            .map(|(field, faults)| format!(" {field}: {faults}"));
        let message =
            message.unwrap_or_else(|| "no explanation".to_owned()) + &fields.collect::<String>();
        Self::Status {
            status: response.status,
            message: message.chars().take(LONGEST_MESSAGE).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn risk_notifications_other_shapes_keep_their_explanation() {
        for (body, says) in [
            (
                r#"{"Message":"Invalid.","ModelState":{"Files[0].FileName":["Bad extension"]}}"#,
                "Files[0].FileName: [\"Bad extension\"]",
            ),
            (r#"{"Message":"Too large"}"#, "400: Too large"),
        ] {
            let error = Error::from_response(&Response { status: 400, body: body.into() });
            assert!(
                error.remedy() == Remedy::GiveUp && error.to_string().contains(says),
                "{error}"
            );
        }
    }

    #[test]
    fn each_documented_code_has_its_own_error() {
        for (status, code, expected) in [
            (404, "ChargebackNotFounded", Rejection::ChargebackNotFound),
            (400, "ChargebackAlreadyUpdated", Rejection::AlreadyUpdated),
            (400, "InvalidFileName", Rejection::InvalidFileName),
            (400, "FileNotFound", Rejection::FileMissing),
            (400, "InvalidFileExtension", Rejection::InvalidFileExtension),
            (400, "InvalidFileLength", Rejection::FileTooLarge),
        ] {
            let body = format!(r#"{{"Code":"{code}","Message":"m"}}"#).into();
            let error = Error::from_response(&Response { status, body });
            assert!(matches!(error, Error::Rejected(found) if found == expected), "{code}");
            assert_eq!(error.remedy(), Remedy::GiveUp);
        }
    }
}
