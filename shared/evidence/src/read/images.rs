//! Single images.

use std::io::Cursor;

use image::{
    AnimationDecoder, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits,
    codecs::{gif::GifDecoder, png::PngDecoder, webp::WebPDecoder},
};

use super::{Header, heic, jpeg};
use crate::{Fault, Format, Loss, Warning, layout::Picture, limits};

pub(super) fn header(
    format: Format,
    bytes: &[u8],
    warnings: &mut Vec<Warning>,
) -> Result<Header, Fault> {
    match format {
        Format::Jpeg => return jpeg::header(bytes),
        Format::Heic => return heic::header(bytes, warnings),
        _ => {}
    }
    let mut decoder = decoder(format, bytes)?;
    let header = Header::new(decoder.dimensions(), decoder.orientation().ok())?;
    limits::check_unpacked(decoder.total_bytes())?;
    let is_animated = match format {
        Format::Png => PngDecoder::new(Cursor::new(bytes)).and_then(|png| png.is_apng()),
        Format::Webp => WebPDecoder::new(Cursor::new(bytes)).map(|webp| webp.has_animation()),
        // Finding out takes decoding, so a huge one is not asked.
        Format::Gif if header.pixels() > 10_000_000 => Ok(true),
        Format::Gif => GifDecoder::new(Cursor::new(bytes)).and_then(|mut gif| {
            gif.set_limits(Limits::default())?;
            Ok(gif.into_frames().nth(1).is_some_and(|second| second.is_ok()))
        }),
        _ => Ok(false),
    };
    if is_animated.unwrap_or_default() {
        warnings.push(Loss::Content.because("it is animated, and only its first frame is drawn"));
    }
    Ok(header)
}

pub(super) fn exif(format: Format, bytes: &[u8]) -> Option<Vec<u8>> {
    match format {
        Format::Jpeg => jpeg::exif(bytes),
        Format::Heic => heic::exif(bytes),
        _ => decoder(format, bytes).ok()?.exif_metadata().ok()?,
    }
}

pub(super) fn decode(format: Format, bytes: &[u8]) -> Result<Picture, Fault> {
    let decoder = decoder(format, bytes)?;
    let (size, colour) = (decoder.dimensions(), decoder.color_type());
    let mut pixels = vec![0; decoder.total_bytes() as usize];
    decoder.read_image(&mut pixels).map_err(fault)?;
    let channels = usize::from(colour.channel_count());
    if usize::from(colour.bytes_per_pixel()) > channels {
        let samples = pixels.len() / 2;
        for sample in 0..samples {
            pixels[sample] =
                (u16::from_ne_bytes([pixels[sample * 2], pixels[sample * 2 + 1]]) >> 8) as u8;
        }
        pixels.truncate(samples);
    }
    Ok(match colour.has_alpha() {
        true => Picture::flatten(size, channels, pixels),
        false => Picture { width: size.0, height: size.1, channels, pixels, tints: Vec::new() },
    })
}

fn decoder(format: Format, bytes: &[u8]) -> Result<impl ImageDecoder, Fault> {
    let format = match format {
        Format::Png => ImageFormat::Png,
        Format::Gif => ImageFormat::Gif,
        Format::Bmp => ImageFormat::Bmp,
        _ => ImageFormat::WebP,
    };
    let declared =
        bytes.get(4..8).and_then(|size| size.try_into().ok()).map_or(0, u32::from_le_bytes);
    if format == ImageFormat::WebP && bytes.len() < declared as usize + 8 {
        return Err(Fault::Truncated);
    }
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.limits(Limits::default());
    reader.into_decoder().map_err(fault)
}

fn fault(error: ImageError) -> Fault {
    match error {
        ImageError::IoError(_) => Fault::Truncated,
        ImageError::Limits(_) => Fault::TooLarge("it is too large to decode. Reduce it".to_owned()),
        other => Fault::damaged(other),
    }
}
