//! Texts, codes, booleans and lists.

use contesta_core::feedback::{
    Flaw, NEGATIVE_VALUES,
    RowCode::{AccentsLost, DigitsLost, NotABoolean, NotAnIdentifier, SpreadsheetError},
};

use crate::table::{Cell, Kind};

/// A spreadsheet keeps this many digits of a number, and zeroes the rest.
const SIGNIFICANT_DIGITS: usize = 15;
const START_AGAIN: &str = "Export it again with the column formatted as text";

/// The cell's text, unless it is empty or says that it is.
pub(crate) fn content(cell: &Cell) -> Option<&str> {
    let text = cell.text.trim_matches(|character: char| {
        character.is_whitespace() || matches!(character, '\u{FEFF}' | '\u{200B}')
    });
    let is_blank = ["", "-", "null", "n/a", "na", "nan", "none", "\\n"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(text));
    (!is_blank).then_some(text)
}

/// Refuses what shows that the value was lost before it got here.
pub(crate) fn intact(text: &str) -> Result<&str, Flaw> {
    let is_error = text.starts_with('#')
        && (text.ends_with(['!', '?'])
            || text.starts_with("#N/")
            || text.bytes().all(|byte| byte == b'#'));
    let is_misdecoded =
        |(first, second): (char, char)| first == 'Ã' && matches!(second, '\u{A1}'..='\u{BA}');
    if is_error {
        Err(SpreadsheetError.because(format!("holds the spreadsheet error {text}")))
    } else if text.contains('\u{FFFD}') || text.chars().zip(text.chars().skip(1)).any(is_misdecoded)
    {
        Err(AccentsLost
            .because(format!("has accents that a wrong encoding has destroyed: \"{text}\"")))
    } else {
        Ok(text)
    }
}

pub(crate) fn prose(text: &str) -> String {
    // The apostrophe that keeps a spreadsheet from taking it as a formula.
    let text = text
        .strip_prefix('\'')
        .filter(|rest| rest.trim_start_matches('\'').starts_with(['=', '+', '-', '@']))
        .unwrap_or(text);
    text.replace("\r\n", "\n").replace('\u{A0}', " ")
}

/// An identifier, without what people wrap it in to keep its zeros.
pub(crate) fn code(text: &str, kind: Kind) -> Result<String, Flaw> {
    let text = text
        .strip_prefix("=\"")
        .and_then(|rest| rest.strip_suffix('"'))
        .unwrap_or(text.trim_start_matches('\''));
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let text = text
        .split_once(['.', ','])
        .filter(|(whole, zeros)| is_digits(whole) && matches!(*zeros, "0" | "00"))
        .map_or(text, |(whole, _)| whole);
    let is_scientific = text.to_uppercase().split_once('E').is_some_and(|(mantissa, exponent)| {
        let has_marks =
            exponent.starts_with('+') || mantissa.contains(['.', ',']) || kind.is_number();
        has_marks
            && is_digits(&mantissa.replace(['.', ','], ""))
            && is_digits(exponent.trim_start_matches('+'))
    });
    let lost = text.get(SIGNIFICANT_DIGITS..).filter(|_| is_digits(text)).unwrap_or_default();
    if is_scientific {
        Err(DigitsLost.because(format!(
            "is in scientific notation, \"{text}\", so its digits are gone. {START_AGAIN}"
        )))
    } else if (kind.is_number() && !lost.is_empty())
        || (lost.len() >= 4 && lost.bytes().all(|digit| digit == b'0'))
    {
        Err(DigitsLost.because(format!(
            "has been rounded to {SIGNIFICANT_DIGITS} digits by a spreadsheet: \"{text}\". {START_AGAIN}"
        )))
    } else {
        Ok(text.to_owned())
    }
}

/// The acquirer's identifiers have only letters and digits.
pub(crate) fn identifier(text: &str, kind: Kind) -> Result<String, Flaw> {
    let code = code(text, kind)?;
    if code.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return Ok(code);
    }
    Err(NotAnIdentifier
        .because(format!("should have only letters and digits: \"{code}\". {START_AGAIN}")))
}

/// Visa's codes may have a dot, as in 10.4. Any other mark is a spreadsheet's doing.
pub(crate) fn reason_code(text: &str, kind: Kind) -> Result<String, Flaw> {
    match text.as_bytes() {
        [b'1', b'0'..=b'3', b'.', b'1'..=b'9'] | [b'1', b'0'..=b'3', b'.', _, b'.', _] => {
            Ok(text.to_owned())
        }
        _ => identifier(text, kind),
    }
}

pub(crate) fn guid(text: &str) -> String {
    let guid = text.trim_start_matches('\'').trim_matches(['{', '}']).to_lowercase();
    match guid.len() {
        32 if guid.is_ascii() => {
            [&guid[..8], &guid[8..12], &guid[12..16], &guid[16..20], &guid[20..]].join("-")
        }
        _ => guid,
    }
}

pub(crate) fn boolean(text: &str) -> Result<bool, Flaw> {
    match deunicode::deunicode(text).to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" | "1.0" | "verdadeiro" | "verdadero" | "v" | "sim"
        | "si" | "s" => Ok(true),
        "false" | "f" | "no" | "n" | "0" | "0.0" | "falso" | "nao" => Ok(false),
        _ => Err(NotABoolean.because(format!("is neither true nor false: \"{text}\""))),
    }
}

/// Values that are not Braspag's are kept, for the row's own check to name.
pub(crate) fn negative_values(text: &str) -> Vec<String> {
    let mut values: Vec<String> = Vec::new();
    for word in
        text.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty())
    {
        let value = NEGATIVE_VALUES
            .iter()
            .find(|known| known.eq_ignore_ascii_case(word))
            .copied()
            .unwrap_or(word);
        if !values.iter().any(|seen| seen == value) && values.len() <= NEGATIVE_VALUES.len() {
            values.push(value.to_owned());
        }
    }
    values
}

/// Acquirers write an NSU or an authorisation code with six digits at least.
pub(crate) fn may_have_lost_zeros(code: &str) -> bool {
    code.len() < 6 && code.bytes().all(|byte| byte.is_ascii_digit())
}
