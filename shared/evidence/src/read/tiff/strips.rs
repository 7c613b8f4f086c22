//! A page's strips or tiles, unpacked and put together.

use std::{borrow::Cow, io::Read};

use hayro_ccitt::{DecodeSettings, DecoderContext, EncodingMode};
use weezl::BitOrder;

use super::{
    Directory,
    directory::tag,
    samples::{Samples, UNSUPPORTED},
};
use crate::{Fault, layout::Picture, limits, read::jpeg};

const JPEG: u32 = 7;

pub(super) fn assemble(page: &Directory<'_>) -> Result<Picture, Fault> {
    let (width, height) = page.size()?;
    let tile = page.number(tag::TILE_WIDTH).zip(page.number(tag::TILE_HEIGHT));
    let strip = (
        width,
        page.number(tag::ROWS_PER_STRIP).filter(|rows| *rows > 0).unwrap_or(height).min(height),
    );
    let (piece_width, piece_height) = tile.unwrap_or(strip);
    limits::check_pixels(piece_width, piece_height)?;
    let (offsets, counts) = if tile.is_some() {
        (tag::TILE_OFFSETS, tag::TILE_BYTE_COUNTS)
    } else {
        (tag::STRIP_OFFSETS, tag::STRIP_BYTE_COUNTS)
    };
    let pieces = page
        .numbers(offsets)
        .zip(page.numbers(counts))
        .map(|(offset, count)| page.slice(offset as usize, count as usize));
    let pieces = pieces.collect::<Result<Vec<_>, _>>()?;

    let samples = Samples::of(page)?;
    let compression = page.number(tag::COMPRESSION).unwrap_or(1);
    let across = width.div_ceil(piece_width);
    let per_plane = across as usize * height.div_ceil(piece_height) as usize;
    if pieces.len() < per_plane * samples.planes {
        return Err(Fault::Truncated);
    }
    limits::check_unpacked(
        (samples.row_bytes(piece_width) * samples.planes) as u64 * u64::from(piece_height),
    )?;
    let mut picture = Picture::white((width, height), samples.channels());
    for index in 0..per_plane {
        let (left, top) =
            (index as u32 % across * piece_width, index as u32 / across * piece_height);
        let shown = (piece_width.min(width - left), piece_height.min(height - top));
        let piece = if compression == JPEG {
            jpeg_piece(page, pieces[index], shown, picture.channels)?
        } else {
            let planes = pieces.iter().skip(index).step_by(per_plane).take(samples.planes);
            let planes = planes.map(|packed| {
                unpack(page, packed, (piece_width, shown.1), samples.row_bytes(piece_width))
            });
            samples.to_picture(&planes.collect::<Result<Vec<_>, _>>()?, piece_width, shown)
        };
        if per_plane == 1 {
            return Ok(piece);
        }
        picture.paste(&piece, left, top);
    }
    Ok(picture)
}

fn jpeg_piece(
    page: &Directory<'_>,
    data: &[u8],
    shown: (u32, u32),
    channels: usize,
) -> Result<Picture, Fault> {
    // Shared tables are a JPEG of their own: its end marker goes, and so does the piece's start.
    let whole = match (page.bytes(tag::JPEG_TABLES), data) {
        (Some([tables @ .., _, _]), [_, _, scan @ ..]) if !tables.is_empty() => {
            Cow::Owned([tables, scan].concat())
        }
        _ => Cow::Borrowed(data),
    };
    let piece = jpeg::decode(&whole, &mut Vec::new())?;
    if piece.width < shown.0 || piece.height < shown.1 || piece.channels != channels {
        return Err(Fault::damaged("a strip does not match its page"));
    }
    let rows = piece.rows().take(shown.1 as usize).map(|row| &row[..shown.0 as usize * channels]);
    Ok(Picture {
        width: shown.0,
        height: shown.1,
        channels,
        pixels: rows.collect::<Vec<_>>().concat(),
        tints: Vec::new(),
    })
}

