//! HEIC.

use heifer::heifer_isobmff::{HeifFile, boxes::Property};
use image::metadata::Orientation;

use super::Header;
use crate::{Fault, Loss, Warning, layout::Picture, limits, parallel};

fn fault(error: impl Into<heifer::Error>) -> Fault {
    match error.into() {
        heifer::Error::Unsupported(_) => {
            Fault::Unsupported("it is a kind of HEIF that cannot be read. Export it as a JPEG")
        }
        other => Fault::damaged(format!("it may be cut short ({other})")),
    }
}

/// The turns that the container asks for, in order. The decoder makes them itself.
fn turns(file: &HeifFile<'_>) -> Result<Vec<Orientation>, Fault> {
    let turn = |property: &Property| match property {
        Property::Rotation(1) => Some(Orientation::Rotate270),
        Property::Rotation(2) => Some(Orientation::Rotate180),
        Property::Rotation(3) => Some(Orientation::Rotate90),
        Property::Rotation(_) => Some(Orientation::NoTransforms),
        Property::Mirror(true) => Some(Orientation::FlipVertical),
        Property::Mirror(false) => Some(Orientation::FlipHorizontal),
        _ => None,
    };
    Ok(file.item_properties(file.primary_id).map_err(fault)?.filter_map(turn).collect())
}

fn stated_size(file: &HeifFile<'_>) -> Result<(u32, u32), Fault> {
    file.image_size(file.primary_id)
        .map_err(fault)?
        .ok_or_else(|| Fault::damaged("it states no size"))
}

pub(super) fn exif(bytes: &[u8]) -> Option<Vec<u8>> {
    let file = HeifFile::parse(bytes).ok()?;
    file.exif(file.primary_id).ok()?
}

pub(super) fn header(bytes: &[u8], warnings: &mut Vec<Warning>) -> Result<Header, Fault> {
    let file = HeifFile::parse(bytes).map_err(fault)?;
    if file.top_level_image_ids().len() > 1 {
        warnings
            .push(Loss::Content.because("it holds several images, and only the main one is drawn"));
    }
    let ((width, height), turns) = (stated_size(&file)?, turns(&file)?);
    let is_on_its_side =
        turns.iter().any(|turn| matches!(turn, Orientation::Rotate90 | Orientation::Rotate270));
    // Where the container speaks, EXIF only repeats it.
    let orientation = exif(bytes)
        .filter(|_| turns.is_empty())
        .and_then(|exif| Orientation::from_exif_chunk(&exif));
    Header::of_photo(if is_on_its_side { (height, width) } else { (width, height) }, orientation)
}

/// With each side divided by `reduction`, if it is in tiles, as a camera's is.
pub(super) fn decode(bytes: &[u8], reduction: u32) -> Result<Picture, Fault> {
    let file = HeifFile::parse(bytes).map_err(fault)?;
    if reduction > 1
        && let Some(picture) = tile_by_tile(&file, reduction)?
    {
        return Ok(picture);
    }
    let (width, height) = stated_size(&file)?;
    limits::check_pixels(width, height)?;
    let options = heifer::Options { max_threads: 0, max_pixels: limits::PIXELS };
    let image = heifer::decode_rgba8(bytes, &options).map_err(fault)?;
    Ok(Picture::flatten((image.width, image.height), 4, image.data))
}

fn tile_by_tile(file: &HeifFile<'_>, reduction: u32) -> Result<Option<Picture>, Fault> {
    let (Ok(grid), tiles) =
        (file.grid(file.primary_id), file.referenced_items(file.primary_id, b"dimg"))
    else {
        return Ok(None);
    };
    let (columns, rows) = (u32::from(grid.columns), u32::from(grid.rows));
    let size = tiles.first().and_then(|first| file.image_size(*first).ok()?);
    let is_usual = |side: u32| side <= 2048 && side > 0 && side.is_multiple_of(reduction);
    let Some((width, height)) = size.filter(|size| {
        is_usual(size.0) && is_usual(size.1) && tiles.len() as u32 == columns * rows
    }) else {
        return Ok(None);
    };
    limits::check_pixels_within(columns * width, rows * height, limits::PHOTO_PIXELS * 5 / 4)?;

    let tile = (width / reduction, height / reduction);
    let mut whole = Picture::white((columns * tile.0, rows * tile.1), 3);
    for (tiles, row) in tiles.chunks(columns as usize).zip(0..) {
        let reduced = parallel::map_with(tiles, |(): &mut (), id| {
            let image = heifer::decode_item(file, *id, 1).map_err(fault)?;
            let mut picture = Picture {
                width: image.width,
                height: image.height,
                channels: 3,
                pixels: image.to_rgb8(),
                tints: Vec::new(),
            };
            picture.resize(tile);
            Ok::<_, Fault>(picture)
        })?;
        reduced
            .iter()
            .zip(0..)
            .for_each(|(picture, column)| whole.paste(picture, column * tile.0, row * tile.1));
    }
    whole.crop_to((grid.output_width.div_ceil(reduction), grid.output_height.div_ceil(reduction)));
    turns(file)?.into_iter().for_each(|turn| whole.orient(turn));
    Ok(Some(whole))
}
