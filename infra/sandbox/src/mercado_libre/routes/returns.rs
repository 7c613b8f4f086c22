//! The product on its way back.

use axum::Json;
use axum::extract::{Path, State};
use serde_json::{Value, json};

use super::caller::Caller;
use super::reviews::review_json;
use crate::mercado_libre::claim::{Claim, Role};
use crate::mercado_libre::family::Family;
use crate::mercado_libre::marketplace::Marketplace;
use crate::mercado_libre::order::tracking_number;
use crate::mercado_libre::refusals;
use crate::mercado_libre::returns::{ProductReturn, Step};
use crate::shared::{Shared, later};
use crate::wire::Refusal;

pub(super) async fn show(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path(claim_id): Path<String>,
) -> Result<Json<Value>, Refusal> {
    let mut marketplace = shared.lock();
    let claim: &Claim = caller.claim(&mut marketplace, &claim_id)?;
    if claim.quirks.is_return_unauthorized {
        return Err(refusals::not_permitted(Family::GlobalSelling));
    }
    let (state, order) = (claim.visible(caller.now), &claim.order);
    let is_listed =
        |found: &ProductReturn| later(found.started, claim.quirks.return_lag) <= caller.now;
    let found = state.product_return.filter(is_listed).ok_or_else(refusals::return_not_found)?;
    let is_buyer = |role: &String| role == Role::Complainant.name();
    let money = match &state.resolution {
        None => "retained",
        Some(resolution) if resolution.benefited.iter().any(is_buyer) => "refunded",
        Some(_) => "available",
    };
    let last_leg = match found.step {
        Step::Labelled => "ready_to_ship",
        Step::Shipped | Step::Forwarded | Step::ToAppealBy(_) => "shipped",
        _ => "delivered",
    };
    let leg = |id, kind, status, destination| {
        json!({
            "shipment_id": id, "type": kind, "status": status,
            "tracking_number": tracking_number(id), "destination": {"name": destination},
        })
    };
    let last_id = claim.last_return_shipment(state);
    let (status, legs) = match (found.is_by_warehouse, found.step) {
        (true, _) => (
            "delivered",
            vec![
                leg(order.return_shipment_id, "return", "delivered", "warehouse"),
                leg(last_id, "return_from_triage", last_leg, "seller_address"),
            ],
        ),
        (false, step) => (
            if step == Step::Labelled { "label_generated" } else { last_leg },
            vec![leg(last_id, "return", last_leg, "seller_address")],
        ),
    };
    let mut body = json!({"claim_id": claim.id, "status": status, "status_money": money, "refund_at": "delivered"});
    let [returned, bought] = order.units;
    if claim.quirks.is_low_cost {
        (body["id"], body["status"], body["shipments"], body["orders"]) =
            (json!(0), json!("closed"), Value::Null, Value::Null);
        return Ok(Json(body));
    } else if claim.family == Family::GlobalSelling {
        let mut shipping = leg(last_id, "return", last_leg, "seller_address");
        shipping["id"] = shipping["shipment_id"].take();
        body["shipping"] = shipping;
        if !claim.quirks.is_old_style {
            body["id"] = json!(order.return_id);
        }
        return Ok(Json(body));
    }
    (body["id"], body["shipments"]) = (json!(order.return_id), json!(legs));
    body["related_entities"] = json!(Vec::from_iter(review_json(claim, state).map(|_| "reviews")));
    body["orders"] = json!([{
        "order_id": order.id,
        "item_id": order.item_id,
        "context_type": if returned < bought { "partial" } else { "total" },
        "total_quantity": format!("{bought}.0"),
        "return_quantity": format!("{returned}.0"),
    }]);
    Ok(Json(body))
}

pub(super) async fn cost(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path(claim_id): Path<String>,
) -> Result<Json<Value>, Refusal> {
    let mut marketplace = shared.lock();
    let claim: &Claim = caller.claim(&mut marketplace, &claim_id)?;
    claim
        .state
        .product_return
        .filter(|_| !claim.quirks.is_low_cost)
        .ok_or_else(refusals::return_not_found)?;
    Ok(Json(json!({"currency_id": claim.order.currency, "amount": 21.9})))
}
