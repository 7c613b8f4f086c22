//! Accepting chargebacks: a batch in, a code for each out, and 200 whatever the codes.

use axum::Json;
use axum::extract::State;
use axum::http::HeaderMap;
use bytes::Bytes;
use serde_json::{Value, json};

use super::caller::Caller;
use super::fields::{Fields, chargeback_id, digits, user_name};
use crate::cielo::chargeback::Answer;
use crate::cielo::codes::{self, Code};
use crate::cielo::json_text::is_digits;
use crate::cielo::ledger::Ledger;
use crate::cielo::refusals;
use crate::shared::Shared;
use crate::wire::Refusal;

struct Item {
    establishment: Option<String>,
    id: Option<String>,
}

pub(super) async fn accept(
    State(shared): State<Shared<Ledger>>,
    caller: Caller,
    headers: HeaderMap,
    body: Bytes,
) -> Result<Json<Vec<Value>>, Refusal> {
    let items = read_items(&Fields::from_body(&headers, &body)?, &caller)?;

    let mut ledger = shared.lock();
    let is_busy = ledger.take_busy_call();
    let mut results = Vec::with_capacity(items.len());
    for item in &items {
        let is_carried_out = !is_busy || caller.habits.works_while_busy;
        let outcome = is_carried_out.then(|| accept_one(&mut ledger, &caller, item));
        let outcome = outcome.filter(|_| !is_busy).unwrap_or(Err(codes::BUSY));
        let code = outcome.err().unwrap_or(codes::ACCEPTED);
        // The ids are strings here, though the lists give them as numbers.
        results.push(json!({
            "establishmentNumber": item.establishment,
            "idChargeback": item.id,
            "code": code.number.to_string(),
            "message": code.message,
        }));
    }
    Ok(Json(results))
}

/// Naming somebody else's establishment refuses the whole batch before anything is accepted.
fn read_items(body: &Fields, caller: &Caller) -> Result<Vec<Item>, Refusal> {
    user_name(body.text("userName").as_deref())?;
    let mut items = Vec::new();
    for fields in body.objects("updateChargeback")? {
        let establishment = fields.text("establishmentNumber");
        if let Some(number) = establishment.as_deref().filter(|number| is_digits(number)) {
            caller.require_own(number)?;
        }
        items.push(Item { establishment, id: fields.text("idChargeback") });
    }
    if items.is_empty() {
        return Err(refusals::malformed("Informe ao menos um item em updateChargeback."));
    }
    Ok(items)
}

fn accept_one(ledger: &mut Ledger, caller: &Caller, item: &Item) -> Result<(), Code> {
    let establishment = item.establishment.as_deref().ok_or(codes::NO_ESTABLISHMENT)?;
    digits(establishment, codes::BAD_ESTABLISHMENT)?;
    let chargeback = ledger.chargeback(establishment, chargeback_id(item.id.as_deref())?)?;
    if !chargeback.is_pending(caller.today) {
        return Err(codes::ALREADY_HANDLED);
    }
    chargeback.take_answer(Answer::Accepted, caller.now);
    Ok(())
}
