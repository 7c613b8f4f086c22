//! The review of a returned product, by the warehouse or by the seller.

use axum::{
    Json,
    extract::{Path, State},
    http::{HeaderMap, Uri},
};
use bytes::Bytes;
use serde_json::{Value, json};

use super::{body, caller::Caller, claims::claim_json};
use crate::{
    mercado_libre::{
        actions, claim::Claim, family::Family, marketplace::Marketplace, refusals,
        remedies::Remedy, returns::Step, site, state::ClaimState, thread::Purpose,
    },
    shared::Shared,
    wire::{Params, Refusal},
};

/// What can be wrong with a return: id, name, and the text in Portuguese and Spanish.
const FAULTS: [[&str; 4]; 6] = [
    ["SRF2", "product_damaged", "Voltou com avarias", "Volvió con daños"],
    ["SRF3", "return_incomplete", "Voltou faltando partes", "Volvió sin algunas partes"],
    ["SRF4", "returned_product_different", "Voltou outro produto", "Volvió otro producto"],
    ["SRF5", "product_not_in_package", "O pacote voltou vazio", "El paquete volvió vacío"],
    ["SRF6", "other_failure", "Há outro problema", "Hay otro problema"],
    ["SRF7", "return_not_arrived", "Nada chegou ainda", "Todavía no llegó nada"],
];
const FAULTS_NEEDING_FILES: [&str; 2] = ["SRF2", "SRF4"];

pub(super) async fn reasons(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    uri: Uri,
) -> Result<Json<Vec<Value>>, Refusal> {
    let params = Params::from_query(&uri);
    if params.get("flow") != Some("seller_return_failed") {
        return Err(refusals::bad_return_request("Invalid flow"));
    }
    let claim_id = params
        .get("claim_id")
        .ok_or_else(|| refusals::bad_return_request("claim_id is required"))?;
    let mut marketplace = shared.lock();
    let claim: &Claim = caller.claim(&mut marketplace, claim_id)?;
    let rows: Vec<Value> = FAULTS
        .into_iter()
        .zip(1_u32..)
        .map(|([id, name, portuguese, spanish], position)| {
            let detail = site::localized(&claim.site_id, portuguese, spanish);
            json!({"id": id, "name": name, "detail": detail, "position": position, "apply": applies_to(id)})
        })
        .collect();
    Ok(Json(rows))
}

fn applies_to(reason: &str) -> &'static [&'static str] {
    match reason {
        "SRF7" => &["package"],
        "SRF5" => &["order", "package"],
        _ => &["order"],
    }
}

/// The ids of the caller's claims that the return covers.
fn claims_of(
    marketplace: &Marketplace,
    caller: &Caller,
    return_id: &str,
) -> Result<Vec<u64>, Refusal> {
    let covered = marketplace.claims.values().filter(|claim| {
        claim.order.return_id.to_string() == return_id
            && claim.state.product_return.is_some()
            && claim.account_id == caller.account.user_id
    });
    Some(covered.map(|claim| claim.id).collect::<Vec<_>>())
        .filter(|ids| !ids.is_empty())
        .ok_or_else(refusals::return_not_found)
}

/// Of every order in the cart.
pub(super) async fn list(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path(return_id): Path<String>,
) -> Result<Json<Value>, Refusal> {
    let marketplace = shared.lock();
    let claims = claims_of(&marketplace, &caller, &return_id)?
        .into_iter()
        .map(|id| &marketplace.claims[&id]);
    let reviews: Vec<_> =
        claims.filter_map(|claim| review_json(claim, claim.visible(caller.now))).collect();
    if reviews.is_empty() {
        return Err(refusals::not_found(Family::GlobalSelling, "Return review not found"));
    }
    Ok(Json(json!({"reviews": reviews})))
}

