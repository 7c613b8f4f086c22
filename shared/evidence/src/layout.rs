//! Putting pictures on portrait pages at 200 dpi.

use std::ops::Range;

use fast_image_resize::{
    FilterType, ResizeAlg, ResizeOptions, Resizer,
    images::{TypedImage, TypedImageRef},
    pixels::{U8, U8x3},
};

use fearless_simd::{Level, dispatch};
use image::{DynamicImage, GrayImage, RgbImage, metadata::Orientation};

pub(crate) const DPI: u32 = 200;
pub(crate) const A4: (u32, u32) = (1654, 2339);
/// 8.64 × 14 in, the most that the card networks take.
pub(crate) const LARGEST_PAGE: (u32, u32) = (1728, 2800);
/// Between photos that share a page.
pub(crate) const GUTTER: u32 = 16;
/// A phone's screen is a little over twice as tall as wide. Well past that, it is a scrolled capture.
const TALLEST_SHAPE: f64 = 2.5;

/// Grey or RGB pixels, 8 bits each, with no transparency.
#[derive(Clone)]
pub(crate) struct Picture {
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) channels: usize,
    pub(crate) pixels: Vec<u8>,
    /// From the top down. Only a grey page that was drawn from a PDF has any.
    pub(crate) tints: Vec<crate::palette::Tint>,
}

impl Picture {
    pub(crate) fn white((width, height): (u32, u32), channels: usize) -> Self {
        Self {
            width,
            height,
            channels,
            pixels: vec![255; width as usize * height as usize * channels],
            tints: Vec::new(),
        }
    }

    pub(crate) fn size(&self) -> (u32, u32) {
        (self.width, self.height)
    }

    pub(crate) fn stride(&self) -> usize {
        self.width as usize * self.channels
    }

    pub(crate) fn rows(&self) -> std::slice::ChunksExact<'_, u8> {
        self.pixels.chunks_exact(self.stride())
    }

    /// RGBA or grey-alpha pixels, laid in place on white, or on a grey where white would hide them.
    pub(crate) fn flatten(
        (width, height): (u32, u32),
        channels_with_alpha: usize,
        mut pixels: Vec<u8>,
    ) -> Self {
        let (channels, count) = (channels_with_alpha - 1, pixels.len() / channels_with_alpha);
        let ground = u32::from(ground_for(&pixels, channels_with_alpha));
        for pixel in 0..count {
            let alpha = u32::from(pixels[pixel * channels_with_alpha + channels]);
            for channel in 0..channels {
                let colour = u32::from(pixels[pixel * channels_with_alpha + channel]);
                pixels[pixel * channels + channel] =
                    ((colour * alpha + ground * (255 - alpha) + 127) / 255) as u8;
            }
        }
        pixels.truncate(count * channels);
        Self { width, height, channels, pixels, tints: Vec::new() }
    }

    /// RGBA pixels that are all opaque.
    pub(crate) fn of_opaque((width, height): (u32, u32), mut pixels: Vec<u8>) -> Self {
        let count = pixels.len() / 4;
        for pixel in 0..count {
            pixels.copy_within(pixel * 4..pixel * 4 + 4, pixel * 3);
        }
        pixels.truncate(count * 3);
        Self { width, height, channels: 3, pixels, tints: Vec::new() }
    }

    /// Keeps the top left corner.
    pub(crate) fn crop_to(&mut self, (width, height): (u32, u32)) {
        let old_stride = self.stride();
        (self.width, self.height) = (width.clamp(1, self.width), height.clamp(1, self.height));
        let (stride, rows) = (self.stride(), self.height as usize);
        for row in (1..rows).filter(|_| stride < old_stride) {
            self.pixels.copy_within(row * old_stride..row * old_stride + stride, row * stride);
        }
        self.pixels.truncate(rows * stride);
        self.tints.retain(|tint| tint.x < width && tint.y < height);
    }

    pub(crate) fn to_grey(&self) -> Self {
        let pixels = match self.channels {
            1 => self.pixels.clone(),
            _ => {
                dispatch!(Level::new(), _simd => self.pixels.as_chunks().0.iter().map(|&[r, g, b]| luma(r, g, b)).collect())
            }
        };
        Self { channels: 1, pixels, tints: Vec::new(), ..*self }
    }

    pub(crate) fn orient(&mut self, orientation: Orientation) {
        if orientation != Orientation::NoTransforms {
            let mut image =
                Self { pixels: std::mem::take(&mut self.pixels), tints: Vec::new(), ..*self }
                    .into_image();
            image.apply_orientation(orientation);
            (self.width, self.height, self.pixels) =
                (image.width(), image.height(), image.into_bytes());
        }
    }

    /// Centres the picture on white paper of `size`, in place.
    pub(crate) fn pad_to(&mut self, size: (u32, u32)) {
        if size == self.size() {
            return;
        }
        let (left, top) = (
            margin(size.0, self.width) as usize * self.channels,
            margin(size.1, self.height) as usize,
        );
        for tint in &mut self.tints {
            (tint.x, tint.y) = (tint.x + left as u32, tint.y + top as u32);
        }
        let (old_stride, rows) = (self.stride(), self.height as usize);
        (self.width, self.height) = size;
        let stride = self.stride();
        self.pixels.resize(stride * size.1 as usize, 255);
        let mut filled_from = (top + rows) * stride;
        for row in (0..rows).rev() {
            let to = (top + row) * stride + left;
            self.pixels.copy_within(row * old_stride..(row + 1) * old_stride, to);
            self.pixels[to + old_stride..filled_from].fill(255);
            filled_from = to;
        }
        self.pixels[..filled_from].fill(255);
    }

    pub(crate) fn into_image(self) -> DynamicImage {
        let Self { width, height, channels, pixels, tints } = self;
        let image = match channels {
            1 => GrayImage::from_raw(width, height, pixels).map(DynamicImage::from),
            _ => RgbImage::from_raw(width, height, pixels).map(DynamicImage::from),
        };
        let image = image.expect("a picture's buffer matches its size");
        if tints.is_empty() {
            return image;
        }
        let mut coloured = image.into_rgb8();
        tints.iter().for_each(|tint| coloured[(tint.x, tint.y)].0 = tint.colour);
        coloured.into()
    }

    pub(crate) fn resize(&mut self, (width, height): (u32, u32)) {
        if (width, height) == self.size() {
            return;
        }
        let mut resized = Self {
            width,
            height,
            channels: self.channels,
            pixels: vec![0; width as usize * height as usize * self.channels],
            tints: Vec::new(),
        };
        match self.channels {
            1 => self.resize_into::<U8>(&mut resized),
            _ => self.resize_into::<U8x3>(&mut resized),
        }
        // Copied back, so that the larger buffer lives on for the next picture.
        (self.width, self.height) = (width, height);
        self.pixels.clone_from(&resized.pixels);
    }

    fn resize_into<P: fast_image_resize::PixelTrait>(&self, target: &mut Self) {
        // Hamming is as sharp as bicubic when reducing, at the cost of bilinear.
        let options = ResizeOptions::new().resize_alg(ResizeAlg::Convolution(FilterType::Hamming));
        let from = TypedImageRef::<P>::from_buffer(self.width, self.height, &self.pixels);
        let to = TypedImage::<P>::from_buffer(target.width, target.height, &mut target.pixels);
        let (Ok(from), Ok(mut to)) = (from, to) else {
            unreachable!("a picture's buffer matches its size")
        };
        Resizer::new().resize_typed(&from, &mut to, &options).expect("nothing is cropped");
    }

    pub(crate) fn slice(&self, rows: Range<u32>) -> Self {
        let pixels = self.pixels
            [rows.start as usize * self.stride()..rows.end as usize * self.stride()]
            .to_vec();
        Self { height: rows.end - rows.start, pixels, tints: Vec::new(), ..*self }
    }

    /// Copies `other` in at `left`, `top`. It must fit, and have no more channels than this.
    pub(crate) fn paste(&mut self, other: &Self, left: u32, top: u32) {
        let (stride, channels) = (self.stride(), self.channels);
        for (line, row) in self.pixels.chunks_exact_mut(stride).skip(top as usize).zip(other.rows())
        {
            let line = &mut line[left as usize * channels..][..other.width as usize * channels];
            if channels == other.channels {
                line.copy_from_slice(row);
            } else {
                line.chunks_exact_mut(channels)
                    .zip(row)
                    .for_each(|(pixel, grey)| pixel.fill(*grey));
            }
        }
    }
}

