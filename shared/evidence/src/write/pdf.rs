//! Pictures as pages of a PDF, with their encoded bytes as they are.

use bytes::Bytes;
use image::metadata::Orientation;
use pdf_writer::{Content, Filter, Name, Rect, Ref};

use crate::{
    codec::{Codec, Page},
    layout::{self, A4, DPI, scale_to_fit},
    palette,
    read::Header,
    volume::Volume,
};

/// A camera's file.
pub(crate) struct Photo {
    pub(crate) header: Header,
    pub(crate) channels: usize,
    pub(crate) jpeg: Bytes,
}

fn points(pixels: f64) -> f32 {
    (pixels * 72.0 / f64::from(DPI)) as f32
}

pub(crate) fn add_drawn(volume: &mut Volume, page: &Page) {
    let [width, height] = [page.size.0, page.size.1].map(|side| points(side.into()));
    let image = add_image(volume, page.size, page.codec, &page.data);
    add_page(volume, page.size, &[(image, [width, 0.0, 0.0, height, 0.0, 0.0])]);
}

/// One page, shared by all of `photos`.
pub(crate) fn add_photos(volume: &mut Volume, photos: &[Photo]) {
    let (columns, rows) = layout::grid(photos.len());
    // A PDF's page can lie on its side, which shows a wide photo larger.
    let is_wide = matches!(photos, [only] if only.header.upright_size().0 > only.header.upright_size().1.max(A4.0));
    let paper = if is_wide { (A4.1, A4.0) } else { A4 };
    let cell = (paper.0 / columns, paper.1 / rows);
    let gutter = if photos.len() > 1 { layout::GUTTER } else { 0 };
    let mut placed = Vec::new();
    for (photo, place) in photos.iter().zip(0..) {
        let size = photo.header.upright_size();
        let scale = scale_to_fit(size, (cell.0 - gutter, cell.1 - gutter));
        let [width, height] = [size.0, size.1].map(|side| points(f64::from(side) * scale));
        let left = points((f64::from(place % columns) + 0.5) * f64::from(cell.0)) - width / 2.0;
        let bottom =
            points((f64::from(rows - place / columns) - 0.5) * f64::from(cell.1)) - height / 2.0;
        let [a, b, c, d, e, f] = upright(photo.header.orientation);
        let codec = Codec::Jpeg { channels: photo.channels };
        placed.push((
            add_image(volume, photo.header.size, codec, &photo.jpeg),
            [a * width, b * height, c * width, d * height, left + e * width, bottom + f * height],
        ));
    }
    add_page(volume, paper, &placed);
}

/// What turns the unit square of a stored picture the right way up.
fn upright(orientation: Orientation) -> [f32; 6] {
    match orientation {
        Orientation::NoTransforms => [1.0, 0.0, 0.0, 1.0, 0.0, 0.0],
        Orientation::Rotate90 => [0.0, -1.0, 1.0, 0.0, 0.0, 1.0],
        Orientation::Rotate180 => [-1.0, 0.0, 0.0, -1.0, 1.0, 1.0],
        Orientation::Rotate270 => [0.0, 1.0, -1.0, 0.0, 1.0, 0.0],
        Orientation::FlipHorizontal => [-1.0, 0.0, 0.0, 1.0, 1.0, 0.0],
        Orientation::FlipVertical => [1.0, 0.0, 0.0, -1.0, 0.0, 1.0],
        Orientation::Rotate90FlipH => [0.0, -1.0, -1.0, 0.0, 1.0, 1.0],
        Orientation::Rotate270FlipH => [0.0, 1.0, 1.0, 0.0, 0.0, 0.0],
    }
}

fn add_image(volume: &mut Volume, (width, height): (u32, u32), codec: Codec, data: &[u8]) -> Ref {
    let (filter, bits, channels) = match codec {
        Codec::BlackAndWhite => (Filter::CcittFaxDecode, 1, 1),
        Codec::Grey { bits } => (Filter::LzwDecode, bits, 1),
        Codec::Palette => (Filter::LzwDecode, 8, 1),
        Codec::Jpeg { channels } => (Filter::DctDecode, 8, channels),
    };
    let id = volume.next.bump();
    let mut image = volume.pdf.image_xobject(id, data);
    image.filter(filter);
    image.width(width as i32).height(height as i32).bits_per_component(bits.into());
    if codec == Codec::Palette {
        let colours: Vec<_> = (0..=255).flat_map(palette::colour_of).collect();
        image.color_space().indexed(Name(b"DeviceRGB"), 255, &colours);
    } else {
        image.color_space_name(Name(if channels == 1 { b"DeviceGray" } else { b"DeviceRGB" }));
    }
    if codec == Codec::BlackAndWhite {
        image.decode_parms().k(-1).columns(width as i32).rows(height as i32);
    }
    id
}

fn add_page(volume: &mut Volume, (width, height): (u32, u32), images: &[(Ref, [f32; 6])]) {
    let names: Vec<_> = (0..images.len()).map(|number| format!("P{number}")).collect();
    let named = || names.iter().map(|name| Name(name.as_bytes())).zip(images);
    let mut content = Content::new();
    for (name, (_, transform)) in named() {
        content.save_state().transform(*transform).x_object(name).restore_state();
    }
    let (id, contents) = (volume.next.bump(), volume.next.bump());
    volume.pdf.stream(contents, &content.finish());
    let mut page = volume.page(id);
    page.media_box(Rect::new(0.0, 0.0, points(width.into()), points(height.into())));
    page.contents(contents)
        .resources()
        .x_objects()
        .pairs(named().map(|(name, (id, _))| (name, *id)));
}
