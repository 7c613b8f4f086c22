//! A text file's encoding and line ends.

use contesta_core::feedback::{NoteCode, SheetNote};
use encoding_rs::{Encoding, WINDOWS_1252};

use crate::{Error, Options};

const ACCENTED: &str = "áàâãçéêíñóôõúÁÀÂÃÇÉÊÍÑÓÔÕÚ";
/// What the accented letters of DOS and of old Macs look like as Windows-1252.
const IMPOSTORS: &str = "‚‡ˆ‹ŽÆ";
/// The same, where they are also at home at the end of a word.
const IMPOSTORS_WITHIN: &str = "ƒ“¡¢£¤‰–—™›";

pub(crate) fn decode(
    bytes: &[u8],
    options: &Options,
    notes: &mut Vec<SheetNote>,
) -> Result<String, Error> {
    let encoding = match &options.encoding {
        Some(label) => Encoding::for_label(label.as_bytes())
            .ok_or_else(|| Error::Unreadable(format!("There is no encoding called {label}.")))?,
        None => contesta_text::encoding_of(bytes),
    };
    let (text, _) = encoding.decode_with_bom_removal(bytes);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let is_foreign =
        ["%", "MIME-Version:"].iter().any(|start| text.trim_start().starts_with(start));
    if is_foreign || text.trim_end_matches('\0').contains('\0') {
        let cause = "The file is neither CSV nor a workbook. Save it as CSV or xlsx.";
        return Err(Error::Unreadable(cause.to_owned()));
    }
    if options.encoding.is_none() && encoding == WINDOWS_1252 {
        check_guess(&text)?;
    }
    notes.push(NoteCode::Encoding.about(encoding.name()));
    Ok(text)
}

/// Another code page puts symbols where most of the accented letters should be.
fn check_guess(text: &str) -> Result<(), Error> {
    let (mut sound, mut odd, mut first_odd) = (0_usize, 0_usize, None);
    for (line, number) in text.lines().zip(1..).filter(|(line, _)| !line.is_ascii()) {
        for word in line.split([' ', ',', ';', '\t', '"', '<', '>']).filter(|word| !word.is_ascii())
        {
            if is_odd(word) {
                odd += 1;
                first_odd.get_or_insert((number, word));
            } else {
                sound += usize::from(word.contains(|letter| ACCENTED.contains(letter)));
            }
        }
    }
    let Some((number, word)) = first_odd.filter(|_| odd >= sound) else { return Ok(()) };
    let word: String = word.chars().take(40).collect();
    Err(Error::Unreadable(format!(
        "The encoding is unclear: as Windows-1252, line {number} has \"{word}\". Save the file as CSV UTF-8, or name its encoding."
    )))
}

fn is_odd(word: &str) -> bool {
    let afters = word.chars().skip(2).chain([' ']);
    let mut triples = word.chars().zip(word.chars().skip(1)).zip(afters);
    let is_misplaced = |((before, middle), after): ((char, char), char)| {
        let is_within = before.is_alphabetic() && after.is_lowercase();
        (IMPOSTORS.contains(middle) && (is_within || before.is_lowercase()))
            || (IMPOSTORS_WITHIN.contains(middle) && is_within)
    };
    // Windows-1252 leaves a few bytes unused, and a Mac's "ÃO" is its "ÌO".
    word.contains(|letter: char| !letter.is_ascii() && letter.is_control())
        || word.contains("ÌO")
        || triples.any(is_misplaced)
}
