//! A page in one of the three compressions that card networks read.

use std::{cell::Cell, convert::Infallible};

use fax::{Color, VecWriter};
use libjpeg_turbo_rs::{PixelFormat, Subsampling};

use crate::{
    Source,
    layout::{Picture, page_for},
    lzw::encode as lzw,
    margins, palette,
    proof::Tiles,
    read::jpeg,
    tones::{self, Look},
};

/// Where photos start. `fit` lowers it only if it must.
pub(crate) const BEST_QUALITY: u8 = 78;
/// For a page that has lost a mark at that.
const RICHER_QUALITY: u8 = 95;

thread_local! {
    /// The rows on their way into LZW. Kept, since fresh memory is slow to touch.
    static ROWS: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Codec {
    /// CCITT Group 4.
    BlackAndWhite,
    /// LZW, with 4 or 8 bits a pixel.
    Grey { bits: u8 },
    /// LZW, with 8 bits a pixel that pick from the one palette.
    Palette,
    /// Baseline, with colour at half resolution.
    Jpeg { channels: usize },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    /// Text and drawings.
    Print,
    /// The same with some colour, such as a stamp, which stays while there is room.
    ColouredPrint,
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
    /// It was compared with its picture, and lacks marks that are there.
    pub(crate) has_lost_marks: bool,
    pub(crate) origin: Origin,
}

/// Where a page came from.
#[derive(Clone, Default)]
pub(crate) struct Origin {
    /// Several, if they are photos that share it.
    pub(crate) sources: Vec<Source>,
    /// The file's own page, from 0, and which of the pages that it became.
    pub(crate) part: usize,
    pub(crate) slice: usize,
}

impl Origin {
    pub(crate) fn names(&self) -> String {
        self.sources.iter().map(|source| source.name.as_str()).collect::<Vec<_>>().join(", ")
    }
}

impl Content {
    pub(crate) fn of_image(picture: &Picture, is_photographic: bool) -> Self {
        let look = Look::of(&picture.pixels, picture.width, picture.channels);
        match (is_photographic, look.is_pictorial()) {
            (true, _) if !look.is_document() => Self::Photo,
            (_, true) if !look.is_document() && look.is_grainy() => Self::Photo,
            (_, true) => Self::PictorialDocument,
            (_, false) if tones::has_colour(picture) => Self::ColouredPrint,
            (_, false) => Self::Print,
        }
    }
}

impl Page {
    /// Puts `picture`, which must fit, on a portrait page in the leanest codec that keeps its marks.
    pub(crate) fn of(picture: &mut Picture, content: Content, allow_jpeg: bool) -> Self {
        let is_print =
            content == Content::Print || (content == Content::ColouredPrint && !allow_jpeg);
        let is_dark =
            is_print && Look::of(&picture.pixels, picture.width, picture.channels).is_dark();
        let size = page_for(picture.size());
        if content == Content::Photo
            && allow_jpeg
            && picture.channels == 3
            && let Some(jpeg) = margins::jpeg_on_page(picture, size, BEST_QUALITY)
        {
            return Self { size, ..Self::new(picture, Codec::Jpeg { channels: 3 }, content, jpeg) };
        }
        picture.pad_to(size);
        if is_print {
            let grey = (picture.channels != 1).then(|| picture.to_grey());
            return Self { content, ..Self::of_print(grey.as_ref().unwrap_or(picture), is_dark) };
        }
        if content == Content::ColouredPrint && picture.channels == 1 {
            return Self::with_tints(picture);
        }
        let page = Self::of_pictures(picture, content, BEST_QUALITY, allow_jpeg);
        if content == Content::Photo || !page.lacks_marks_of(picture) {
            return page;
        }
        Self::of_pictures(picture, content, RICHER_QUALITY, allow_jpeg).compared_with(picture)
    }

    fn new(picture: &Picture, codec: Codec, content: Content, data: Vec<u8>) -> Self {
        Self {
            size: picture.size(),
            codec,
            content,
            data,
            has_lost_marks: false,
            origin: Origin::default(),
        }
    }

    fn of_print(grey: &Picture, is_dark: bool) -> Self {
        let wanted = Tiles::of(grey);
        let keeps_all = |page: &Self| !page.has_lost_marks;
        let is_plain = !is_dark && !tones::has_greys(grey);
        (is_plain.then(|| Self::black_and_white(grey, &wanted)).filter(keeps_all))
            .or_else(|| {
                (!is_dark).then(|| Self::with_crisp_letters(grey, &wanted)).filter(keeps_all)
            })
            .unwrap_or_else(|| Self::sixteen_greys(grey, Content::Print))
    }

    /// Group 4 and LZW lose nothing themselves, so the rows that go into them are what is compared.
    fn with_crisp_letters(grey: &Picture, wanted: &Tiles) -> Self {
        let mut packed = ROWS.take();
        let mut kept = Tiles::new(grey.width);
        tones::with_crisp_letters(grey, |row| {
            kept.add(row, |grey| (nearest_of_sixteen(grey.into()) * 17) as u8);
            match row {
                Some(row) => pack_sixteen_greys(row, &mut packed),
                None => packed.resize(packed.len() + grey.width.div_ceil(2) as usize, 0xFF),
            }
        });
        let page = Self::new(grey, Codec::Grey { bits: 4 }, Content::Print, compress(packed));
        Self { has_lost_marks: wanted.has_marks_missing_from(&kept), ..page }
    }

    fn with_tints(grey: &Picture) -> Self {
        let width = grey.width as usize;
        let add = |row: &[u8], indices: &mut Vec<u8>| {
            let index =
                |grey: &u8| palette::index_of_grey(nearest_of_sixteen((*grey).into()) as u8);
            fearless_simd::dispatch!(fearless_simd::Level::new(), _simd => indices.extend(row.iter().map(index)));
        };
        let (mut indices, mut kept) = (ROWS.take(), Tiles::new(grey.width));
        tones::with_crisp_letters(grey, |row| {
            kept.add(row, |grey| (nearest_of_sixteen(grey.into()) * 17) as u8);
            match row {
                Some(row) => add(row, &mut indices),
                None => indices.resize(indices.len() + width, 0xFF),
            }
        });
        if Look::of(&grey.pixels, grey.width, 1).is_dark()
            || Tiles::of(grey).has_marks_missing_from(&kept)
        {
            indices.clear();
            add(&grey.pixels, &mut indices);
        }
        for tint in &grey.tints {
            indices[tint.y as usize * width + tint.x as usize] = tint.index();
        }
        Self::new(grey, Codec::Palette, Content::ColouredPrint, compress(indices))
    }

    pub(crate) fn black_and_white(grey: &Picture, wanted: &Tiles) -> Self {
        let (mut encoder, mut kept) =
            (fax::encoder::Encoder::new(VecWriter::new()), Tiles::new(grey.width));
        tones::to_black_and_white(grey, |row| {
            kept.add(row, |is_black| is_black.wrapping_sub(1));
            let Ok(()): Result<_, Infallible> =
                encoder.encode_line(colours(row.unwrap_or_default()), grey.width);
        });
        let Ok(writer) = encoder.finish();
        let page = Self::new(grey, Codec::BlackAndWhite, Content::Print, writer.finish());
        Self { has_lost_marks: wanted.has_marks_missing_from(&kept), ..page }
    }

    /// No grey moves by more than a step, which is less than a mark.
    fn sixteen_greys(grey: &Picture, content: Content) -> Self {
        let mut packed = ROWS.take();
        grey.rows().for_each(|row| pack_sixteen_greys(row, &mut packed));
        Self::new(grey, Codec::Grey { bits: 4 }, content, compress(packed))
    }

    pub(crate) fn of_pictures(
        picture: &Picture,
        content: Content,
        quality: u8,
        allow_jpeg: bool,
    ) -> Self {
        if allow_jpeg {
            Self::new(
                picture,
                Codec::Jpeg { channels: picture.channels },
                content,
                to_jpeg(picture, quality),
            )
        } else if quality >= BEST_QUALITY {
            Self::new(picture, Codec::Grey { bits: 8 }, content, lzw(&picture.to_grey().pixels))
        } else {
            Self::sixteen_greys(&picture.to_grey(), content)
        }
    }

    pub(crate) fn compared_with(self, picture: &Picture) -> Self {
        Self { has_lost_marks: self.lacks_marks_of(picture), ..self }
    }

    fn lacks_marks_of(&self, picture: &Picture) -> bool {
        let lacks_any =
            |seen: Picture| Tiles::of(picture).has_marks_missing_from(&Tiles::of(&seen));
        matches!(self.codec, Codec::Jpeg { .. }) && jpeg::greys(&self.data).is_none_or(lacks_any)
    }
}

fn compress(mut rows: Vec<u8>) -> Vec<u8> {
    let compressed = lzw(&rows);
    rows.clear();
    ROWS.set(rows);
    compressed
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

#[inline(always)]
fn nearest_of_sixteen(grey: u16) -> u16 {
    ((grey + 8) * 241) >> 12
}

fn pack_sixteen_greys(row: &[u8], packed: &mut Vec<u8>) {
    let level = nearest_of_sixteen;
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
