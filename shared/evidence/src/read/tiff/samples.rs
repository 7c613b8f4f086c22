//! What a page's numbers mean as colours.

use super::{Directory, directory::tag};
use crate::{Fault, layout::Picture};

pub(super) const UNSUPPORTED: Fault =
    Fault::Unsupported("it is a kind of TIFF that cannot be read. Save it as a PDF or a PNG");

enum Colours {
    /// Indexed by the sample: grey in either direction, or a palette.
    Mapped {
        table: Vec<[u8; 3]>,
        is_grey: bool,
    },
    Rgb,
    Cmyk,
}

pub(super) struct Samples {
    colours: Colours,
    bits: usize,
    per_pixel: usize,
    /// More than one if each channel is stored apart.
    pub(super) planes: usize,
    /// Where alpha stands in a pixel, and whether the colours are already multiplied by it.
    alpha: Option<(usize, bool)>,
    /// Whether each sample is stored as its difference from the pixel before.
    is_differenced: bool,
    is_little_endian: bool,
}

impl Samples {
    pub(super) fn of(page: &Directory<'_>) -> Result<Self, Fault> {
        let number = |tag, default| page.number(tag).unwrap_or(default) as usize;
        let (bits, per_pixel) =
            (number(tag::BITS_PER_SAMPLE, 1), number(tag::SAMPLES_PER_PIXEL, 1));
        let is_jpeg = number(tag::COMPRESSION, 1) == 7;
        let planes = if number(tag::PLANAR_CONFIGURATION, 1) == 2 { per_pixel } else { 1 };
        let is_uniform = page.numbers(tag::BITS_PER_SAMPLE).all(|each| each as usize == bits);
        let is_plain =
            is_uniform && number(tag::SAMPLE_FORMAT, 1) == 1 && number(tag::PREDICTOR, 1) <= 2;
        if !is_plain
            || ![1, 2, 4, 8, 16].contains(&bits)
            || per_pixel > 8
            || (is_jpeg && planes > 1)
        {
            return Err(UNSUPPORTED);
        }
        let levels = 1_usize << bits.min(8);
        let grey = |invert: u8| Colours::Mapped {
            table: (0..levels)
                .map(|level| [(level * 255 / (levels - 1)) as u8 ^ invert; 3])
                .collect(),
            is_grey: true,
        };
        let (colours, needed) = match number(tag::PHOTOMETRIC, 0) {
            0 if !is_jpeg => (grey(255), 1),
            1 => (grey(0), 1),
            2 if bits >= 8 => (Colours::Rgb, 3),
            6 if is_jpeg => (Colours::Rgb, 3),
            3 if bits <= 8 => (palette(page, levels)?, 1),
            5 if bits >= 8 && !is_jpeg => (Colours::Cmyk, 4),
            _ => return Err(UNSUPPORTED),
        };
        if per_pixel < needed {
            return Err(Fault::damaged("its pixels have too few channels"));
        }
        let alpha = page
            .number(tag::EXTRA_SAMPLES)
            .filter(|kind| per_pixel > needed && matches!(kind, 1 | 2));
        Ok(Self {
            colours,
            bits,
            per_pixel,
            planes,
            alpha: alpha.map(|kind| (needed, kind == 1)),
            is_differenced: number(tag::PREDICTOR, 1) == 2,
            is_little_endian: page.is_little_endian(),
        })
    }

    pub(super) fn channels(&self) -> usize {
        if matches!(self.colours, Colours::Mapped { is_grey: true, .. }) { 1 } else { 3 }
    }

    /// In one plane.
    pub(super) fn row_bytes(&self, width: u32) -> usize {
        (width as usize * (self.per_pixel / self.planes) * self.bits).div_ceil(8)
    }

    /// The top left `shown` of a piece that is `width` wide.
    pub(super) fn to_picture(&self, planes: &[Vec<u8>], width: u32, shown: (u32, u32)) -> Picture {
        let (channels, row_bytes, per_plane) =
            (self.channels(), self.row_bytes(width), self.per_pixel / self.planes);
        let mut picture = Picture::white(shown, channels);
        let stride = picture.stride();
        for (y, line) in picture.pixels.chunks_exact_mut(stride).enumerate() {
            let rows: Vec<_> = planes
                .iter()
                .map(|plane| self.read_row(&plane[y * row_bytes..][..row_bytes], per_plane))
                .collect();
            if let (Colours::Mapped { table, is_grey: true }, 1) = (&self.colours, self.per_pixel) {
                line.iter_mut()
                    .zip(&rows[0])
                    .for_each(|(grey, &sample)| *grey = table[usize::from(sample)][0]);
                continue;
            }
            for (x, pixel) in line.chunks_exact_mut(channels).enumerate() {
                let colour = self.colour(|channel| {
                    rows[channel / per_plane][x * per_plane + channel % per_plane]
                });
                pixel.copy_from_slice(&colour[..channels]);
            }
        }
        picture
    }

    /// One byte for each sample.
    fn read_row(&self, row: &[u8], per_pixel: usize) -> Vec<u8> {
        let mut samples: Vec<u16> = match self.bits {
            16 if self.is_little_endian => {
                row.as_chunks().0.iter().map(|pair| u16::from_le_bytes(*pair)).collect()
            }
            16 => row.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair)).collect(),
            bits => (0..row.len() * 8)
                .step_by(bits)
                .map(|bit| u16::from(row[bit / 8] << (bit % 8) >> (8 - bits)))
                .collect(),
        };
        if self.is_differenced {
            let mask = ((1_u32 << self.bits) - 1) as u16;
            for index in per_pixel..samples.len() {
                samples[index] = samples[index].wrapping_add(samples[index - per_pixel]) & mask;
            }
        }
        samples.into_iter().map(|sample| (sample >> self.bits.saturating_sub(8)) as u8).collect()
    }

    /// A pixel's colour on white.
    fn colour(&self, sample: impl Fn(usize) -> u8) -> [u8; 3] {
        let times = |a: u8, b: u8| (u16::from(a) * u16::from(b) / 255) as u8;
        let colour = match &self.colours {
            Colours::Mapped { table, .. } => table[usize::from(sample(0))],
            Colours::Rgb => [0, 1, 2].map(&sample),
            Colours::Cmyk => [0, 1, 2].map(|ink| times(!sample(ink), !sample(3))),
        };
        let Some((channel, is_premultiplied)) = self.alpha else { return colour };
        let alpha = (usize::from(sample(channel)) * 255 / ((1 << self.bits.min(8)) - 1)) as u8;
        colour.map(|value| {
            if is_premultiplied { value } else { times(value, alpha) }.saturating_add(!alpha)
        })
    }
}

fn palette(page: &Directory<'_>, levels: usize) -> Result<Colours, Fault> {
    let map: Vec<u32> = page.numbers(tag::COLOUR_MAP).take(levels * 3).collect();
    if map.len() < levels * 3 {
        return Err(Fault::damaged("its palette is incomplete"));
    }
    // Some writers put 8-bit values where 16 belong.
    let shift = if map.iter().all(|value| *value < 256) { 0 } else { 8 };
    let table = (0..levels)
        .map(|index| [0, 1, 2].map(|channel| (map[channel * levels + index] >> shift) as u8));
    Ok(Colours::Mapped { table: table.collect(), is_grey: false })
}
