//! Refusing a chargeback with a reason and one document.

use std::collections::HashMap;

use axum::Json;
use axum::extract::State;
use axum::extract::multipart::{Multipart, MultipartRejection};
use serde_json::{Value, json};

use super::caller::Caller;
use super::fields::{chargeback_id, user_name};
use crate::ReceivedFile;
use crate::cielo::chargeback::Answer;
use crate::cielo::codes::{self, Code};
use crate::cielo::ledger::Ledger;
use crate::cielo::refusals::{in_code, in_error_message, malformed};
use crate::cielo::{Defence, document};
use crate::shared::Shared;
use crate::wire::Refusal;

/// The stricter reading of "100 characters".
const MAX_REASON_BYTES: usize = 100;

/// Cielo's reference shows a JSON body with the file in base64, but the service answers that 400.
pub(super) async fn refuse(
    State(shared): State<Shared<Ledger>>,
    caller: Caller,
    body: Result<Multipart, MultipartRejection>,
) -> Result<Json<Value>, Refusal> {
    let (texts, files) =
        read_form(body).await.ok_or_else(|| malformed("O corpo deve ser multipart/form-data."))?;
    let text =
        |name: &str| texts.get(name).map(String::as_str).filter(|text| !text.trim().is_empty());
    caller.require_named(text("establishmentNumber"))?;
    let id = chargeback_id(text("idChargeback")).map_err(in_error_message)?;
    let defence = Defence {
        user: user_name(text("userName"))?.to_owned(),
        reason: reason(text("reasonToRefuse")).map_err(in_error_message)?,
        file: only_document(files).map_err(in_error_message)?,
    };

    let mut ledger = shared.lock();
    let is_busy = ledger.take_busy_call();
    if is_busy && !caller.habits.works_while_busy {
        return Err(in_code(codes::BUSY));
    }
    let establishment = text("establishmentNumber").unwrap_or_default();
    let chargeback = ledger.chargeback(establishment, id).map_err(in_error_message)?;
    if !chargeback.is_pending(caller.today) {
        return Err(in_code(codes::ALREADY_HANDLED));
    }
    // The request is keyed by the chargeback, but the file is named after the case.
    let stem = defence.file.name.rsplit_once('.').map(|(stem, _)| stem);
    if stem != Some(chargeback.case.id.as_str()) {
        return Err(in_error_message(codes::WRONG_FILE_NAME));
    }
    chargeback.take_answer(Answer::Refused(defence), caller.now);
    let code = if is_busy { codes::BUSY } else { codes::REFUSED };
    Ok(Json(json!({"code": code.number.to_string(), "message": code.message})))
}

/// The text fields and the files in the field `file`, or `None` if the body is not multipart.
async fn read_form(
    body: Result<Multipart, MultipartRejection>,
) -> Option<(HashMap<String, String>, Vec<ReceivedFile>)> {
    let mut body = body.ok()?;
    let mut texts = HashMap::new();
    let mut files = Vec::new();
    while let Some(part) = body.next_field().await.ok()? {
        let field = part.name().unwrap_or_default().to_owned();
        let file_name = part.file_name().map(str::to_owned);
        let bytes = part.bytes().await.ok()?;
        match file_name {
            Some(name) if field == "file" => {
                files.push(ReceivedFile { name, bytes: bytes.to_vec() })
            }
            Some(_) => {}
            None => {
                texts.insert(field, String::from_utf8_lossy(&bytes).into_owned());
            }
        }
    }
    Some((texts, files))
}

fn reason(text: Option<&str>) -> Result<String, Code> {
    let text = text.ok_or(codes::NO_REASON)?;
    if text.len() > MAX_REASON_BYTES {
        return Err(codes::REASON_TOO_LONG);
    }
    Ok(text.to_owned())
}

fn only_document(mut files: Vec<ReceivedFile>) -> Result<ReceivedFile, Code> {
    let file = files.pop().filter(|file| !file.bytes.is_empty()).ok_or(codes::NO_DOCUMENT)?;
    if files.is_empty() && document::is_acceptable(&file) {
        Ok(file)
    } else {
        Err(codes::BAD_DOCUMENT)
    }
}
