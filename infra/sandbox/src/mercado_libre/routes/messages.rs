//! Reading a claim's thread and writing to it.

use axum::Json;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode};
use bytes::Bytes;
use serde_json::{Value, json};

use super::attachments::attachment_json;
use super::body;
use super::caller::Caller;
use crate::mercado_libre::claim::{Claim, Role};
use crate::mercado_libre::family::Family;
use crate::mercado_libre::marketplace::Marketplace;
use crate::mercado_libre::thread::{Posted, Purpose};
use crate::mercado_libre::{dates, refusals};
use crate::shared::Shared;
use crate::wire::Refusal;

/// Newest first. Of the moderated messages, only the caller's own are shown.
pub(super) async fn list(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path(claim_id): Path<String>,
) -> Result<Json<Vec<Value>>, Refusal> {
    let mut marketplace = shared.lock();
    let claim: &Claim = caller.claim_by_either_path(&mut marketplace, &claim_id)?;
    match (claim.family, caller.family, claim.quirks.is_old_style) {
        (_, Family::GlobalSelling, true) => return Err(refusals::not_permitted(caller.family)),
        (Family::GlobalSelling, Family::Domestic, false) => return Err(refusals::forbidden()),
        _ => {}
    }
    let messages: Vec<Value> = claim
        .thread
        .posts()
        .iter()
        .enumerate()
        .rev()
        .filter(|(_, posted)| {
            let message = &posted.message;
            message.listed_from <= caller.now
                && (!message.moderated || message.sender == claim.own.role)
        })
        .map(|(position, posted)| message_json(claim, position, posted))
        .collect();
    Ok(Json(messages))
}

/// Answers 201 with no body, even when moderation then holds the message back.
pub(super) async fn send(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path(claim_id): Path<String>,
    headers: HeaderMap,
    bytes: Bytes,
) -> Result<StatusCode, Refusal> {
    let mut marketplace = shared.lock();
    let claim = caller.claim(&mut marketplace, &claim_id)?;
    if claim.quirks.is_old_style && caller.family == Family::GlobalSelling {
        return Err(refusals::not_permitted(caller.family));
    }
    let draft = Draft::parse(&headers, &bytes).map_err(|why| caller.bad_request(why))?;

    let action = draft.receiver.message_action();
    if !claim.allows(action) {
        return Err(refusals::action_unavailable(caller.family, action));
    }
    caller.require_uploads(claim, &draft.attachments, Purpose::Message)?;
    claim.send(draft.receiver, &draft.text, draft.attachments, caller.now, caller.listed_from);
    Ok(StatusCode::CREATED)
}

struct Draft {
    receiver: Role,
    text: String,
    attachments: Vec<String>,
}

impl Draft {
    fn parse(headers: &HeaderMap, bytes: &[u8]) -> Result<Self, &'static str> {
        let sent = body::parse(headers, bytes)?;
        let receiver =
            sent["receiver_role"].as_str().and_then(Role::parse).ok_or("Invalid receiver_role")?;
        let text = body::text(&sent, "message").ok_or("message cannot be empty")?;
        Ok(Self { receiver, text: text.to_owned(), attachments: body::attachment_names(&sent)? })
    }
}

fn message_json(claim: &Claim, position: usize, posted: &Posted) -> Value {
    let message = &posted.message;
    let (status, verdict, reason) = if message.moderated {
        ("moderated", "rejected", "OUT_OF_PLACE_LANGUAGE")
    } else {
        ("available", "clean", "")
    };
    // Clean messages to the mediator carry nulls where the others have a reason and a date.
    let detailed = message.moderated || message.receiver != Role::Mediator;
    let moderation = json!({
        "status": verdict,
        "reason": detailed.then_some(reason),
        "source": "online",
        "date_moderated": detailed.then(|| dates::utc(message.sent)),
    });
    let attachments: Vec<Value> = claim
        .thread
        .files(&message.attachments)
        .into_iter()
        .map(|file| attachment_json(file, &dates::with_offset(file.created)))
        .collect();
    let sent = dates::with_offset(message.sent);
    let mut body = json!({
        "sender_role": message.sender.name(),
        "receiver_role": message.receiver.name(),
        "message": message.text,
        "translated_message": message.translation,
        "date_created": sent,
        "last_updated": sent,
        "message_date": sent,
        "date_read": null,
        "attachments": attachments,
        "status": status,
        "stage": message.stage.name(),
        "message_moderation": moderation,
        "repeated": posted.repeated,
    });
    if claim.family == Family::Domestic {
        body["hash"] = Value::String(format!("{}_{position}_{}", claim.id, posted.id));
    }
    body
}