/// Exactly the bytes of `rows` rows.
fn unpack(
    page: &Directory<'_>,
    packed: &[u8],
    (columns, rows): (u32, u32),
    row_bytes: usize,
) -> Result<Vec<u8>, Fault> {
    let packed = match page.number(tag::FILL_ORDER) {
        Some(2) => Cow::Owned(packed.iter().map(|byte| byte.reverse_bits()).collect()),
        _ => Cow::Borrowed(packed),
    };
    let length = row_bytes * rows as usize;
    let fax = |encoding, rows_are_byte_aligned| {
        let settings = DecodeSettings {
            columns,
            rows,
            end_of_block: false,
            end_of_line: false,
            rows_are_byte_aligned,
            encoding,
            strict: true,
        };
        let mut bits = FaxRows { columns, bytes: Vec::with_capacity(length) };
        // Junk after the last row harms nothing, and too few rows are caught below.
        let _ = hayro_ccitt::decode(&packed, &mut bits, &mut DecoderContext::new(settings));
        bits.bytes
    };
    let mut bytes = match page.number(tag::COMPRESSION).unwrap_or(1) {
        1 => packed.to_vec(),
        2 => fax(EncodingMode::Group3_1D, true),
        3 if page.number(tag::T4_OPTIONS).unwrap_or_default() & 1 == 1 => {
            fax(EncodingMode::Group3_2D, false)
        }
        3 => fax(EncodingMode::Group3_1D, false),
        4 => fax(EncodingMode::Group4, false),
        5 => lzw(&packed, length),
        8 | 32946 => {
            let mut bytes = Vec::with_capacity(length);
            flate2::read::ZlibDecoder::new(&packed[..])
                .take(length as u64)
                .read_to_end(&mut bytes)
                .map_err(Fault::damaged)?;
            bytes
        }
        32773 => pack_bits(&packed, length),
        _ => return Err(UNSUPPORTED),
    };
    if bytes.len() < length {
        return Err(Fault::damaged("part of a page cannot be decoded"));
    }
    bytes.truncate(length);
    Ok(bytes)
}

fn lzw(mut packed: &[u8], length: usize) -> Vec<u8> {
    let mut decoder = weezl::decode::Configuration::with_tiff_size_switch(BitOrder::Msb, 8)
        .with_yield_on_full_buffer(true)
        .build();
    let (mut bytes, mut filled) = (vec![0; length], 0);
    while filled < length {
        let step = decoder.decode_bytes(packed, &mut bytes[filled..]);
        (packed, filled) = (&packed[step.consumed_in..], filled + step.consumed_out);
        if !matches!(step.status, Ok(weezl::LzwStatus::Ok)) {
            break;
        }
    }
    bytes.truncate(filled);
    bytes
}

fn pack_bits(mut packed: &[u8], length: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(length);
    while let [code, rest @ ..] = packed
        && bytes.len() < length
    {
        let (taken, repeats) = match usize::from(*code) {
            128 => (0, 0),
            literal @ ..128 => (literal + 1, 1),
            run => (1, 257 - run),
        };
        let (taken, rest) = rest.split_at(taken.min(rest.len()));
        (0..repeats).for_each(|_| bytes.extend(taken));
        packed = rest;
    }
    bytes
}

/// Rows of one bit a pixel, set for what fax calls black.
struct FaxRows {
    columns: u32,
    bytes: Vec<u8>,
}

impl hayro_ccitt::Decoder for FaxRows {
    fn push_row(&mut self, changes: &[u32]) {
        let start = self.bytes.len();
        self.bytes.resize(start + self.columns.div_ceil(8) as usize, 0);
        for run in changes.chunks(2) {
            for column in run[0]..*run.get(1).unwrap_or(&self.columns) {
                self.bytes[start + column as usize / 8] |= 0x80 >> (column % 8);
            }
        }
    }
}
