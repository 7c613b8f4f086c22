//! What a zip holds, from its directory alone.

use std::io::Cursor;

use bytes::Bytes;
use memchr::memmem;
use zip::ZipArchive;

use super::plain_name;
use crate::{
    Fault, Source,
    entry::{self, Entry},
    format::OFFICE,
};

/// What an operating system adds to a folder.
const LITTER: [&str; 3] = ["DS_Store", "Thumbs.db", "desktop.ini"];
/// An Office document is a zip too.
const OFFICE_PARTS: [&str; 2] = ["[Content_Types].xml", "META-INF/manifest.xml"];

#[derive(Default)]
pub(super) struct Listing {
    pub(super) parts: Vec<Source>,
    pub(super) unreadable: Vec<(String, Fault)>,
    /// Of them all, unpacked.
    pub(super) size: u64,
}

/// Counted before the directory is read, since reading it takes memory for each.
pub(super) fn entries_in(bytes: &[u8]) -> usize {
    memmem::find_iter(bytes, b"PK\x01\x02").count()
}

pub(super) fn list(bytes: Bytes) -> Result<Listing, Fault> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(entry::fault)?;
    if OFFICE_PARTS.iter().any(|name| archive.index_for_name(name).is_some()) {
        return Err(Fault::Unsupported(OFFICE));
    }
    let mut listing = Listing::default();
    for index in 0..archive.len() {
        let file = archive.by_index_raw(index).map_err(entry::fault)?;
        let (path, size, is_locked) = (name_of(file.name_raw()), file.size(), file.encrypted());
        let name = plain_name(&path);
        if file.is_dir() || path.starts_with("__MACOSX/") || LITTER.contains(&name.as_str()) {
            continue;
        }
        drop(file);
        listing.size = listing.size.saturating_add(size);
        match is_locked {
            true => listing.unreadable.push((name, Fault::PasswordProtected)),
            false => listing
                .parts
                .push(Source::entry(name, Entry { archive: archive.clone(), index, size })),
        }
    }
    Ok(listing)
}

/// macOS writes UTF-8 without saying so. Windows in Latin America writes code page 850.
fn name_of(raw: &[u8]) -> String {
    const LETTERS: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»_____ÁÂÀ©____¢¥_______ãÃ_______¤ðÐÊËÈıÍÎÏ____¦Ì_ÓßÔÒõÕµþÞÚÛÙ";
    let letter = |byte: &u8| match byte.checked_sub(128) {
        Some(index) => LETTERS.chars().nth(index.into()).unwrap_or('_'),
        None => char::from(*byte),
    };
    str::from_utf8(raw).map_or_else(|_| raw.iter().map(letter).collect(), str::to_owned)
}
