//! The base64 files in the body of a Risk Notification contest.

use axum::http::StatusCode;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::Value;

use crate::ReceivedFile;
use crate::braspag::refusals;
use crate::wire::{Refusal, is_tiff};

const EXTENSIONS: [&str; 4] = ["pdf", "png", "jpg", "jpeg"];
const MAX_NAME_CHARACTERS: usize = 100;
/// The stricter reading of "7mb", counted in base64.
const MAX_TOTAL_BYTES: usize = 7_000_000;

pub(super) fn read(body: &[u8]) -> Result<Vec<ReceivedFile>, Refusal> {
    let body: Value = serde_json::from_slice(body)
        .map_err(|_| refusals::invalid("contestationRequest", "The body is not valid JSON."))?;
    let Some(entries) = body["Files"].as_array().filter(|entries| !entries.is_empty()) else {
        return Err(refusals::invalid(
            "contestationRequest.Files",
            "At least one file is required.",
        ));
    };

    let mut files = Vec::new();
    let mut problems = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        match (file_name(entry), content(entry)) {
            (Ok(name), Ok(bytes)) => files.push(ReceivedFile { name, bytes }),
            (name, bytes) => {
                let path = format!("contestationRequest.Files[{index}]");
                problems.extend(name.err().map(|problem| (format!("{path}.FileName"), problem)));
                problems.extend(bytes.err().map(|problem| (format!("{path}.Content"), problem)));
            }
        }
    }
    if !problems.is_empty() {
        return Err(refusals::all_invalid(&problems));
    }
    require_within_limit(&files)?;
    Ok(files)
}

fn file_name(entry: &Value) -> Result<String, &'static str> {
    let name = entry["FileName"].as_str().unwrap_or_default();
    if name.trim().is_empty() {
        return Err("The field is required.");
    }
    if name.chars().count() > MAX_NAME_CHARACTERS {
        return Err("It must have at most 100 characters.");
    }
    match name.rsplit_once('.') {
        Some((_, extension)) if EXTENSIONS.contains(&extension) => Ok(name.to_owned()),
        _ => Err("The extension must be pdf, png, jpg or jpeg."),
    }
}

fn content(entry: &Value) -> Result<Vec<u8>, &'static str> {
    let encoded = entry["Content"].as_str().unwrap_or_default();
    let bytes = STANDARD.decode(encoded).map_err(|_| "It must be base64.")?;
    if bytes.is_empty() {
        return Err("The field is required.");
    }
    if is_tiff(&bytes) {
        return Err("A TIFF is not accepted under any name.");
    }
    Ok(bytes)
}

/// Size is the one refusal that has neither a `Code` nor a `ModelState`.
fn require_within_limit(files: &[ReceivedFile]) -> Result<(), Refusal> {
    let size = |file: &ReceivedFile| file.bytes.len().div_ceil(3) * 4;
    let message = if let Some(file) = files.iter().find(|file| size(file) > MAX_TOTAL_BYTES) {
        format!("The file {} is larger than 7 MB.", file.name)
    } else if files.iter().map(size).sum::<usize>() > MAX_TOTAL_BYTES {
        "The files together are larger than 7 MB.".to_owned()
    } else {
        return Ok(());
    };
    Err(refusals::plain(StatusCode::BAD_REQUEST, &message))
}
