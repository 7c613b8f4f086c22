//! Cielo's errors. Its business code decides, wherever in the answer it stands and whatever the status.

use contesta_provider_http::{Remedy, TransportError, UnreadableAnswer, lenient};
use serde_json::Value;

const LONGEST_MESSAGE: usize = 300;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("Cielo does not accept the client id and secret (invalid_client)")]
    CredentialsRejected,
    /// With OAuth's `error`, if it gave one.
    #[error("Cielo gave no token: it answered {status}, {}", .error.as_deref().unwrap_or("with no explanation"))]
    TokenRefused { status: u16, error: Option<String> },
    #[error("Cielo answered with code {code}: {message}")]
    Business { code: u16, message: String },
    #[error("Cielo answered {status}: {message}")]
    Status { status: u16, message: String },
    #[error("Cielo: {0}")]
    Transport(#[from] TransportError),
    #[error("Cielo: {0}")]
    Unreadable(#[from] UnreadableAnswer),
}

impl Error {
    pub(crate) const NO_RECORDS: u16 = 103;
    pub(crate) const TRY_LATER: u16 = 901;
    pub(crate) const DATABASE_DOWN: u16 = 918;
    pub(crate) const NO_DEFENCE: u16 = 927;
    pub const ALREADY_HANDLED: u16 = 931;
    pub const NO_ISSUER_DOCUMENT: u16 = 938;

    pub fn remedy(&self) -> Remedy {
        match self {
            Self::CredentialsRejected | Self::TokenRefused { .. } => Remedy::Reconnect,
            // Neither says that nothing was stored.
            Self::Business { code: Self::TRY_LATER | Self::DATABASE_DOWN, .. }
            | Self::Unreadable(_) => Remedy::OutcomeUnknown { answered: true },
            Self::Business { .. } => Remedy::GiveUp,
            Self::Status { status, .. } => Remedy::for_status(*status),
            Self::Transport(error) => error.remedy(),
        }
    }

    pub(crate) fn unreadable(cause: impl ToString) -> Self {
        UnreadableAnswer(cause.to_string()).into()
    }

    /// The business code, and the part of the answer that holds it.
    pub(crate) fn code_in(body: &Value) -> Option<(u16, &Value)> {
        let own = ["code", "codigo", "returncode"]
            .iter()
            .filter_map(|name| lenient::text_of(&body[name])?.parse().ok());
        // An HTTP status is sometimes repeated as `code`, above the real one.
        let own = own.filter(|code| matches!(code, 100..200 | 900..1000)).map(|code| (code, body));
        let nested = [body.as_array(), body["details"].as_array()]
            .into_iter()
            .flatten()
            .flatten()
            .chain(body.get("errorMessage"));
        nested.filter_map(Self::code_in).chain(own).max_by_key(|(code, _)| *code)
    }

    pub(crate) fn from_answer(status: u16, body: &Value) -> Self {
        let message = |part: &Value| {
            let text = ["message", "mensagem", "returnMessage", "error"]
                .iter()
                .find_map(|name| lenient::text_of(&part[name]));
            text.as_deref().unwrap_or("no explanation").chars().take(LONGEST_MESSAGE).collect()
        };
        match Self::code_in(body).filter(|_| status != 401) {
            Some((code, part)) => Self::Business { code, message: message(part) },
            None => Self::Status { status, message: message(body) },
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn the_code_is_found_wherever_it_is_nested() {
        for body in [
            json!({"code": "931", "message": "m"}),
            json!({"codigo": 931, "mensagem": "m"}),
            json!({"returncode": 931, "returnMessage": "m"}),
            json!({"code": 412, "message": "outer", "details": [{"code": "931", "message": "m"}]}),
            json!({"errorMessage": {"code": "931", "message": "m"}}),
            json!([{"code": "931", "message": "m"}]),
        ] {
            assert_eq!(
                Error::from_answer(200, &body).to_string(),
                "Cielo answered with code 931: m",
                "{body}"
            );
        }
    }
}
