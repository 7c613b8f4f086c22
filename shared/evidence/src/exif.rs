//! The little of a photo's EXIF that is evidence: when it was taken, with what, and which way up.

use crate::read::tiff::Directory;

pub(crate) const PREFIX: &[u8] = b"Exif\0\0";
const ORIENTATION: u16 = 274;
const DETAILS: u16 = 0x8769;
const GPS: u16 = 0x8825;
/// Make, model and date.
const TEXTS: [u16; 3] = [271, 272, 306];
/// When it was taken and digitised, and the offsets of those times.
const DETAILED_TEXTS: [u16; 5] = [0x9003, 0x9004, 0x9010, 0x9011, 0x9012];

enum Value<'a> {
    Text(&'a [u8]),
    Short(u16),
    Offset(u32),
}

pub(crate) fn has_position(exif: &[u8]) -> bool {
    Directory::first(exif).is_ok_and(|directory| directory.has(GPS))
}

/// Made anew, since a maker's own notes can hold a position too.
pub(crate) fn essentials(exif: &[u8], keeps_orientation: bool) -> Option<Vec<u8>> {
    let first = Directory::first(exif).ok()?;
    let (mut main, details) = (texts(&first, &TEXTS), first.child(DETAILS));
    let orientation = first.number(ORIENTATION).filter(|_| keeps_orientation);
    main.extend(orientation.map(|code| (ORIENTATION, Value::Short(code as u16))));

    let mut file = b"II*\0\0\0\0\0".to_vec();
    let details = details.map(|details| texts(&details, &DETAILED_TEXTS)).unwrap_or_default();
    if !details.is_empty() {
        main.push((DETAILS, Value::Offset(append_directory(&mut file, details))));
    }
    let start = append_directory(&mut file, main);
    file[4..8].copy_from_slice(&start.to_le_bytes());
    Some(file)
}

/// `jpeg`, which is upright and has no EXIF, with the essentials of `exif`.
pub(crate) fn added_to(mut jpeg: Vec<u8>, exif: &[u8]) -> Vec<u8> {
    if let Some(exif) = essentials(exif, false) {
        let length = (2 + PREFIX.len() + exif.len()) as u16;
        jpeg.splice(2..2, [b"\xFF\xE1", &length.to_be_bytes(), PREFIX, &exif].concat());
    }
    jpeg
}

fn texts<'a>(directory: &Directory<'a>, tags: &[u16]) -> Vec<(u16, Value<'a>)> {
    let text = |&tag: &u16| {
        Some((tag, Value::Text(directory.bytes(tag).filter(|text| text.len() <= 100)?)))
    };
    tags.iter().filter_map(text).collect()
}

/// Returns where it starts.
fn append_directory(file: &mut Vec<u8>, mut entries: Vec<(u16, Value<'_>)>) -> u32 {
    entries.sort_by_key(|(tag, _)| *tag);
    let mut directory = (entries.len() as u16).to_le_bytes().to_vec();
    for (tag, value) in entries {
        let (kind, count, inline) = match value {
            Value::Short(number) => (3, 1, number.into()),
            Value::Offset(offset) => (4, 1, offset),
            Value::Text(text) if text.len() <= 4 => {
                (2, text.len(), text.iter().rev().fold(0, |all, byte| all << 8 | u32::from(*byte)))
            }
            Value::Text(text) => {
                let offset = file.len() as u32;
                file.extend(text);
                file.resize(file.len().next_multiple_of(2), 0);
                (2, text.len(), offset)
            }
        };
        directory.extend([tag, kind].map(u16::to_le_bytes).as_flattened());
        directory.extend([count as u32, inline].map(u32::to_le_bytes).as_flattened());
    }
    let start = file.len() as u32;
    file.extend(directory.into_iter().chain([0; 4]));
    start
}
