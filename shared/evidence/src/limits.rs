//! Input past these is refused before memory is set aside for it.

use crate::Fault;

pub const FILE_BYTES: u64 = 100_000_000;
pub(crate) const TEXT_BYTES: usize = 2_000_000;
/// Of one image, alone or inside a PDF or a TIFF, that has to be decoded whole.
pub(crate) const PIXELS: u64 = 110_000_000;
/// Of a camera's JPEG or HEIC, which can be decoded at a fraction of its size.
pub(crate) const PHOTO_PIXELS: u64 = 210_000_000;
/// Of all that one file holds, however deep.
pub(crate) const ARCHIVE_BYTES: u64 = 200_000_000;
pub(crate) const ARCHIVE_ENTRIES: usize = 1000;
/// Archives and messages within each other.
pub(crate) const NESTING: usize = 3;
pub(crate) const MAIL_BYTES: usize = 40_000_000;
pub(crate) const MAIL_TEXT_BYTES: usize = 4_000_000;
pub(crate) const XML_DEPTH: usize = 40;
/// Of one file, and of one packet.
pub(crate) const PAGES: usize = 500;
/// What one image, or one compressed part of a PDF, may unpack to.
pub const UNPACKED_BYTES: u64 = 440_000_000;

pub(crate) fn check_pixels(width: u32, height: u32) -> Result<(), Fault> {
    check_pixels_within(width, height, PIXELS)
}

pub(crate) fn check_pixels_within(width: u32, height: u32, limit: u64) -> Result<(), Fault> {
    match u64::from(width) * u64::from(height) {
        0 => Err(Fault::damaged("it has an image with no pixels")),
        pixels if pixels > limit => Err(Fault::TooLarge(format!(
            "it has an image of {width} × {height} pixels, and the limit is {} megapixels. Reduce it",
            limit / 1_000_000
        ))),
        _ => Ok(()),
    }
}

pub(crate) fn check_pages(pages: usize) -> Result<(), Fault> {
    match pages {
        0 => Err(Fault::damaged("it has no pages")),
        1..=PAGES => Ok(()),
        _ => Err(Fault::TooLarge(format!(
            "it has more than {PAGES} pages. Keep only those that matter"
        ))),
    }
}

pub(crate) fn check_unpacked(bytes: u64) -> Result<(), Fault> {
    if bytes <= UNPACKED_BYTES {
        return Ok(());
    }
    Err(Fault::TooLarge(format!(
        "part of it unpacks to over {UNPACKED_BYTES} bytes. Export it at a lower resolution"
    )))
}
