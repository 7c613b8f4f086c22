//! TIFF.

use super::bytes_needed;
use crate::{
    codec::{Codec, Page},
    layout::DPI,
    palette,
};

const SHORT: u16 = 3;
const LONG: u16 = 4;
const RATIONAL: u16 = 5;

/// TIFF 6.0 with a codec per page, which the `tiff` crate cannot write.
pub(crate) fn tiff(pages: &[Page]) -> Vec<u8> {
    let mut file = Vec::with_capacity(pages.iter().map(bytes_needed).sum());
    file.extend(b"II*\0\0\0\0\0");
    let mut link = 4;
    for (number, page) in (0..).zip(pages) {
        let entries = tiff_entries(&mut file, page, number | (pages.len() as u32) << 16);
        let directory = append(&mut file, &(entries.len() as u16).to_le_bytes());
        file[link..link + 4].copy_from_slice(&directory.to_le_bytes());
        for (tag, kind, count, value) in entries {
            file.extend([tag, kind].map(u16::to_le_bytes).as_flattened());
            file.extend([count, value].map(u32::to_le_bytes).as_flattened());
        }
        link = append(&mut file, &[0; 4]) as usize;
    }
    file
}

/// Writes what a page's directory points to, and returns its tags in order.
fn tiff_entries(
    file: &mut Vec<u8>,
    page: &Page,
    number_and_total: u32,
) -> Vec<(u16, u16, u32, u32)> {
    let longs =
        |values: &[u32]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>();
    let strip = append(file, &page.data);
    let resolution = append(file, &longs(&[DPI, 1, DPI, 1]));
    let (compression, photometric, samples, bits) = match page.codec {
        Codec::BlackAndWhite => (4, 0, 1, 1),
        Codec::Grey { bits } => (5, 1, 1, bits.into()),
        Codec::Palette => (5, 3, 1, 8),
        Codec::Jpeg { channels: 1 } => (7, 1, 1, 8),
        Codec::Jpeg { .. } => (7, 6, 3, append(file, &[8, 0, 8, 0, 8, 0])),
    };
    let mut entries = vec![
        (254, LONG, 1, 2), // NewSubfileType: one page of several
        (256, LONG, 1, page.size.0),
        (257, LONG, 1, page.size.1),
        (258, SHORT, samples, bits),
        (259, SHORT, 1, compression),
        (262, SHORT, 1, photometric),
        (273, LONG, 1, strip),
        (277, SHORT, 1, samples),
        (278, LONG, 1, page.size.1), // RowsPerStrip
        (279, LONG, 1, page.data.len() as u32),
        (282, RATIONAL, 1, resolution),
        (283, RATIONAL, 1, resolution + 8),
        (284, SHORT, 1, 1), // PlanarConfiguration: interleaved
        (296, SHORT, 1, 2), // ResolutionUnit: inch
        (297, SHORT, 2, number_and_total),
    ];
    if page.codec == Codec::Palette {
        // ColorMap: all the reds, then the greens and the blues, in 16 bits.
        let map = (0..3).flat_map(|channel| {
            (0..=255).flat_map(move |index| [palette::colour_of(index)[channel]; 2])
        });
        entries.push((320, SHORT, 3 * 256, append(file, &map.collect::<Vec<_>>())));
    }
    if samples == 3 {
        let full_range = append(file, &longs(&[0, 1, 255, 1, 128, 1, 255, 1, 128, 1, 255, 1]));
        // YCbCrSubSampling and ReferenceBlackWhite
        entries.extend([(530, SHORT, 2, 2 | 2 << 16), (532, RATIONAL, 6, full_range)]);
    }
    entries
}

/// Returns the offset, which TIFF wants even.
fn append(file: &mut Vec<u8>, bytes: &[u8]) -> u32 {
    let offset = file.len() as u32;
    file.extend(bytes);
    file.resize(file.len().next_multiple_of(2), 0);
    offset
}
