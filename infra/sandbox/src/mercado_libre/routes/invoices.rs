//! An order's invoice. In Brazil Mercado Libre has issued it, and elsewhere the seller has attached it.

use axum::{
    Json,
    extract::{Path, State},
};
use serde_json::{Value, json};

use super::caller::Caller;
use crate::{
    mercado_libre::{claim::Claim, marketplace::Marketplace, refusals},
    samples::invoice_pdf,
    shared::Shared,
    wire::Refusal,
};

const ATTACHED: &str = "415460047_a96d8dea-38cd-4402-938e-80a1c134fc5d";

fn check_issued(
    shared: &Shared<Marketplace>,
    caller: &Caller,
    (user, order): &(u64, u64),
) -> Result<(), Refusal> {
    let is_its = |claim: &Claim| {
        (claim.account_id, claim.order.id) == (*user, *order) && claim.site_id == "MLB"
    };
    caller.claim_behind(&shared.lock(), "Invoice not found", is_its).map(drop)
}

pub(super) async fn issued(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path(ids): Path<(u64, u64)>,
) -> Result<Json<Value>, Refusal> {
    check_issued(&shared, &caller, &ids)?;
    let (user, id) = ids;
    Ok(Json(json!({
        "id": id, "status": "authorized", "invoice_number": 4471, "invoice_series": "1", "fiscal_data": {"transaction_type": "sale"},
        "attributes": {"cancellation_date": null, "danfe_location": format!("/users/{user}/invoices/sites/MLB/documents/danfe/{id}")},
    })))
}

pub(super) async fn danfe(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path(ids): Path<(u64, u64)>,
) -> Result<Vec<u8>, Refusal> {
    check_issued(&shared, &caller, &ids).map(|()| invoice_pdf(1))
}

fn check_attached(shared: &Shared<Marketplace>, caller: &Caller, pack: u64) -> Result<(), Refusal> {
    let is_its = |claim: &Claim| {
        claim.order.pack_id.unwrap_or(claim.order.id) == pack && claim.site_id != "MLB"
    };
    caller.claim_behind(&shared.lock(), "The pack has no fiscal documents", is_its).map(drop)
}

pub(super) async fn attached(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path(pack): Path<u64>,
) -> Result<Json<Value>, Refusal> {
    check_attached(&shared, &caller, pack)?;
    Ok(Json(
        json!({"pack_id": pack, "fiscal_documents": [{"id": ATTACHED, "file_type": "application/pdf", "filename": "factura.pdf"}]}),
    ))
}

pub(super) async fn attached_file(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    Path((pack, id)): Path<(u64, String)>,
) -> Result<Vec<u8>, Refusal> {
    check_attached(&shared, &caller, pack)?;
    if id == ATTACHED {
        Ok(invoice_pdf(2))
    } else {
        Err(refusals::not_found(caller.family, "Not Found"))
    }
}
