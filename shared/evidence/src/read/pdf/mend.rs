//! Faults of common PDF writers that viewers forgive and the renderer does not.

use bytes::Bytes;
use memchr::memmem;

/// PDFKit writes a font's name in UTF-16, and a NUL byte ends a name. No offset changes.
pub(super) fn font_names(bytes: Bytes) -> Bytes {
    let mut mended: Option<Vec<u8>> = None;
    for key in [b"/BaseFont", b"/FontName"] {
        for after_key in memmem::find_iter(&bytes, key).map(|at| at + key.len()) {
            let start =
                after_key + bytes[after_key..].iter().take_while(|byte| **byte == b' ').count() + 1;
            let name = bytes.get(start..).filter(|_| bytes[start - 1] == b'/').unwrap_or_default();
            let name = &name
                [..name.iter().take(255).take_while(|byte| !b"\r\n/<>[]()".contains(byte)).count()];
            if name.contains(&0) {
                let name = &mut mended.get_or_insert_with(|| bytes.to_vec())[start..][..name.len()];
                name.iter_mut()
                    .filter(|byte| matches!(byte, 0 | b' '))
                    .for_each(|byte| *byte = b'_');
            }
        }
    }
    mended.map_or(bytes, Bytes::from)
}

/// A TrueType font whose `loca` is out of order or runs past `glyf`, with both written again.
/// `None` if it is sound, or is no such font.
pub(super) fn glyph_offsets(font: &[u8]) -> Option<Vec<u8>> {
    let number = |at: usize, width: usize| {
        Some(font.get(at..at + width)?.iter().fold(0, |sum, byte| sum << 8 | usize::from(*byte)))
    };
    let record = |tag: &[u8]| {
        (0..number(4, 2)?)
            .map(|index| 12 + index * 16)
            .find(|at| font.get(*at..at + 4) == Some(tag))
    };
    let table = |record: usize| {
        let start = number(record + 8, 4)?.min(font.len());
        Some(start..(start + number(record + 12, 4)?).min(font.len()))
    };
    let (loca_record, glyf_record) = (record(b"loca")?, record(b"glyf")?);
    let (loca, glyf) = (table(loca_record)?, &font[table(glyf_record)?]);
    let format_at = table(record(b"head")?)?.start + 50;
    let (width, unit) = if number(format_at, 2)? == 0 { (2, 2) } else { (4, 1) };
    let count = number(table(record(b"maxp")?)?.start + 4, 2)?;
    let stated = (0..=count)
        .take(loca.len() / width)
        .filter_map(|glyph| number(loca.start + glyph * width, width));
    let mut offsets: Vec<usize> = stated.map(|offset| offset * unit).collect();
    if offsets.len() > count && offsets.is_sorted() && offsets[count] <= glyf.len() {
        return None;
    }
    offsets.resize(count + 1, glyf.len());
    let mut sorted = offsets.clone();
    sorted.sort_unstable();

    let (mut new_loca, mut new_glyf) = (vec![0; 4], Vec::new());
    for pair in offsets.windows(2) {
        // A glyph runs to wherever the next one in the table's own order starts.
        let next = sorted.get(sorted.partition_point(|offset| *offset <= pair[0]));
        let end = if pair[0] == pair[1] {
            pair[0]
        } else {
            next.map_or(glyf.len(), |next| glyf.len().min(*next))
        };
        new_glyf.extend(glyf.get(pair[0]..end).unwrap_or_default());
        new_glyf.resize(new_glyf.len().next_multiple_of(4), 0);
        new_loca.extend((new_glyf.len() as u32).to_be_bytes());
        if new_glyf.len() > 4 * font.len() {
            return None;
        }
    }
    let mut mended = font.to_vec();
    mended[format_at..format_at + 2].copy_from_slice(&[0, 1]);
    for (record, table) in [(loca_record, new_loca), (glyf_record, new_glyf)] {
        mended.resize(mended.len().next_multiple_of(4), 0);
        let place = [mended.len(), table.len()].map(|value| (value as u32).to_be_bytes());
        mended[record + 8..record + 16].copy_from_slice(place.as_flattened());
        mended.extend(table);
    }
    Some(mended)
}
