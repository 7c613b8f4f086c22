//! Removing a photo's GPS position without touching its pixels.
//!
//! A file that has none comes back byte for byte. Its date and its rotation stay.

use bytes::Bytes;
use memchr::memmem;

use crate::{
    exif::{self, PREFIX as EXIF},
    read::jpeg,
};

const XMP: &[u8] = b"http://ns.adobe.com/";

/// `None` if it holds no position.
fn exif_without_position(exif: &[u8]) -> Option<Vec<u8>> {
    exif::has_position(exif).then(|| exif::essentials(exif, true)).flatten()
}

pub(crate) fn mentions_position(metadata: &[u8]) -> bool {
    [b"GPSL".as_slice(), b"GpsL", b"GPSCoordinates"]
        .iter()
        .any(|word| memmem::find(metadata, word).is_some())
}

/// Blanks the position in every JPEG that `bytes` holds, keeping all lengths and offsets.
pub(crate) fn strip_from_embedded_jpegs(bytes: &Bytes) -> Bytes {
    let mut stripped: Option<Vec<u8>> = None;
    for marker in memmem::find_iter(bytes, b"\xFF\xE1") {
        let Some(&[high, low]) = bytes.get(marker + 2..marker + 4) else { continue };
        let range = marker + 4..marker + 2 + usize::from(u16::from_be_bytes([high, low]));
        let Some(segment) = bytes.get(range.clone()) else { continue };
        let replacement = match segment.strip_prefix(EXIF) {
            Some(exif) => exif_without_position(exif).map(|exif| [EXIF, &exif].concat()),
            None => (segment.starts_with(XMP) && mentions_position(segment)).then(Vec::new),
        };
        if let Some(mut replacement) = replacement {
            if replacement.len() > range.len() {
                replacement.clear();
            }
            replacement.resize(range.len(), 0);
            stripped.get_or_insert_with(|| bytes.to_vec())[range].copy_from_slice(&replacement);
        }
    }
    stripped.map_or_else(|| bytes.clone(), Bytes::from)
}

pub(crate) fn strip_from_jpeg(bytes: &Bytes) -> Bytes {
    // A "motion photo" has a video after the picture, with a position of its own.
    let may_tell = |trailer: &[u8]| {
        mentions_position(trailer)
            || [b"ftyp", b"\xA9xyz"].iter().any(|sign| memmem::find(trailer, *sign).is_some())
    };
    let picture = may_tell(bytes).then(|| jpeg::end_of_data(bytes)).flatten();
    strip_from_embedded_jpegs(&match picture.filter(|end| may_tell(&bytes[*end..])) {
        Some(end) => jpeg::closed_at(bytes, end),
        None => bytes.clone(),
    })
}

pub(crate) fn strip_from_png(bytes: &Bytes) -> Bytes {
    let (signature, mut rest) = bytes.split_at(8.min(bytes.len()));
    let mut stripped = signature.to_vec();
    while let Some(length) = rest.first_chunk().map(|length| u32::from_be_bytes(*length) as usize)
        && let Some((chunk, after)) = rest.split_at_checked(length.saturating_add(12))
    {
        let (kind, data) = (&chunk[4..8], &chunk[8..8 + length]);
        // These two hide their content by hex or compression, so they cannot be searched.
        let is_opaque = data.starts_with(b"Raw profile")
            || (data.starts_with(b"XML:") && memmem::find(data, b"xmpmeta").is_none());
        match kind {
            b"eXIf"
                if let Some(exif) =
                    exif_without_position(data.strip_prefix(EXIF).unwrap_or(data)) =>
            {
                let body = [kind, &exif].concat();
                stripped.extend(
                    [
                        &(exif.len() as u32).to_be_bytes(),
                        &body[..],
                        &crc32fast::hash(&body).to_be_bytes(),
                    ]
                    .concat(),
                );
            }
            b"tEXt" | b"zTXt" | b"iTXt" if is_opaque || mentions_position(data) => {}
            _ => stripped.extend(chunk),
        }
        rest = after;
        if kind == b"IEND" {
            break;
        }
    }
    if !mentions_position(rest) && memmem::find(rest, b"ftyp").is_none() {
        stripped.extend(rest);
    }
    stripped.into()
}
