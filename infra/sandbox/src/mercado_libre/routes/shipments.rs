//! The shipment of the order behind a claim.

use axum::Json;
use axum::extract::{Path, State};
use axum::http::HeaderMap;
use jiff::SignedDuration;
use serde_json::{Value, json};

use super::caller::Caller;
use crate::mercado_libre::claim::Claim;
use crate::mercado_libre::family::Family;
use crate::mercado_libre::marketplace::Marketplace;
use crate::mercado_libre::order::{Leg, tracking_number, units};
use crate::mercado_libre::{dates, reasons, refusals, site};
use crate::shared::{Shared, later};
use crate::wire::{Refusal, header};

const CARRIER: &str = "Rota Tucano";

/// Without `x-format-new` the answer has the older shape.
pub(super) async fn show(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path(shipment_id): Path<String>,
    headers: HeaderMap,
) -> Result<Json<Value>, Refusal> {
    let marketplace = shared.lock();
    let claim = find(&caller, &marketplace, &shipment_id)?;
    Ok(Json(if wants_new_format(&headers) { new_format(claim) } else { old_format(claim) }))
}

pub(super) async fn part(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path((shipment_id, part)): Path<(String, String)>,
    headers: HeaderMap,
) -> Result<Json<Value>, Refusal> {
    let marketplace = shared.lock();
    let claim = find(&caller, &marketplace, &shipment_id)?;
    let order = &claim.order;
    let [_, seller] = claim.parties();
    let body = match part.as_str() {
        "history" => Value::Array(order.journey.iter().map(leg_json).collect()),
        "carrier" => json!({
            "name": CARRIER,
            "url": format!("https://rota-tucano.example/{}", tracking_number(order.shipment_id)),
        }),
        "items" => {
            let orders = [order.id].into_iter().chain(order.companions.iter().map(|(id, _)| *id));
            let item = |id| {
                json!({
                    "item_id": order.item_id, "description": order.item_title, "quantity": 1,
                    "variation_id": null, "order_id": id, "sender_id": seller.user_id,
                })
            };
            orders.map(item).collect()
        }
        "lead_time" => lead_time_json(claim),
        _ => return Err(refusals::not_found(caller.family, "Not Found")),
    };
    // Their shapes without the header are not documented, so a client must not depend on them.
    if !wants_new_format(&headers) {
        return Err(caller.bad_request("The header x-format-new: true is required"));
    }
    Ok(Json(body))
}

fn wants_new_format(headers: &HeaderMap) -> bool {
    header(headers, "x-format-new") == Some("true")
}

fn find<'a>(caller: &Caller, marketplace: &'a Marketplace, id: &str) -> Result<&'a Claim, Refusal> {
    let wanted = id.parse::<u64>().ok();
    caller.claim_behind(marketplace, &format!("Shipment not found: {id}"), |claim| {
        wanted == Some(claim.order.shipment_id) && !claim.quirks.shipment_is_lost
    })
}

fn shared_fields(claim: &Claim) -> Value {
    let order = &claim.order;
    let leg = order.last_leg();
    json!({
        "id": order.shipment_id,
        "status": leg.status,
        "substatus": leg.substatus,
        "tracking_number": tracking_number(order.shipment_id),
        "tracking_method": format!("{CARRIER} Express"),
        "date_created": dates::with_offset(order.created),
        "last_updated": dates::with_offset(leg.at),
    })
}

/// It has neither the order's id nor the dates of shipping and delivery.
fn new_format(claim: &Claim) -> Value {
    let [buyer, seller] = claim.parties();
    // Shipping evidence is for parcels that the seller sends outside Mercado Envíos.
    let takes_evidence =
        claim.family == Family::Domestic && reasons::is_not_received(&claim.reason_id);
    let (mode, kind) = if takes_evidence { ("custom", "default") } else { ("me2", "drop_off") };
    let street = site::localized(&claim.site_id, "Rua dos Ipês Roxos", "Calle Los Ceibos");

    let mut body = shared_fields(claim);
    body["logistic"] = json!({"mode": mode, "type": kind, "direction": "forward"});
    body["origin"] = json!({"sender_id": seller.user_id});
    body["destination"] = json!({
        "receiver_id": buyer.user_id,
        "receiver_name": claim.order.buyer_name,
        "receiver_phone": "XXXXXXX",
        "shipping_address": {
            "address_line": format!("{street} 218"),
            "street_name": street,
            "street_number": "218",
            "city": {"name": "Santa Aurora"},
            "country": {"id": site::locale(&claim.site_id).country},
        },
    });
    body["declared_value"] = json!(units(claim.order.amount_cents));
    body["dimensions"] = json!({"height": 14, "width": 18, "length": 26, "weight": 740});
    body["lead_time"] = lead_time_json(claim);
    body
}

fn old_format(claim: &Claim) -> Value {
    let reached = |status: &str| claim.order.reached(status).map(dates::with_offset);
    let mut body = shared_fields(claim);
    body["order_id"] = json!(claim.order.id);
    body["status_history"] = json!({
        "date_handling": reached("handling"),
        "date_ready_to_ship": reached("ready_to_ship"),
        "date_shipped": reached("shipped"),
        "date_first_visit": reached("delivered"),
        "date_delivered": reached("delivered"),
        "date_not_delivered": null,
        "date_returned": null,
        "date_cancelled": null,
    });
    body
}

fn lead_time_json(claim: &Claim) -> Value {
    let after = |days: i64| {
        let date = later(claim.order.created, SignedDuration::from_hours(days * 24));
        json!({"date": dates::with_offset(date)})
    };
    json!({
        "estimated_delivery_time": after(7),
        "estimated_delivery_limit": after(8),
        "estimated_delivery_final": after(20),
    })
}

fn leg_json(leg: &Leg) -> Value {
    json!({"status": leg.status, "substatus": leg.substatus, "date": dates::with_offset(leg.at)})
}
