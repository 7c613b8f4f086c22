//! Mercado Libre's error envelopes. There are several, and a client has to read them all.

use axum::http::StatusCode;
use serde_json::json;

use super::family::Family;
use crate::wire::Refusal;

/// The family's usual envelope. Global Selling has `code` where the domestic one has `status`.
pub(crate) fn standard(family: Family, status: StatusCode, error: &str, message: &str) -> Refusal {
    let number = status.as_u16();
    let body = match family {
        Family::Domestic => {
            json!({"message": message, "error": error, "status": number, "cause": []})
        }
        Family::GlobalSelling => {
            json!({"code": number, "error": error, "message": message, "cause": null})
        }
    };
    Refusal::new(status, body)
}

/// The error for a status with no more specific cause.
pub(crate) fn for_status(path: &str, status: StatusCode) -> Refusal {
    let error = match status.as_u16() {
        401 => "unauthorized_request_error",
        403 => "forbidden_error",
        404 => "not_found_error",
        429 if path == "/oauth/token" => "local_rate_limited",
        429 => "too_many_requests",
        400..=499 => "bad_request_error",
        502 => "bad_gateway",
        503 => "service_not_available",
        504 => "gateway_timeout",
        _ => "internal_server_error",
    };
    let message = status.canonical_reason().unwrap_or("Error");
    standard(Family::of_path(path), status, error, message)
}

pub(crate) fn bad_request(family: Family, message: &str) -> Refusal {
    standard(family, StatusCode::BAD_REQUEST, "bad_request_error", message)
}

pub(crate) fn not_found(family: Family, message: &str) -> Refusal {
    let error = match family {
        Family::Domestic => "business_logic_error",
        Family::GlobalSelling => "not_found_error",
    };
    standard(family, StatusCode::NOT_FOUND, error, message)
}

pub(crate) fn unauthorized(family: Family, message: &str) -> Refusal {
    standard(family, StatusCode::UNAUTHORIZED, "unauthorized_request_error", message)
}

/// Only its message differs from that of a bad token.
pub(crate) fn not_permitted(family: Family) -> Refusal {
    unauthorized(family, "The caller is not authorized to access this resource")
}

/// A 400, in the domestic envelope on both families.
pub(crate) fn malformed_token(token: &str) -> Refusal {
    let message = format!("Malformed access_token: {token}");
    standard(Family::Domestic, StatusCode::BAD_REQUEST, "bad_request", &message)
}

/// The answer to a request for someone else's resource.
pub(crate) fn forbidden() -> Refusal {
    let body = json!({
        "code": "PA_UNAUTHORIZED_RESULT_FROM_POLICIES",
        "blocked_by": "PolicyAgent",
        "message": "At least one policy returned UNAUTHORIZED.",
        "status": 403,
    });
    Refusal::new(StatusCode::FORBIDDEN, body)
}

pub(crate) fn action_unavailable(family: Family, action: &str) -> Refusal {
    let message = match family {
        Family::Domestic => format!("Action {action} not available for player"),
        Family::GlobalSelling => format!("Action {action} not available"),
    };
    bad_request(family, &message)
}

pub(crate) fn claims_forbidden() -> Refusal {
    let message = "Forbidden for CBT model 6 sellers.";
    standard(Family::GlobalSelling, StatusCode::FORBIDDEN, "forbidden_error", message)
}

/// The only documented body is the domestic one, so both families get it.
pub(crate) fn rate_limited(path: &str) -> Refusal {
    let error = if path == "/oauth/token" { "local_rate_limited" } else { "too_many_requests" };
    standard(Family::Domestic, StatusCode::TOO_MANY_REQUESTS, error, "Too Many Requests")
}

/// The returns API has Global Selling's envelope in both families.
pub(crate) fn return_not_found() -> Refusal {
    not_found(Family::GlobalSelling, "Return not found")
}

pub(crate) fn review_unavailable(action: &str) -> Refusal {
    bad_return_request(&format!("Not valid action {action} for player role respondent"))
}

pub(crate) fn bad_return_request(message: &str) -> Refusal {
    bad_request(Family::GlobalSelling, message)
}

pub(crate) fn unknown_attachment(family: Family, name: &str) -> Refusal {
    let message = format!("Attachment not found: {name}");
    standard(family, StatusCode::BAD_REQUEST, "business_logic_error", &message)
}

pub(crate) fn bad_upload(message: &str) -> Refusal {
    Refusal::new(StatusCode::BAD_REQUEST, json!({"code": "bad_request", "message": message}))
}

pub(crate) fn oauth(error: &str, description: &str) -> Refusal {
    let body =
        json!({"error": error, "error_description": description, "status": 400, "cause": []});
    Refusal::new(StatusCode::BAD_REQUEST, body)
}
