//! Downloading the merchant's defence and the issuer's documents. Each has its own spelling.

use axum::Json;
use axum::extract::{Path, State};
use axum::response::Response;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use super::caller::Caller;
use super::fields::digits;
use super::json_response;
use crate::cielo::chargeback::{Answer, Chargeback, Reply};
use crate::cielo::ledger::Ledger;
use crate::cielo::refusals::{in_codigo, in_error_message, in_returncode};
use crate::cielo::{codes, payloads};
use crate::shared::Shared;
use crate::wire::Refusal;

pub(super) async fn defence(
    State(shared): State<Shared<Ledger>>,
    caller: Caller,
    Path((establishment, id)): Path<(String, String)>,
) -> Result<Json<Value>, Refusal> {
    let mut ledger = shared.lock();
    let chargeback = find(&mut ledger, &caller, &establishment, &id)?;
    let Some(Reply { answer: Answer::Refused(defence), date, .. }) = &chargeback.reply else {
        return Err(in_codigo(codes::NO_DEFENCE));
    };
    let code = codes::DEFENCE_SENT;
    // An array, though there is only ever one.
    Ok(Json(json!([{
        "dateInclusion": date.to_string(),
        "nameFile": defence.file.name,
        "codigo": code.number,
        "mensagem": code.message,
        "file": STANDARD.encode(&defence.file.bytes),
    }])))
}

pub(super) async fn issuer_list(
    State(shared): State<Shared<Ledger>>,
    caller: Caller,
    Path((establishment, id)): Path<(String, String)>,
) -> Result<Response, Refusal> {
    let mut ledger = shared.lock();
    let chargeback = find(&mut ledger, &caller, &establishment, &id)?;
    if chargeback.issuer_documents.is_empty() {
        return Err(in_error_message(codes::NO_ISSUER_DOCUMENT));
    }
    Ok(json_response(payloads::issuer_documents(chargeback)))
}

pub(super) async fn issuer_file(
    State(shared): State<Shared<Ledger>>,
    caller: Caller,
    Path((establishment, id)): Path<(String, String)>,
) -> Result<Json<Value>, Refusal> {
    caller.require_named(Some(establishment.as_str()))?;
    digits(&id, codes::BAD_DOCUMENT_ID).map_err(in_error_message)?;
    let ledger = shared.lock();
    let document = ledger
        .chargebacks_of(&[establishment])
        .into_iter()
        .flat_map(|chargeback| &chargeback.issuer_documents)
        .find(|document| document.id == id)
        .ok_or_else(|| in_returncode(codes::NO_ISSUER_DOCUMENT))?;
    let code = codes::ISSUER_DOCUMENT_SENT;
    Ok(Json(json!({
        "dateInclusion": document.added.to_string(),
        "nameFile": document.file.name,
        "returncode": code.number,
        "returnMessage": code.message,
        "file": STANDARD.encode(&document.file.bytes),
    })))
}

fn find<'a>(
    ledger: &'a mut Ledger,
    caller: &Caller,
    establishment: &str,
    id: &str,
) -> Result<&'a Chargeback, Refusal> {
    caller.require_named(Some(establishment))?;
    digits(id, codes::BAD_CHARGEBACK_ID).map_err(in_error_message)?;
    let chargeback = ledger.chargeback(establishment, id).map_err(in_error_message)?;
    Ok(&*chargeback)
}
