//! What has happened to a case since it was answered.

use axum::Json;
use axum::extract::{Path, State};
use serde_json::Value;

use super::caller::Caller;
use super::fields::digits;
use crate::cielo::ledger::Ledger;
use crate::cielo::refusals::in_details;
use crate::cielo::{codes, payloads};
use crate::shared::Shared;
use crate::wire::Refusal;

/// The steps of all the case's chargebacks, oldest first.
pub(super) async fn steps(
    State(shared): State<Shared<Ledger>>,
    caller: Caller,
    Path(id_case): Path<String>,
) -> Result<Json<Vec<Value>>, Refusal> {
    digits(&id_case, codes::BAD_CASE_ID).map_err(in_details)?;
    let ledger = shared.lock();
    let mut chargebacks = ledger.chargebacks_of(&caller.establishments);
    chargebacks.retain(|chargeback| chargeback.case.id == id_case);
    if chargebacks.is_empty() {
        return Err(in_details(codes::FOREIGN_CASE));
    }
    let steps: Vec<Value> = chargebacks
        .into_iter()
        .flat_map(|chargeback| &chargeback.steps)
        .map(payloads::step)
        .collect();
    Ok(Json(steps))
}
