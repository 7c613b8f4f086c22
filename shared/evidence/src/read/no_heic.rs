//! Stands in for the HEIC decoder in a build without it.

use super::Header;
use crate::{Fault, Warning, layout::Picture};

const ADVICE: &str = "it is HEIC, which this build cannot read. Export it as a JPEG";

pub(super) fn exif(_: &[u8]) -> Option<Vec<u8>> {
    None
}

pub(super) fn header(_: &[u8], _: &mut Vec<Warning>) -> Result<Header, Fault> {
    Err(Fault::Unsupported(ADVICE))
}

pub(super) fn decode(_: &[u8], _: u32) -> Result<Picture, Fault> {
    Err(Fault::Unsupported(ADVICE))
}
