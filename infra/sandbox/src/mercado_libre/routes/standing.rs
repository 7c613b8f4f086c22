//! Where a claim stands: who is waited for, and what it does to the seller's reputation.

use axum::{
    Json,
    extract::{Path, State},
    http::StatusCode,
};
use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use super::caller::Caller;
use crate::{
    mercado_libre::{
        claim::{Claim, Role, Stage},
        dates,
        marketplace::Marketplace,
        reasons, refusals,
        returns::Step,
        site,
        state::{ClaimState, Turn},
    },
    shared::{Shared, later},
    wire::Refusal,
};

/// Not documented. It differs from the seller's usual time so that a mix-up shows.
const COUNTERPART_ANSWERS_WITHIN: SignedDuration = SignedDuration::from_hours(5 * 24);
const INCENTIVE_WINDOW: SignedDuration = SignedDuration::from_hours(48);
const FORGOTTEN_AFTER: SignedDuration = SignedDuration::from_hours(55 * 24);

/// The live service answers 206, with the whole body.
pub(super) async fn detail(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path(claim_id): Path<String>,
) -> Result<(StatusCode, Json<Value>), Refusal> {
    let mut marketplace = shared.lock();
    let claim: &Claim = caller.claim(&mut marketplace, &claim_id)?;
    if claim.quirks.is_old_style {
        return Err(refusals::not_permitted(caller.family));
    }
    let state = claim.visible(caller.now);
    let (awaited, due) = awaited(claim, state);
    let (responsible, portuguese, spanish) = match awaited {
        Some(Role::Respondent) => (Some("seller"), "É a vez da loja", "Le toca a la tienda"),
        Some(Role::Complainant) => (Some("buyer"), "É a vez do cliente", "Le toca al cliente"),
        Some(Role::Mediator) => (Some("mediator"), "Estamos analisando", "Lo estamos revisando"),
        None => (None, "Caso encerrado", "Caso cerrado"),
    };
    let is_review_due = matches!(state.return_step(), Some(Step::ToReviewBy(_))) && due.is_some();
    let (portuguese, spanish) = match is_review_due {
        true => ("Revise o produto devolvido", "Revisa el producto devuelto"),
        false => (portuguese, spanish),
    };
    let responsible = match responsible {
        _ if is_review_due => Some("complainant"),
        Some("seller") if claim.quirks.turn_is_by_role => Some("respondent"),
        Some("buyer") if claim.quirks.turn_is_by_role => Some("complainant"),
        documented => documented,
    };
    let site_id = claim.site_id.as_str();
    let problem = reasons::find(&claim.reason_id).map_or_else(
        || site::localized(site_id, "Outro problema", "Otro problema"),
        |(reason, _)| site::localized(site_id, reason.portuguese, reason.spanish),
    );
    let about = site::localized(site_id, "Reclamação sobre", "Reclamo por");
    let body = json!({
        "due_date": due.map(dates::with_offset),
        "action_responsible": responsible,
        "title": site::localized(site_id, portuguese, spanish),
        "description": format!("{about} {}.", claim.order.item_title),
        "problem": problem,
    });
    Ok((StatusCode::PARTIAL_CONTENT, Json(body)))
}

pub(super) async fn reputation(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path(claim_id): Path<String>,
) -> Result<Json<Value>, Refusal> {
    let mut marketplace = shared.lock();
    let claim: &Claim = caller.claim(&mut marketplace, &claim_id)?;
    if claim.own.role != Role::Respondent {
        return Ok(Json(
            json!({"affects_reputation": "not_applies", "has_incentive": false, "due_date": null}),
        ));
    }
    let now = caller.now;
    let due = later(claim.created, INCENTIVE_WINDOW);
    let acted_in_time = claim
        .visible(now)
        .events
        .iter()
        .any(|event| event.by == Role::Respondent && event.at < due);
    let counts = !acted_in_time && (due..later(claim.created, FORGOTTEN_AFTER)).contains(&now);
    let verdict = if counts { "affected" } else { "not_affected" };
    let has_incentive = now < due;
    Ok(Json(json!({
        "affects_reputation": verdict,
        "has_incentive": has_incentive,
        "due_date": dates::with_offset(due),
    })))
}

/// Whose turn it is, and until when.
fn awaited(claim: &Claim, state: &ClaimState) -> (Option<Role>, Option<Timestamp>) {
    if state.is_closed() {
        return (None, None);
    }
    let own_deadline = claim.actions(state).iter().filter_map(|action| action.due).min();
    if own_deadline.is_some() {
        (Some(claim.own.role), own_deadline)
    } else if state.stage == Stage::Dispute || state.turn == Turn::AwaitingMediator {
        (Some(Role::Mediator), None)
    } else {
        (Some(claim.counterpart.role), Some(later(state.updated, COUNTERPART_ANSWERS_WITHIN)))
    }
}
