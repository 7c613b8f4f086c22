//! Uploading, describing and downloading a claim's files. The route supplies their purpose.

use axum::extract::multipart::{Multipart, MultipartRejection};
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use bytes::Bytes;
use serde_json::{Value, json};

use super::caller::Caller;
use crate::ReceivedFile;
use crate::mercado_libre::family::Family;
use crate::mercado_libre::marketplace::Marketplace;
use crate::mercado_libre::thread::{Attachment, FileKind, Purpose};
use crate::mercado_libre::{actions, dates, refusals};
use crate::shared::Shared;
use crate::wire::{Refusal, file_parts};

/// The stricter reading of "5 MB".
const MAX_FILE_BYTES: usize = 5_000_000;
const MAX_NAME_LENGTH: usize = 125;

pub(super) async fn upload(
    State(shared): State<Shared<Marketplace>>,
    Extension(purpose): Extension<Purpose>,
    caller: Caller,
    Path(claim_id): Path<String>,
    body: Result<Multipart, MultipartRejection>,
) -> Result<(StatusCode, Json<Value>), Refusal> {
    let parts = file_parts(body).await.unwrap_or_default();

    let mut marketplace = shared.lock();
    let claim = match purpose {
        Purpose::Message => caller.claim(&mut marketplace, &claim_id)?,
        Purpose::Evidence => {
            caller.claim_allowing(&mut marketplace, &claim_id, actions::ADD_SHIPPING_EVIDENCE)?
        }
        Purpose::ReturnReview => {
            let claim = caller.claim_by_either_path(&mut marketplace, &claim_id)?;
            if !claim.allows(actions::RETURN_REVIEW_FAIL) {
                return Err(refusals::review_unavailable(actions::RETURN_REVIEW_FAIL));
            }
            claim
        }
    };
    let Some(part) = parts.into_iter().find(|part| part.field == "file") else {
        return Err(refusals::bad_upload("The multipart field 'file' is required"));
    };
    let kind = check_file(&part.file, purpose).map_err(refusals::bad_upload)?;

    let user_id = claim.own.user_id;
    let (key, name) = match (claim.family, purpose) {
        (Family::Domestic, Purpose::Message) => {
            ("filename", format!("{}_{user_id}.{}", crate::shared::guid(), kind.extension))
        }
        _ => ("file_name", format!("{}.{}", crate::shared::guid(), kind.extension)),
    };
    let mut receipt = json!({"user_id": user_id});
    receipt[key] = json!(name);
    claim.thread.store(Attachment {
        name,
        original_name: part.file.name,
        purpose,
        kind,
        bytes: Bytes::from(part.file.bytes),
        uploader_id: user_id,
        created: caller.now,
    });
    Ok((StatusCode::CREATED, Json(receipt)))
}

pub(super) async fn show(
    State(shared): State<Shared<Marketplace>>,
    Extension(purpose): Extension<Purpose>,
    caller: Caller,
    Path((claim_id, name)): Path<(String, String)>,
) -> Result<Json<Value>, Refusal> {
    let mut marketplace = shared.lock();
    let file = find(&caller, &mut marketplace, &claim_id, &name, purpose)?;
    let created = match caller.account.family() {
        Family::Domestic => dates::without_offset(file.created),
        Family::GlobalSelling => dates::with_offset(file.created),
    };
    Ok(Json(attachment_json(file, &created)))
}

pub(super) async fn download(
    State(shared): State<Shared<Marketplace>>,
    Extension(purpose): Extension<Purpose>,
    caller: Caller,
    Path((claim_id, name)): Path<(String, String)>,
) -> Result<Response, Refusal> {
    let mut marketplace = shared.lock();
    let file = find(&caller, &mut marketplace, &claim_id, &name, purpose)?;
    Ok(([(CONTENT_TYPE, file.kind.media_type)], file.bytes.clone()).into_response())
}

pub(super) fn attachment_json(file: &Attachment, created: &str) -> Value {
    json!({
        "filename": file.name,
        "original_filename": file.original_name,
        "size": file.bytes.len(),
        "date_created": created,
        "type": file.kind.media_type,
    })
}

fn find<'a>(
    caller: &Caller,
    marketplace: &'a mut Marketplace,
    claim_id: &str,
    name: &str,
    purpose: Purpose,
) -> Result<&'a Attachment, Refusal> {
    let claim = match purpose {
        Purpose::Message => caller.claim_by_either_path(marketplace, claim_id)?,
        Purpose::Evidence | Purpose::ReturnReview => caller.claim(marketplace, claim_id)?,
    };
    claim
        .thread
        .file(name, purpose)
        .ok_or_else(|| refusals::not_found(caller.family, &format!("Attachment not found: {name}")))
}

fn check_file(file: &ReceivedFile, purpose: Purpose) -> Result<FileKind, &'static str> {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_' | b'-');
    let is_well_named =
        (1..=MAX_NAME_LENGTH).contains(&file.name.len()) && file.name.bytes().all(is_allowed);
    // Only the messages manual has a rule for names.
    if purpose == Purpose::Message && !is_well_named {
        return Err("Invalid file name");
    }
    if file.bytes.len() > MAX_FILE_BYTES {
        return Err("The file exceeds 5 MB");
    }
    FileKind::of(&file.bytes).ok_or("The file must be a JPG, PNG or PDF")
}
