//! The two containers for encoded pages.

use pdf_writer::{Content, Filter, Name, Pdf, Rect, Ref};

use crate::{
    codec::{Codec, Page},
    layout::DPI,
};

/// An upper bound on what either container adds for a page.
const CONTAINER_BYTES_PER_PAGE: usize = 700;

const SHORT: u16 = 3;
const LONG: u16 = 4;
const RATIONAL: u16 = 5;

/// TIFF 6.0 with a codec per page, which the `tiff` crate cannot write.
pub(crate) fn tiff(pages: &[Page]) -> Vec<u8> {
    let mut file = Vec::with_capacity(bytes_needed(pages));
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

/// A PDF that holds each page's encoded bytes as they are.
pub(crate) fn pdf(pages: &[Page]) -> Vec<u8> {
    let mut pdf = Pdf::with_capacity(bytes_needed(pages));
    pdf.set_version(1, 4);
    let (catalog, tree) = (Ref::new(1), Ref::new(2));
    let ids = |index: usize| [3, 4, 5].map(|offset| Ref::new(index as i32 * 3 + offset));
    pdf.catalog(catalog).pages(tree);
    pdf.pages(tree).kids((0..pages.len()).map(|index| ids(index)[0])).count(pages.len() as i32);
    for (index, page) in pages.iter().enumerate() {
        let [page_id, content_id, image_id] = ids(index);
        let [width, height] =
            [page.size.0, page.size.1].map(|pixels| pixels as f32 * 72.0 / DPI as f32);
        let name = Name(b"Page");
        pdf.page(page_id)
            .parent(tree)
            .media_box(Rect::new(0.0, 0.0, width, height))
            .contents(content_id)
            .resources()
            .x_objects()
            .pair(name, image_id);
        let mut content = Content::new();
        content.transform([width, 0.0, 0.0, height, 0.0, 0.0]).x_object(name);
        pdf.stream(content_id, &content.finish());

        let (filter, bits, channels) = match page.codec {
            Codec::BlackAndWhite => (Filter::CcittFaxDecode, 1, 1),
            Codec::Grey { bits } => (Filter::LzwDecode, bits, 1),
            Codec::Jpeg { channels } => (Filter::DctDecode, 8, channels),
        };
        let mut image = pdf.image_xobject(image_id, &page.data);
        image.filter(filter);
        image.width(page.size.0 as i32).height(page.size.1 as i32).bits_per_component(bits.into());
        image.color_space_name(Name(if channels == 1 { b"DeviceGray" } else { b"DeviceRGB" }));
        if page.codec == Codec::BlackAndWhite {
            image.decode_parms().k(-1).columns(page.size.0 as i32).rows(page.size.1 as i32);
        }
    }
    pdf.finish()
}

pub(crate) fn bytes_needed(pages: &[Page]) -> usize {
    pages.iter().map(|page| page.data.len() + CONTAINER_BYTES_PER_PAGE).sum()
}
