//! Single images.

use std::io::Cursor;

use image::{
    ImageDecoder, ImageError, ImageFormat, ImageReader, Limits,
    codecs::{png::PngDecoder, webp::WebPDecoder},
};

use super::{Header, jpeg};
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
        _ => WebPDecoder::new(Cursor::new(bytes)).map(|webp| webp.has_animation()),
    };
    if is_animated.unwrap_or_default() {
        warnings.push(Loss::Content.because("it is animated, and only its first frame is drawn"));
    }
    Ok(header)
}

pub(super) fn decode(format: Format, bytes: &[u8]) -> Result<Picture, Fault> {
    if format == Format::Heic {
        return heic::decode(bytes);
    }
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
        false => Picture { width: size.0, height: size.1, channels, pixels },
    })
}

fn decoder(format: Format, bytes: &[u8]) -> Result<impl ImageDecoder, Fault> {
    let format = if format == Format::Png { ImageFormat::Png } else { ImageFormat::WebP };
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

#[cfg(feature = "heic")]
mod heic {
    use heifer::heifer_isobmff::{HeifFile, boxes::Property};

    use super::{Fault, Header, Loss, Picture, Warning, limits};

    fn fault(error: impl Into<heifer::Error>) -> Fault {
        match error.into() {
            heifer::Error::Unsupported(_) => {
                Fault::Unsupported("it is a kind of HEIF that cannot be read. Export it as a JPEG")
            }
            other => Fault::damaged(format!("it may be cut short ({other})")),
        }
    }

    pub(super) fn header(bytes: &[u8], warnings: &mut Vec<Warning>) -> Result<Header, Fault> {
        let file = HeifFile::parse(bytes).map_err(fault)?;
        if file.top_level_image_ids().len() > 1 {
            warnings.push(
                Loss::Content.because("it holds several images, and only the main one is drawn"),
            );
        }
        let size = file.image_size(file.primary_id).map_err(fault)?;
        let (width, height) = size.ok_or_else(|| Fault::damaged("it states no size"))?;
        // The decoder turns the image itself.
        let mut properties = file.item_properties(file.primary_id).map_err(fault)?;
        let is_on_its_side =
            properties.any(|property| matches!(property, Property::Rotation(1 | 3)));
        Header::new(if is_on_its_side { (height, width) } else { (width, height) }, None)
    }

    pub(super) fn decode(bytes: &[u8]) -> Result<Picture, Fault> {
        let options = heifer::Options { max_threads: 0, max_pixels: limits::PIXELS };
        let image = heifer::decode_rgba8(bytes, &options).map_err(fault)?;
        Ok(Picture::flatten((image.width, image.height), 4, image.data))
    }
}

#[cfg(not(feature = "heic"))]
mod heic {
    use super::{Fault, Header, Picture, Warning};

    const ADVICE: &str = "it is HEIC, which this build cannot read. Export it as a JPEG";

    pub(super) fn header(_: &[u8], _: &mut Vec<Warning>) -> Result<Header, Fault> {
        Err(Fault::Unsupported(ADVICE))
    }

    pub(super) fn decode(_: &[u8]) -> Result<Picture, Fault> {
        Err(Fault::Unsupported(ADVICE))
    }
}
