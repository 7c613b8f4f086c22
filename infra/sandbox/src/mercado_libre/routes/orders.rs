//! The order behind a claim.

use axum::Json;
use axum::extract::{Path, State};
use serde_json::{Value, json};

use super::caller::Caller;
use crate::mercado_libre::claim::Claim;
use crate::mercado_libre::dates;
use crate::mercado_libre::marketplace::Marketplace;
use crate::mercado_libre::order::units;
use crate::shared::Shared;
use crate::wire::Refusal;

pub(super) async fn show(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path(order_id): Path<String>,
) -> Result<Json<Value>, Refusal> {
    let wanted = order_id.parse::<u64>().ok();
    let companion =
        |claim: &Claim| claim.order.companions.iter().copied().find(|(id, _)| wanted == Some(*id));
    let marketplace = shared.lock();
    let claim =
        caller.claim_behind(&marketplace, &format!("Order not found: {order_id}"), |claim| {
            (wanted == Some(claim.order.id) || companion(claim).is_some())
                && !claim.quirks.order_is_lost
        })?;
    let order = companion(claim).unwrap_or((claim.order.id, claim.order.amount_cents));
    Ok(Json(order_json(claim, order, claim.visible(caller.now).refunded_cents)))
}

pub(super) async fn pack(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path(pack_id): Path<String>,
) -> Result<Json<Value>, Refusal> {
    let is_in_it = |claim: &Claim| claim.order.pack_id.is_some_and(|id| id.to_string() == pack_id);
    let marketplace = shared.lock();
    let first = &caller.claim_behind(&marketplace, "Pack not found", is_in_it)?.order;
    let members = marketplace.claims.values().filter(|claim| is_in_it(claim));
    let orders: Vec<_> = members.map(|claim| json!({"id": claim.order.id})).collect();
    Ok(Json(json!({"id": first.pack_id, "orders": orders, "shipment": {"id": first.shipment_id}})))
}

fn order_json(claim: &Claim, (id, cents): (u64, i64), refunded_cents: i64) -> Value {
    let order = &claim.order;
    let [buyer, seller] = claim.parties();
    let amount = units(cents);
    let created = dates::with_offset(order.created);
    let (first_name, last_name) =
        order.buyer_name.split_once(' ').unwrap_or((order.buyer_name.as_str(), ""));
    let delivery = if order.reached("delivered").is_some() { "delivered" } else { "not_delivered" };
    let (status, status_detail) = match refunded_cents {
        0 => ("approved", "accredited"),
        cents if cents < order.amount_cents => ("approved", "partially_refunded"),
        _ => ("refunded", "refunded"),
    };

    let item = json!({
        "id": order.item_id,
        "title": order.item_title,
        "seller_sku": null,
        "variation_attributes": [],
        "condition": "new",
        "warranty": null,
    });
    let payment = json!({
        "id": order.payment_id,
        "status": status,
        "status_detail": status_detail,
        "transaction_amount": amount,
        "transaction_amount_refunded": units(refunded_cents),
        "date_approved": created,
    });
    let buyer = json!({
        "id": buyer.user_id,
        "nickname": order.buyer_name.to_uppercase().replace(' ', "_"),
        "first_name": first_name,
        "last_name": last_name,
    });
    json!({
        "id": id,
        "status": if status == "refunded" { "cancelled" } else { "paid" },
        "date_created": created,
        "date_closed": created,
        "pack_id": order.pack_id,
        "total_amount": amount,
        "paid_amount": amount,
        "currency_id": order.currency,
        "order_items": [{"item": item, "quantity": order.units[1], "unit_price": amount / f64::from(order.units[1])}],
        "payments": [payment],
        "shipping": {"id": order.pack_id.is_none().then_some(order.shipment_id)},
        "buyer": buyer,
        "seller": {"id": seller.user_id},
        "tags": ["paid", delivery, "test_order"],
        "mediations": [{"id": claim.id}],
        "cancel_detail": null,
    })
}