pub(super) fn review_json(claim: &Claim, state: &ClaimState) -> Option<Value> {
    let found = state.product_return?;
    let (stage, seller_status) = match found.step {
        Step::ToAppealBy(_) => ("seller_review_pending", "pending"),
        Step::Faulted => ("pending", "claimed"),
        Step::Approved => ("closed", "success"),
        Step::NotReviewed if !claim.quirks.is_low_cost => ("timeout", "success"),
        _ => return None,
    };
    let mut row = json!({"stage": stage, "seller_status": seller_status, "seller_reason": null, "missing_quantity": null});
    let verdict = [
        ("status", "failed"),
        ("product_condition", "unsaleable"),
        ("product_destination", "seller"),
        ("reason_id", "misused"),
        ("benefited", "buyer"),
    ];
    for (field, value) in verdict {
        row[field] = json!(if found.is_by_warehouse { value } else { "" });
    }
    Some(json!({
        "resource": "order",
        "resource_id": claim.order.id,
        "method": if found.is_by_warehouse { "triage" } else { "none" },
        "resource_reviews": [row],
    }))
}

/// An empty list approves the whole return. A fault is of the whole cart, unless it names an order.
pub(super) async fn send(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path(return_id): Path<String>,
    headers: HeaderMap,
    bytes: Bytes,
) -> Result<Json<Value>, Refusal> {
    let mut marketplace = shared.lock();
    let mut ids = claims_of(&marketplace, &caller, &return_id)?;
    let sent = body::parse(&headers, &bytes).map_err(refusals::bad_return_request)?;
    let faults = sent.as_array().ok_or_else(|| {
        refusals::bad_return_request("Required request body is missing or incorrect")
    })?;
    let names = files_proving(faults).map_err(refusals::bad_return_request)?;
    let orders: Vec<_> = faults.iter().filter_map(|fault| fault.get("order_id")).collect();
    if !orders.is_empty() {
        ids.retain(|id| {
            let order = &marketplace.claims[id].order;
            order.pack_id.is_some() && orders.contains(&&json!(order.id))
        });
    }
    let claims = || ids.iter().map(|id| &marketplace.claims[id]);
    let action =
        if faults.is_empty() { actions::RETURN_REVIEW_OK } else { actions::RETURN_REVIEW_FAIL };
    if ids.is_empty() {
        return Err(refusals::bad_return_request("order_id must be that of an order in the cart"));
    } else if !claims().any(|claim| claim.allows(action)) {
        return Err(refusals::review_unavailable(action));
    }
    let uploads =
        claims().map(|claim| caller.require_uploads(claim, &names, Purpose::ReturnReview));
    uploads.reduce(Result::or).transpose()?;

    let mut answer = Value::Null;
    for claim in marketplace
        .claims
        .values_mut()
        .filter(|claim| ids.contains(&claim.id) && claim.allows(action))
    {
        let remedy = if faults.is_empty() { Remedy::ApproveReturn } else { Remedy::FaultReturn };
        claim.resolve(remedy, sent.clone(), &names, caller.now, caller.listed_from);
        answer = claim_json(claim, &claim.state);
    }
    Ok(Json(answer))
}

/// Checks each fault, and returns the names of all their files.
fn files_proving(faults: &[Value]) -> Result<Vec<String>, &'static str> {
    let mut all_names = Vec::new();
    for fault in faults {
        let reason = body::text(fault, "reason")
            .filter(|reason| FAULTS.iter().any(|[id, ..]| id == reason))
            .ok_or("Invalid reason")?;
        if body::text(fault, "message").is_none() {
            return Err("message cannot be empty");
        }
        if fault.get("order_id").is_some() && !applies_to(reason).contains(&"order") {
            return Err("This reason applies to the package, and cannot name an order");
        }
        let names = body::attachment_names(fault)?;
        if names.is_empty() && FAULTS_NEEDING_FILES.contains(&reason) {
            return Err("This reason requires attachments");
        }
        all_names.extend(names);
    }
    Ok(all_names)
}
