//! Reading the notifications that were given up on.

use axum::{
    Json,
    extract::State,
    http::{HeaderMap, Uri},
};
use serde_json::{Value, json};

use super::caller::Caller;
use crate::{
    mercado_libre::{CLIENT_ID, family::Family, marketplace::Marketplace, refusals},
    shared::Shared,
    wire::{Params, Refusal, bearer_token},
};

const DEFAULT_LIMIT: usize = 10;

/// There is no paging object: only an empty page marks the end.
pub(super) async fn list(
    State(shared): State<Shared<Marketplace>>,
    caller: Result<Caller, Refusal>,
    headers: HeaderMap,
    uri: Uri,
) -> Result<Json<Value>, Refusal> {
    let (params, now) = (Params::from_query(&uri), shared.now());
    let bad_request = |message: &str| refusals::bad_request(Family::Domestic, message);
    let application = params.get("app_id").ok_or_else(|| bad_request("app_id is required"))?;
    let marketplace = shared.lock();
    let own_token =
        bearer_token(&headers).and_then(|token| marketplace.application_tokens.get(token));
    let may_read = own_token.is_some_and(|ends| now < *ends)
        || marketplace.application_owner == Some(caller?.account.user_id);
    if application != CLIENT_ID || !may_read {
        return Err(refusals::unauthorized(Family::Domestic, "You must be the owner of the app"));
    }
    let number = |name: &str, default: usize| match params.get(name) {
        None => Ok(default),
        Some(text) => {
            text.parse::<usize>().map_err(|_| bad_request(&format!("Invalid {name}: {text}")))
        }
    };
    let (offset, limit) = (number("offset", 0)?, number("limit", DEFAULT_LIMIT)?);
    let topic = params.get("topic");
    let messages: Vec<&Value> = marketplace
        .missed_feed
        .entries(now)
        .filter(|entry| topic.is_none() || entry["topic"].as_str() == topic)
        .skip(offset)
        .take(limit)
        .collect();
    Ok(Json(json!({"messages": Some(messages).filter(|messages| !messages.is_empty())})))
}