/// The shade against which the most outlines show: white, unless that hides more than a few.
fn ground_for(pixels: &[u8], channels_with_alpha: usize) -> u8 {
    const GROUNDS: [u8; 3] = [255, 48, 128];
    let all = pixels.chunks_exact(channels_with_alpha);
    let (mut outline, mut hidden) = (0_usize, [0_usize; 3]);
    for (one, other) in all.clone().zip(all.skip(2)) {
        let solid = match (one[channels_with_alpha - 1], other[channels_with_alpha - 1]) {
            (128.., ..32) => one,
            (..32, 128..) => other,
            _ => continue,
        };
        outline += 1;
        for (count, ground) in hidden.iter_mut().zip(GROUNDS) {
            let colours = &solid[..channels_with_alpha - 1];
            *count += usize::from(colours.iter().all(|colour| colour.abs_diff(ground) < 40));
        }
    }
    let best = GROUNDS.into_iter().zip(hidden).min_by_key(|(_, hidden)| *hidden);
    best.filter(|_| hidden[0] >= 20 && hidden[0] * 50 >= outline).map_or(255, |(ground, _)| ground)
}

#[inline(always)]
pub(crate) fn luma(red: u8, green: u8, blue: u8) -> u8 {
    ((u16::from(red) * 77 + u16::from(green) * 150 + u16::from(blue) * 29) >> 8) as u8
}

pub(crate) fn scaled((width, height): (u32, u32), scale: f64) -> (u32, u32) {
    let side = |length: u32| ((f64::from(length) * scale).round() as u32).max(1);
    (side(width), side(height))
}

/// The factor, 1 at most, that makes `size` fit in `frame`.
pub(crate) fn scale_to_fit(size: (u32, u32), frame: (u32, u32)) -> f64 {
    (f64::from(frame.0) / f64::from(size.0)).min(f64::from(frame.1) / f64::from(size.1)).min(1.0)
}

/// What goes before `content` to centre it on JPEG's block grid, which keeps its edges clean.
pub(crate) fn margin(page: u32, content: u32) -> u32 {
    (page - content) / 32 * 16
}

/// The portrait page for content of `size`: A4, or as much larger as it needs.
pub(crate) fn page_for(size: (u32, u32)) -> (u32, u32) {
    let is_whole_page = size.0 >= A4.0 * 9 / 10 && size.1 >= A4.1 * 9 / 10;
    if is_whole_page { size } else { (size.0.max(A4.0), size.1.max(A4.1)) }
}

pub(crate) fn is_tall((width, height): (u32, u32)) -> bool {
    height > LARGEST_PAGE.1 && f64::from(height) > f64::from(width) * TALLEST_SHAPE
}

/// Columns and rows for `count` photos on one page.
pub(crate) fn grid(count: usize) -> (u32, u32) {
    let columns = if count <= 2 { 1 } else { 2 };
    (columns, (count as u32).div_ceil(columns))
}
