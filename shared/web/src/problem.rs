//! Errors as RFC 9457 problems.

use axum::{
    Json,
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use contesta_core::{
    failure::{Code, Failure},
    feedback::RowProblem,
    id::ActionId,
};
use serde::Serialize;
use utoipa::ToSchema;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Problem {
    /// Always `about:blank`: programs should look at `code`.
    r#type: &'static str,
    title: &'static str,
    status: u16,
    code: Code,
    /// The cause, and what to do about it.
    detail: String,
    /// The action that failed, if the request got as far as one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) action: Option<ActionId>,
    /// What is wrong with each row of a sheet, up to 1000.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    #[schema(value_type = Vec<RowProblem>, required = false)]
    problems: Box<[RowProblem]>,
}

fn status_of(code: Code) -> StatusCode {
    use Code::*;
    match code {
        MalformedRequest | InvalidState => StatusCode::BAD_REQUEST,
        RateLimited => StatusCode::TOO_MANY_REQUESTS,
        Unauthenticated => StatusCode::UNAUTHORIZED,
        Forbidden => StatusCode::FORBIDDEN,
        NotFound => StatusCode::NOT_FOUND,
        CaseErased => StatusCode::GONE,
        MethodNotAllowed => StatusCode::METHOD_NOT_ALLOWED,
        RequestInFlight
        | AccountNeedsReconnect
        | ActionNotAvailable
        | AlreadyDecided
        | TooManyPendingActions
        | EvidenceNotReady
        | EvidenceInUse
        | OutcomeUnknown
        | NeverArrived
        | TermsChanged
        | RuleWithdrawn
        | NeedsApproval
        | RetriesExhausted => StatusCode::CONFLICT,
        RequestTooLarge | FileTooLarge | UsePresignedUpload => StatusCode::PAYLOAD_TOO_LARGE,
        UnsupportedFile => StatusCode::UNSUPPORTED_MEDIA_TYPE,
        InvalidRequest
        | IdempotencyKeyReused
        | OperationNotSupported
        | ProviderNotConfigured
        | CredentialsRejected
        | UnknownEvidence
        | UnreadableFile
        | PasswordProtected
        | EvidenceDoesNotFit
        | PercentageNotOffered
        | MissingField
        | CapExceeded
        | ReplyModerated
        | NotReadable
        | ProviderRefused => StatusCode::UNPROCESSABLE_ENTITY,
        Internal => StatusCode::INTERNAL_SERVER_ERROR,
        ProviderUnavailable => StatusCode::BAD_GATEWAY,
        StorageUnavailable => StatusCode::SERVICE_UNAVAILABLE,
    }
}

impl Problem {
    pub fn new(code: Code, detail: impl Into<String>) -> Self {
        let status = status_of(code);
        Self {
            r#type: "about:blank",
            title: status.canonical_reason().unwrap_or_default(),
            status: status.as_u16(),
            code,
            detail: detail.into(),
            action: None,
            problems: Box::default(),
        }
    }

    pub fn with_rows(problems: Vec<RowProblem>) -> Self {
        let first: Vec<_> = problems.iter().take(20).map(ToString::to_string).collect();
        let detail = format!(
            "Nothing was sent. Correct the rows in `problems`, or set `skip_bad_rows`. {}",
            first.join(" ")
        );
        Self { problems: problems.into(), ..Self::new(Code::InvalidRequest, detail) }
    }

    pub fn no_such_route() -> Self {
        Self::new(Code::NotFound, "There is no such route. GET /openapi.json lists them.")
    }

    pub fn wrong_method() -> Self {
        Self::new(
            Code::MethodNotAllowed,
            "This route does not take that method. See /openapi.json.",
        )
    }

    pub(crate) fn code(&self) -> Code {
        self.code
    }
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        Self::new(failure.code, failure.detail)
    }
}

impl From<contesta_service::Error> for Problem {
    fn from(error: contesta_service::Error) -> Self {
        let problem = Self::from(error.failure());
        if problem.status >= 500 {
            tracing::error!(%error, "request failed");
        }
        problem
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let content_type = [(header::CONTENT_TYPE, "application/problem+json")];
        let mut response = (status_of(self.code), content_type, Json(&self)).into_response();
        if self.code == Code::Unauthenticated {
            response
                .headers_mut()
                .insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        // For the log and the idempotency layer.
        response.extensions_mut().insert(self);
        response
    }
}
