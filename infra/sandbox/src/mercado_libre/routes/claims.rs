//! Reading one claim.

use axum::{
    Json,
    extract::{Path, State},
};
use serde_json::{Value, json};

use super::caller::Caller;
use crate::{
    mercado_libre::{
        actions::Action,
        claim::{Claim, Player, Role, Stage},
        dates,
        marketplace::Marketplace,
        reasons, refusals,
        state::{ClaimState, Resolution},
    },
    shared::Shared,
    wire::Refusal,
};

const MEDIATOR_ID: u64 = 70_400_100;

pub(super) async fn show(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path(claim_id): Path<String>,
) -> Result<Json<Value>, Refusal> {
    let mut marketplace = shared.lock();
    let claim: &Claim = caller.claim(&mut marketplace, &claim_id)?;
    if claim.quirks.is_refused_by_id {
        return Err(refusals::forbidden());
    }
    Ok(Json(claim_json(claim, claim.visible(caller.now))))
}

pub(crate) fn claim_json(claim: &Claim, state: &ClaimState) -> Value {
    let related: Vec<&str> = state.names_return().then_some("return").into_iter().collect();
    let mut body = listed_fields(claim, state);
    body["claimed_quantity"] = json!(1);
    body["claim_version"] = json!(if claim.quirks.is_old_style { 1.0 } else { 2.0 });
    body["related_entities"] = json!(related);
    patched(claim, body)
}

/// A claim as search lists it, which is a few fields short of the whole.
pub(super) fn summary(claim: &Claim, state: &ClaimState) -> Value {
    patched(claim, listed_fields(claim, state))
}

pub(super) fn claim_type(claim: &Claim) -> &'static str {
    if claim.quirks.is_cancellation { "cancel_purchase" } else { "mediations" }
}

fn patched(claim: &Claim, mut body: Value) -> Value {
    if let Some(fields) = body.as_object_mut() {
        fields.extend(claim.quirks.patch.clone());
    }
    body
}

fn listed_fields(claim: &Claim, state: &ClaimState) -> Value {
    let mut players: Vec<Value> =
        claim.parties().into_iter().map(|player| player_json(claim, state, player)).collect();
    if state.stage == Stage::Dispute {
        // The mediator comes without `available_actions`.
        players.push(json!({"role": "mediator", "type": "internal", "user_id": MEDIATOR_ID}));
    }
    let (resource, resource_id) = claim.resource();
    json!({
        "id": claim.id,
        "resource": resource,
        "resource_id": resource_id,
        "status": state.status(),
        "type": claim_type(claim),
        "stage": state.stage.name(),
        "parent_id": null,
        "reason_id": claim.reason_id,
        "fulfilled": !reasons::is_not_received(&claim.reason_id),
        "quantity_type": "total",
        "players": players,
        "resolution": state.resolution.as_ref().map(resolution_json),
        "site_id": claim.site_id,
        "date_created": dates::with_offset(claim.created),
        "last_updated": dates::with_offset(state.updated),
    })
}

fn player_json(claim: &Claim, state: &ClaimState, player: Player) -> Value {
    let kind = match (player.role, claim.quirks.is_about_shipment) {
        (Role::Complainant, false) => "buyer",
        (Role::Complainant, true) => "receiver",
        (_, false) => "seller",
        (_, true) => "sender",
    };
    let actions: Vec<Value> = if player.role == claim.own.role {
        let shown = |action: Action<'_>| {
            action_json(
                action.name,
                action.due.filter(|_| action.is_shown && !claim.quirks.duty_is_only_in_detail),
            )
        };
        let stale = claim.quirks.stale_actions.iter().map(|name| Action::optional(name));
        claim.actions(state).into_iter().chain(stale).map(shown).collect()
    } else {
        Vec::new()
    };
    json!({
        "role": player.role.name(),
        "type": kind,
        "user_id": player.user_id,
        "available_actions": actions,
    })
}

fn action_json(name: &str, due: Option<jiff::Timestamp>) -> Value {
    json!({"action": name, "mandatory": due.is_some(), "due_date": due.map(dates::with_offset)})
}

fn resolution_json(resolution: &Resolution) -> Value {
    // The manual lists `buyer` and `seller`, yet its sample has `respondent`.
    let closed_by = match resolution.closed_by {
        Role::Complainant => "buyer",
        role => role.name(),
    };
    json!({
        "reason": resolution.reason,
        "date_created": dates::with_offset(resolution.created),
        "benefited": resolution.benefited,
        "closed_by": closed_by,
        "applied_coverage": false,
    })
}
