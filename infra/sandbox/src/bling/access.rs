//! Who may call Bling, and how often.

use std::collections::HashMap;

use axum::http::{HeaderMap, StatusCode};
use base64::prelude::{BASE64_STANDARD, Engine};
use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use super::{CLIENT_ID, CLIENT_SECRET};
use crate::{
    shared::{guid, later},
    wire::{FORM, Params, Refusal, bearer_token, has_content_type, header},
};

const ACCESS_SECONDS: i64 = 21_600;
const CALLS_PER_SECOND: usize = 3;
const TOKEN_CALLS_PER_MINUTE: usize = 20;

/// Each secret is kept with the time at which it expires.
#[derive(Default)]
pub(super) struct Access {
    codes: HashMap<String, Timestamp>,
    spent_codes: Vec<String>,
    access_tokens: HashMap<String, Timestamp>,
    refresh_tokens: HashMap<String, Timestamp>,
    calls: Vec<Timestamp>,
    token_calls: Vec<Timestamp>,
    blocked_until: Option<Timestamp>,
    pub(super) is_unlimited: bool,
}

pub(super) fn refusal(status: StatusCode, kind: &str) -> Refusal {
    Refusal::new(
        status,
        json!({"error": {"type": kind, "message": kind, "description": "A requisição não foi atendida."}}),
    )
}

/// Notes a call, and counts those within the span that ends with it.
fn count(calls: &mut Vec<Timestamp>, now: Timestamp, seconds: i64) -> usize {
    calls.retain(|at| now.duration_since(*at) < SignedDuration::from_secs(seconds));
    calls.push(now);
    calls.len()
}

fn too_many(period: &str) -> Refusal {
    Refusal::new(
        StatusCode::TOO_MANY_REQUESTS,
        json!({"error": {"type": "TOO_MANY_REQUESTS", "limit": CALLS_PER_SECOND, "period": period}}),
    )
}

impl Access {
    /// An access token and a refresh token.
    pub(super) fn issue(&mut self, now: Timestamp) -> (String, String) {
        let (access, refresh) = (guid().simple().to_string(), guid().simple().to_string());
        self.access_tokens
            .insert(access.clone(), later(now, SignedDuration::from_secs(ACCESS_SECONDS)));
        self.refresh_tokens
            .insert(refresh.clone(), later(now, SignedDuration::from_hours(30 * 24)));
        (access, refresh)
    }

    pub(super) fn new_code(&mut self, now: Timestamp) -> String {
        let code = guid().simple().to_string();
        self.codes.insert(code.clone(), later(now, SignedDuration::from_mins(1)));
        code
    }

    pub(super) fn revoke(&mut self) {
        self.access_tokens.clear();
        self.refresh_tokens.clear();
    }

    pub(super) fn exchange(
        &mut self,
        headers: &HeaderMap,
        form: &Params,
        now: Timestamp,
    ) -> Result<Value, Refusal> {
        if count(&mut self.token_calls, now, 60) > TOKEN_CALLS_PER_MINUTE {
            self.blocked_until = Some(later(now, SignedDuration::from_hours(1)));
        }
        self.check_block(headers, now)?;
        let basic =
            format!("Basic {}", BASE64_STANDARD.encode(format!("{CLIENT_ID}:{CLIENT_SECRET}")));
        if header(headers, "authorization") != Some(&basic) || !has_content_type(headers, FORM) {
            return Err(refusal(StatusCode::BAD_REQUEST, "invalid_client"));
        }
        let expires_at = match (form.get("grant_type"), form.get("code"), form.get("refresh_token"))
        {
            (Some("authorization_code"), Some(code), None) => {
                if self.spent_codes.iter().any(|spent| spent == code) {
                    self.revoke();
                }
                self.spent_codes.push(code.to_owned());
                self.codes.remove(code)
            }
            (Some("refresh_token"), None, Some(token)) => self.refresh_tokens.remove(token),
            _ => None,
        };
        if expires_at.is_none_or(|at| at <= now) {
            return Err(refusal(StatusCode::BAD_REQUEST, "invalid_grant"));
        }
        let (access, refresh) = self.issue(now);
        Ok(
            json!({"access_token": access, "expires_in": ACCESS_SECONDS, "token_type": "Bearer", "scope": "98309 98310", "refresh_token": refresh}),
        )
    }

    pub(super) fn admit(&mut self, headers: &HeaderMap, now: Timestamp) -> Result<(), Refusal> {
        self.check_block(headers, now)?;
        if bearer_token(headers)
            .and_then(|token| self.access_tokens.get(token))
            .is_none_or(|until| *until <= now)
        {
            return Err(refusal(StatusCode::UNAUTHORIZED, "invalid_token"));
        }
        match count(&mut self.calls, now, 1) > CALLS_PER_SECOND && !self.is_unlimited {
            true => Err(too_many("second")),
            false => Ok(()),
        }
    }

    fn check_block(&self, headers: &HeaderMap, now: Timestamp) -> Result<(), Refusal> {
        if self.blocked_until.is_some_and(|until| now < until) {
            return Err(too_many("second"));
        }
        match header(headers, "enable-jwt") {
            Some("1") => Ok(()),
            _ => Err(refusal(StatusCode::UNAUTHORIZED, "invalid_token")),
        }
    }
}
