//! A DANFE, the printed form of an invoice.
//!
//! Each program lays one out in its own way, so this says which numbers it shows, and not what each is.

use std::{collections::BTreeSet, sync::LazyLock};

use bytes::Bytes;
use regex_lite::Regex;

use super::facts::{KEY_LENGTH, is_sound_key, modulo_11};
use crate::{Error, Format, Source, read::Document};

const TITLES: [&str; 2] = ["DANFE", "DOCUMENTO AUXILIAR DA NOTA"];
const CANCELLATION_STAMPS: [&str; 4] =
    ["CANCELADA", "NF-E CANCELADA", "NFE CANCELADA", "NOTA FISCAL CANCELADA"];

/// A CNPJ, which may have letters, a CPF, or digits that may be either.
static DOCUMENT: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"[0-9A-Z]{2}\.[0-9A-Z]{3}\.[0-9A-Z]{3}/[0-9A-Z]{4}-\d\d|\d{3}\.\d{3}\.\d{3}[-/]\d\d|\d+",
    )
});
static MASKED_DOCUMENT: LazyLock<Regex> = LazyLock::new(|| pattern(r"\d[.-]?\*\*|\*\*\.?\d"));
static DECIMAL: LazyLock<Regex> = LazyLock::new(|| pattern(r"(\d[\d.]*),(\d+)"));

/// What the sheets of one DANFE show.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Printed {
    pub key: String,
    /// Each CPF and CNPJ but the issuer's, without punctuation. The recipient's is among them.
    /// Empty if one is masked, since that may be the recipient's.
    pub documents: BTreeSet<String>,
    /// In centavos. The total is among them. Empty if it states no total, as a label need not.
    pub amounts: BTreeSet<i64>,
    pub is_stamped_cancelled: bool,
}

/// The DANFEs in a PDF. A scan or a photo of one is not read.
pub fn read_printed(source: &Source) -> Result<Vec<Printed>, Error> {
    source.attempt(|| {
        let is_pdf = |bytes: Bytes| matches!(Format::detect(&source.name, &bytes), Ok(Format::Pdf));
        if source.made_from.is_some() || !is_pdf(source.bytes()?) {
            return Ok(Vec::new());
        }
        let document = Document::open(source)?;
        document.pdf()?.audit(&mut Vec::new())?;
        let mut invoices: Vec<(String, String)> = Vec::new();
        for text in document.pdf()?.texts().map(|text| text.to_uppercase()) {
            let Some(key) = key_on(&text) else { continue };
            match invoices.iter_mut().find(|(known, _)| *known == key) {
                Some((_, earlier)) => *earlier += &format!("\n{text}"),
                None => invoices.push((key, text)),
            }
        }
        Ok(invoices.into_iter().map(|(key, text)| Printed::of(key, &text)).collect())
    })
}

impl Printed {
    fn of(key: String, text: &str) -> Self {
        let issuer = key[6..20].trim_start_matches('0');
        let documents = DOCUMENT
            .find_iter(text)
            .filter_map(|found| document(found.as_str()))
            .filter(|document| document.trim_start_matches('0') != issuer);
        let amounts = DECIMAL
            .captures_iter(text)
            .filter(|parts| parts[2].len() == 2)
            .filter_map(|parts| format!("{}{}", parts[1].replace('.', ""), &parts[2]).parse().ok());
        let (is_masked, has_total) = (MASKED_DOCUMENT.is_match(text), text.contains("TOTAL"));
        Self {
            documents: documents.filter(|_| !is_masked).collect(),
            amounts: amounts.filter(|_| has_total).collect(),
            is_stamped_cancelled: text.lines().any(is_cancellation_stamp),
            key,
        }
    }
}

/// A stamp stands alone. Remarks may speak of another invoice that was cancelled.
fn is_cancellation_stamp(line: &str) -> bool {
    CANCELLATION_STAMPS.contains(&line.trim().trim_end_matches(" - SEM VALOR FISCAL"))
}

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is fixed")
}

/// If the page is a DANFE's sheet. A letter that cites a key has no such title.
fn key_on(text: &str) -> Option<String> {
    text.lines().find(|line| TITLES.iter().any(|title| line.trim_start().starts_with(title)))?;
    let packed: Vec<u8> = text.bytes().filter(|byte| !b" .\n".contains(byte)).collect();
    let is_key = |key: &&str| {
        key.bytes().enumerate().all(|(place, byte)| {
            byte.is_ascii_digit() || ((6..18).contains(&place) && byte.is_ascii_uppercase())
        }) && ("01"..="12").contains(&&key[4..6])
            && ["55", "65"].contains(&&key[20..22])
            && is_sound_key(key)
    };
    packed.windows(KEY_LENGTH).flat_map(str::from_utf8).find(is_key).map(str::to_owned)
}

/// Bare digits may be a telephone's, so they count only if their last two check the others.
fn document(written: &str) -> Option<String> {
    let bare: String = written.chars().filter(char::is_ascii_alphanumeric).collect();
    let heaviest = match bare.len() {
        11 => 11,
        14 => 9,
        _ => return None,
    };
    let checks = |place: usize| modulo_11(&bare[..place], heaviest) == bare.as_bytes()[place];
    (bare != written || (checks(bare.len() - 2) && checks(bare.len() - 1))).then_some(bare)
}
