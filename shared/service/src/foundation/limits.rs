//! The limits on what callers send.

use contesta_core::failure::{Code, Failure};

pub const JSON_BODY_BYTES: usize = 1_000_000;
pub const WEBHOOK_BODY_BYTES: usize = 64_000;
/// Lambda takes 6 MB per event, and base64 makes a file a third larger.
pub const DIRECT_UPLOAD_BYTES: usize = 4_400_000;
pub const FILE_BYTES: u64 = contesta_evidence::limits::FILE_BYTES;
/// A function holds them all in memory while it packs them.
pub(crate) const BYTES_PER_PACKET: u64 = 600_000_000;
pub(crate) const FILES_PER_CASE: usize = contesta_core::worklist::MOST_FILES;
pub(crate) const FILES_PER_REPLY: usize = 10;
pub(crate) const FILE_NAME_CHARS: usize = 200;
pub(crate) const LABEL_CHARS: usize = 100;
pub const REPLY_CHARS: usize = 3_500;
pub const STATEMENT_CHARS: usize = 10_000;

pub const PAGE_ITEMS: usize = 100;
pub(crate) const ACCOUNTS_PER_KEY: usize = 20;
pub(crate) const ENDPOINTS: usize = 20;
pub(crate) const RULES: usize = 50;
pub(crate) const SOURCES: usize = 100;
pub(crate) const FACT_CHARS: usize = 200;
pub(crate) const ITEMS_PER_ORDER: usize = 100;
pub(crate) const ORDER_BYTES: usize = 60_000;
pub(crate) const TEMPLATES: usize = 100;
pub const DOCUMENTS: usize = 50;
pub(crate) const GRACE_SECONDS: u32 = 30 * 86_400;

/// Refuses text that is blank or longer than `longest` characters.
pub(crate) fn check_text(field: &str, text: &str, longest: usize) -> Result<(), Failure> {
    let problem = match text.chars().count() {
        _ if text.trim().is_empty() => "is empty".to_owned(),
        length if length > longest => format!("has {length} characters; the limit is {longest}"),
        _ => return Ok(()),
    };
    Err(Code::InvalidRequest.because(format!("`{field}` {problem}.")))
}

pub(crate) fn check_label(field: &str, label: Option<&str>) -> Result<(), Failure> {
    label.map_or(Ok(()), |label| check_text(field, label, LABEL_CHARS))
}
