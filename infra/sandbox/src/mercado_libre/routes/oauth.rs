//! The token endpoint.

use axum::{Json, extract::State, http::HeaderMap};
use bytes::Bytes;
use jiff::Timestamp;
use serde_json::{Value, json};

use crate::{
    mercado_libre::{
        CLIENT_ID, CLIENT_SECRET,
        accounts::{ACCESS_TOKEN_LIFE, Accounts},
        authorization::Codes,
        marketplace::Marketplace,
        refusals,
    },
    shared::{Shared, later},
    wire::{FORM, Params, Refusal, has_content_type},
};

pub(super) async fn token(
    State(shared): State<Shared<Marketplace>>,
    headers: HeaderMap,
    body: Bytes,
) -> Result<Json<Value>, Refusal> {
    if !has_content_type(&headers, FORM) {
        return Err(refusals::oauth("invalid_request", "The body must be form-encoded"));
    }
    let form = Params::from_form(&body);
    if required(&form, "client_id")? != CLIENT_ID
        || required(&form, "client_secret")? != CLIENT_SECRET
    {
        return Err(refusals::oauth("invalid_client", "Invalid client_id or client_secret"));
    }

    let now = shared.now();
    let mut marketplace = shared.lock();
    if form.get("grant_type") == Some("client_credentials") {
        let token = format!("APP_USR-{CLIENT_ID}-{}", crate::shared::guid().simple());
        marketplace.application_tokens.insert(token.clone(), later(now, ACCESS_TOKEN_LIFE));
        let expires_in = ACCESS_TOKEN_LIFE.as_secs();
        return Ok(Json(
            json!({"access_token": token, "token_type": "bearer", "expires_in": expires_in}),
        ));
    }
    let Marketplace { accounts, codes, withholds_refresh_tokens, .. } = &mut *marketplace;
    let user_id = match required(&form, "grant_type")? {
        "authorization_code" => redeem_code(codes, &form, now)?,
        "refresh_token" => redeem_refresh_token(accounts, &form, now)?,
        _ => return Err(refusals::oauth("unsupported_grant_type", "Unsupported grant_type")),
    };
    let access_token = accounts.issue_access_token(user_id, now);
    let refresh_token =
        (!*withholds_refresh_tokens).then(|| accounts.issue_refresh_token(user_id, now));
    Ok(Json(json!({
        "access_token": access_token,
        "token_type": "bearer",
        "expires_in": ACCESS_TOKEN_LIFE.as_secs(),
        "scope": "offline_access read write",
        "user_id": user_id,
        "refresh_token": refresh_token,
    })))
}

fn redeem_code(codes: &mut Codes, form: &Params, now: Timestamp) -> Result<u64, Refusal> {
    let code = required(form, "code")?;
    let redirect_uri = required(form, "redirect_uri")?;
    let verifier = required(form, "code_verifier")?;
    codes
        .spend(code, redirect_uri, verifier, now)
        .map_err(|why| refusals::oauth("invalid_grant", &format!("Error validating grant. {why}")))
}

fn redeem_refresh_token(
    accounts: &mut Accounts,
    form: &Params,
    now: Timestamp,
) -> Result<u64, Refusal> {
    accounts.spend_refresh_token(required(form, "refresh_token")?, now).ok_or_else(|| {
        refusals::oauth(
            "invalid_grant",
            "Error validating grant. The refresh token is expired, revoked or already used",
        )
    })
}

fn required<'a>(form: &'a Params, name: &str) -> Result<&'a str, Refusal> {
    form.get(name)
        .ok_or_else(|| refusals::oauth("invalid_request", &format!("Missing parameter: {name}")))
}
