//! Plain text, in the encodings that people save it in.

use contesta_text::decode;

use crate::{
    Fault, Loss, Warning, limits,
    typeset::{Font, Typesetter},
};

const SIZE: f32 = 9.5;
/// Enough to tell text from anything else.
const SNIFFED_BYTES: usize = 8192;

/// `None` if it is not text, and a fault if it is text that would be useless as evidence.
pub(crate) fn check(extension: &str, bytes: &[u8]) -> Option<Result<(), Fault>> {
    let (start, _) = decode(&bytes[..bytes.len().min(SNIFFED_BYTES)]);
    if start.chars().any(is_binary) {
        return None;
    }
    let start = start.trim_start().to_ascii_lowercase();
    let is_markup = ["<!doctype html", "<html", "<svg", "{\\rtf"]
        .iter()
        .any(|sign| start.starts_with(['<', '{']) && start.contains(sign));
    let is_misnamed =
        ["pdf", "jpg", "jpeg", "png", "webp", "heic", "tif", "tiff", "gif", "bmp", "zip"]
            .contains(&extension);
    Some(match () {
        () if is_misnamed => Err(Fault::Unsupported(
            "it is named as an image or a PDF but holds only text, as after a failed download. Download it again",
        )),
        () if is_markup => {
            Err(Fault::Unsupported("it is a web page or formatted text. Print it to a PDF"))
        }
        () => Ok(()),
    })
}

fn is_binary(character: char) -> bool {
    // Tabs, line ends, page breaks and the end mark of DOS are all text.
    character.is_control() && !matches!(character, '\t' | '\n' | '\r' | '\x0C' | '\x1A')
}

pub(crate) fn check_length(bytes: &[u8]) -> Result<(), Fault> {
    if bytes.len() <= limits::TEXT_BYTES {
        return Ok(());
    }
    let most = limits::TEXT_BYTES;
    Err(Fault::TooLarge(format!(
        "it has more than {most} bytes of text. Keep only the part that matters"
    )))
}

/// Text that is meant for a machine, and the way to get what a person would see.
fn remedy_for_code(text: &str) -> Option<&'static str> {
    let start = text[..text.floor_char_boundary(SNIFFED_BYTES)].trim_start();
    let is_zpl = start.contains("^XA")
        && ["^FO", "^FT", "^XZ", "^GF"].iter().any(|command| text.contains(command))
        || start.starts_with("~DG");
    let is_epl = start.lines().any(|line| line.trim() == "N")
        && start.lines().any(|line| line.starts_with(['A', 'B']) && line.matches(',').count() >= 7);
    if is_zpl || is_epl {
        Some(
            "it holds a label printer's commands, and prints as those. Download the label as a PDF, or photograph it",
        )
    } else if start.starts_with('<')
        && (start.starts_with("<?xml") || text.trim_end().ends_with('>'))
    {
        Some("it is XML, but not an NF-e, and prints as its source. Add the PDF that goes with it")
    } else {
        None
    }
}

pub(crate) fn read(bytes: &[u8], warnings: &mut Vec<Warning>) -> Result<String, Fault> {
    check_length(bytes)?;
    let (text, has_bad_bytes) = decode(bytes);
    let text =
        text.trim_end_matches(|character: char| character.is_whitespace() || character == '\x1A');
    if text.is_empty() {
        return Err(Fault::Empty);
    }
    if text.contains(is_binary) {
        return Err(Fault::damaged("it begins as text and goes on as something else"));
    }
    if has_bad_bytes {
        warnings.push(
            Loss::Characters.because("some of its bytes are not valid text, and show as [?]"),
        );
    }
    Ok(text.to_owned())
}

pub(super) fn to_pdf(bytes: &[u8], warnings: &mut Vec<Warning>) -> Result<Vec<u8>, Fault> {
    let text = &read(bytes, warnings)?;
    warnings.extend(remedy_for_code(text).map(|remedy| Loss::Legibility.because(remedy)));
    let mut pages = Typesetter::new();
    for (index, sheet) in text.split('\x0C').enumerate() {
        if index > 0 {
            pages.new_page();
        }
        for line in sheet.lines() {
            pages.paragraph(Font::Fixed, SIZE, line);
            limits::check_pages(pages.page_count())?;
        }
        limits::check_pages(pages.page_count())?;
    }
    warnings.extend(pages.warning());
    Ok(pages.finish())
}
