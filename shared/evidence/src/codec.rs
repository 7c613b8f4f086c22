//! A page in one of the three codecs that card networks read.

use std::convert::Infallible;

use fax::{Color, VecWriter};
use libjpeg_turbo_rs::{PixelFormat, Subsampling};

use crate::{
    layout::{Picture, page_for},
    lzw::encode as lzw,
    tones::{self, Look},
};

/// Where photos start. `fit` lowers it only if it must.
pub(crate) const BEST_QUALITY: u8 = 78;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Codec {
    /// CCITT Group 4.
    BlackAndWhite,
    /// LZW, with 4 or 8 bits a pixel.
    Grey { bits: u8 },
    /// Baseline, with colour at half resolution.
    Jpeg { channels: usize },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    /// Text and drawings.
    Print,
    /// A scan, or a document with pictures. It may lose quality, but never resolution.
    PictorialDocument,
    Photo,
}

#[derive(Clone)]
pub(crate) struct Page {
    pub(crate) size: (u32, u32),
    pub(crate) codec: Codec,
    pub(crate) content: Content,
    pub(crate) data: Vec<u8>,
}

impl Content {
    pub(crate) fn of_image(look: &Look, is_photographic: bool) -> Self {
        match (is_photographic, look.is_pictorial()) {
            (true, _) if !look.is_document() => Self::Photo,
            (_, true) if !look.is_document() && look.is_grainy() => Self::Photo,
            (_, true) => Self::PictorialDocument,
            (_, false) => Self::Print,
        }
    }
}

impl Page {
    /// Puts `picture`, which must fit, on a portrait page in the codec that suits it.
    pub(crate) fn of(picture: &mut Picture, content: Content, allow_jpeg: bool) -> Self {
        picture.pad_to(page_for(picture.size()));
        match content {
            Content::Print if picture.channels == 1 => Self::of_print(picture),
            Content::Print => Self::of_print(&picture.to_grey()),
            _ => Self::of_pictures(picture, content, BEST_QUALITY, allow_jpeg),
        }
    }

    fn of_print(grey: &Picture) -> Self {
        if !tones::has_greys(grey) {
            return Self::black_and_white(grey);
        }
        let mut packed = Vec::with_capacity(grey.pixels.len() / 2 + grey.height as usize);
        tones::with_crisp_letters(grey, |row| match row {
            Some(row) => pack_sixteen_greys(row, &mut packed),
            None => packed.resize(packed.len() + grey.width.div_ceil(2) as usize, 0xFF),
        });
        Self {
            size: grey.size(),
            codec: Codec::Grey { bits: 4 },
            content: Content::Print,
            data: lzw(&packed),
        }
    }

    pub(crate) fn of_pictures(
        picture: &Picture,
        content: Content,
        quality: u8,
        allow_jpeg: bool,
    ) -> Self {
        let (codec, data) = if allow_jpeg {
            (Codec::Jpeg { channels: picture.channels }, to_jpeg(picture, quality))
        } else if quality >= BEST_QUALITY {
            (Codec::Grey { bits: 8 }, lzw(&picture.to_grey().pixels))
        } else {
            let mut packed = Vec::new();
            picture.to_grey().rows().for_each(|row| pack_sixteen_greys(row, &mut packed));
            (Codec::Grey { bits: 4 }, lzw(&packed))
        };
        Self { size: picture.size(), codec, content, data }
    }

    pub(crate) fn black_and_white(grey: &Picture) -> Self {
        let mut encoder = fax::encoder::Encoder::new(VecWriter::new());
        tones::to_black_and_white(grey, |row| {
            let Ok(()): Result<_, Infallible> =
                encoder.encode_line(colours(row.unwrap_or_default()), grey.width);
        });
        let Ok(writer) = encoder.finish();
        Self {
            size: grey.size(),
            codec: Codec::BlackAndWhite,
            content: Content::Print,
            data: writer.finish(),
        }
    }
}

/// The encoder takes the last colour as running to the edge, so the margin is left out.
fn colours(row: &[u8]) -> impl Iterator<Item = Color> {
    let end = memchr::memrchr(1, row).map_or(0, |last| row.len().min(last + 2));
    row[..end].iter().map(|&bit| if bit == 0 { Color::White } else { Color::Black })
}

/// Sides must be under 65,536 pixels.
pub(crate) fn to_jpeg(picture: &Picture, quality: u8) -> Vec<u8> {
    let format = if picture.channels == 1 { PixelFormat::Grayscale } else { PixelFormat::Rgb };
    let (width, height) = (picture.width as usize, picture.height as usize);
    let mut jpeg = libjpeg_turbo_rs::compress(
        &picture.pixels,
        width,
        height,
        format,
        quality,
        Subsampling::S420,
    )
    .expect("a picture's buffer matches its size");
    jpeg.shrink_to_fit();
    jpeg
}

fn pack_sixteen_greys(row: &[u8], packed: &mut Vec<u8>) {
    let level = |value: u16| ((value + 8) * 241) >> 12;
    let (pairs, odd) = row.as_chunks();
    let start = packed.len();
    packed.resize(start + pairs.len(), 0);
    fearless_simd::dispatch!(fearless_simd::Level::new(), _simd => {
        for (byte, pair) in packed[start..].iter_mut().zip(pairs) {
            let pair = u16::from_le_bytes(*pair);
            *byte = (level(pair & 0xFF) << 4 | level(pair >> 8)) as u8;
        }
    });
    packed.extend(odd.iter().map(|&last| (level(last.into()) << 4 | 0xF) as u8));
}
