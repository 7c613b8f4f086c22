//! The two containers for encoded pages.

pub(crate) mod pdf;
mod tiff;

pub(crate) use tiff::tiff;

use crate::codec::{Codec, Page};

/// An upper bound on what either container adds for a page.
pub(crate) const BYTES_PER_PAGE: usize = 700;

pub(crate) fn bytes_needed(page: &Page) -> usize {
    page.data.len() + BYTES_PER_PAGE + if page.codec == Codec::Palette { 3 * 256 * 4 } else { 0 }
}
