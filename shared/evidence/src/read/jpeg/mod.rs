//! JPEG.

mod blocks;
pub(crate) mod half;
mod huffman;
mod reduced;
mod scans;

use bytes::Bytes;
use image::metadata::Orientation;
use zune_jpeg::{
    JpegDecoder,
    zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions},
};

use self::scans::{Frame, Stop};
use super::Header;
use crate::{Fault, layout::Picture, limits};

type Decoder<'a> = JpegDecoder<ZCursor<&'a [u8]>>;

fn open(bytes: &[u8]) -> Result<(Decoder<'_>, Header), Fault> {
    let options = DecoderOptions::default()
        .set_max_width(usize::MAX)
        .set_max_height(usize::MAX)
        .set_strict_mode(false);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(Fault::damaged)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    let orientation = decoder.exif().and_then(|exif| Orientation::from_exif_chunk(exif));
    let header = Header::of_photo((width as u32, height as u32), orientation)?;
    Ok((decoder, header))
}

pub(super) fn header(bytes: &[u8]) -> Result<Header, Fault> {
    Ok(open(bytes)?.1)
}

pub(super) fn exif(bytes: &[u8]) -> Option<Vec<u8>> {
    open(bytes).ok()?.0.exif().cloned()
}

/// The file with an end marker, which some phones leave out before a trailer of their own.
pub(super) fn closed(bytes: Bytes) -> Result<Bytes, Fault> {
    match end(&bytes) {
        Some(_) => Ok(bytes),
        None => Ok(closed_at(&bytes, Frame::read(&bytes, 0).map_err(|_| Fault::Truncated)?.end)),
    }
}

pub(crate) fn closed_at(bytes: &[u8], end: usize) -> Bytes {
    [&bytes[..end], b"\xFF\xD9"].concat().into()
}

/// Where the picture's own data ends, and its end marker should be.
pub(crate) fn end_of_data(bytes: &[u8]) -> Option<usize> {
    Frame::read(bytes, 0).ok().map(|frame| frame.end).or_else(|| Some(end(bytes)? - 2))
}

/// Whether it is whole, and of a kind that every reader of PDF shows in its own colours.
pub(crate) fn is_plain(bytes: &[u8]) -> Result<bool, Fault> {
    Ok(frame(bytes, 0)?.is_some_and(|frame| {
        frame.components.len() == 1 || (frame.components.len() == 3 && frame.is_ycc)
    }))
}

pub(crate) fn channels(bytes: &[u8]) -> Result<usize, Fault> {
    Ok(open(bytes)?.0.input_colorspace().map_or(3, |colours| colours.num_components()))
}

fn frame(bytes: &[u8], side: usize) -> Result<Option<Frame>, Fault> {
    match Frame::read(bytes, side) {
        Err(Stop::CutShort) => Err(Fault::Truncated),
        read => Ok(read.ok()),
    }
}

/// A file from outside, with each side divided by `reduction` if that can be done: 1, 2 or 4.
pub(super) fn decode_checked(
    bytes: &[u8],
    reduction: u32,
    buffer: &mut Vec<u8>,
) -> Result<Picture, Fault> {
    if reduction == 2
        && let Some(half) = half::decode(bytes, buffer)
    {
        return Ok(half);
    }
    let frame = frame(bytes, if reduction == 1 { 0 } else { 8 / reduction as usize })?;
    match frame.filter(|_| reduction > 1).and_then(|frame| reduced::picture_of(&frame)) {
        Some(picture) => Ok(picture),
        None => decode(bytes, buffer),
    }
}

/// The greys of a JPEG of our own.
pub(crate) fn greys(bytes: &[u8]) -> Option<Picture> {
    let (mut decoder, Header { size: (width, height), .. }) = open(bytes).ok()?;
    decoder.set_options(decoder.options().jpeg_set_out_colorspace(ColorSpace::Luma));
    Some(Picture { width, height, channels: 1, pixels: decoder.decode().ok()?, tints: Vec::new() })
}

/// Takes over `buffer`'s memory for the pixels.
pub(crate) fn decode(bytes: &[u8], buffer: &mut Vec<u8>) -> Result<Picture, Fault> {
    let (mut decoder, Header { size: (width, height), .. }) = open(bytes)?;
    limits::check_pixels(width, height)?;
    let colours = if decoder.input_colorspace() == Some(ColorSpace::Luma) {
        ColorSpace::Luma
    } else {
        ColorSpace::RGB
    };
    // Strict only now: padding between headers harms nothing, but a broken scan loses pixels.
    decoder.set_options(decoder.options().jpeg_set_out_colorspace(colours).set_strict_mode(true));
    let channels = colours.num_components();
    let length = width as usize * height as usize * channels;
    let mut pixels = std::mem::take(buffer);
    if pixels.capacity() < length {
        // Growing it would copy bytes that are about to be overwritten.
        drop(pixels);
        pixels = vec![0; length];
    }
    pixels.resize(length, 0);
    decoder.decode_into(&mut pixels).map_err(Fault::damaged)?;
    Ok(Picture { width, height, channels, pixels, tints: Vec::new() })
}

/// The offset just past the picture's end marker, if the file gets that far.
fn end(bytes: &[u8]) -> Option<usize> {
    let mut at = 2;
    loop {
        at += memchr::memchr(0xFF, bytes.get(at..)?)? + 1;
        match *bytes.get(at)? {
            0xD9 => return Some(at + 1),
            // Stuffing, padding and restart markers have no length.
            0x00 | 0x01 | 0xFF | 0xD0..=0xD8 => {}
            _ => {
                at +=
                    1 + usize::from(u16::from_be_bytes([*bytes.get(at + 1)?, *bytes.get(at + 2)?]))
            }
        }
    }
}
