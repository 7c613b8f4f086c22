//! A camera's JPEG at half its size, which is all that a page needs of it.
//!
//! Using only the low frequencies of each block takes a third of the time and a quarter of the
//! memory of a full decode. No safe library offers that. Anything unusual or wrong gives `None`,
//! and the full decoder has the last word.

use fearless_simd::{Level, Simd, dispatch};

use super::{
    blocks::{PLACES, samples_of, to_rgb},
    huffman::{Bits, Table, Unstuffed},
};
use crate::layout::Picture;

#[derive(Default)]
struct Headers<'a> {
    quantisers: [Option<&'a [u8]>; 4],
    /// The tables for the first coefficient, then those for the rest.
    tables: [[Option<Table>; 4]; 2],
    frame: &'a [u8],
    restart_every: usize,
}

struct Component<'a> {
    /// Blocks across and down in each unit of the scan.
    blocks: (usize, usize),
    tables: [&'a Table; 2],
    steps: [f32; 17],
    previous: i32,
    /// The samples of one row of units.
    band: Vec<u8>,
}

pub(crate) fn decode(bytes: &[u8], buffer: &mut Vec<u8>) -> Option<Picture> {
    let (headers, scan, data) = read_headers(bytes)?;
    let &[8, h0, h1, w0, w1, 3, ref described @ ..] = headers.frame else { return None };
    let [width, height] =
        [[w0, w1], [h0, h1]].map(|side| usize::from(u16::from_be_bytes(side)).div_ceil(2));
    let mut components = [0, 1, 2].map(|index| {
        Component::new(&headers, described.get(index * 3..)?, scan.get(1 + index * 2..)?)
    });
    let [Some(luma), Some(blue), Some(red)] = &mut components else { return None };
    let (across, down) = luma.blocks;
    if scan.len() != 10
        || !matches!((across, down), (1 | 2, 1 | 2))
        || [blue.blocks, red.blocks] != [(1, 1); 2]
        || width * height == 0
    {
        return None;
    }
    let units = width.div_ceil(4 * across);
    let mut components = [luma, blue, red];
    components.iter_mut().for_each(|component| {
        component.band = vec![0; units * 16 * component.blocks.0 * component.blocks.1]
    });

    let Unstuffed { data, restarts, .. } = Unstuffed::of(data);
    let (mut bits, mut restarts, mut until_restart) =
        (Bits::at(&data, 0), restarts.into_iter(), headers.restart_every);
    buffer.resize(width * height * 3, 0);
    dispatch!(Level::new(), simd => {
        for rows in buffer.chunks_mut(width * 3 * 4 * down) {
            for unit in 0..units {
                if headers.restart_every > 0 && until_restart == 0 {
                    bits = Bits::at(&data, restarts.next().filter(|next| *next == bits.bytes_read())?);
                    components.iter_mut().for_each(|component| component.previous = 0);
                    until_restart = headers.restart_every;
                }
                until_restart = until_restart.saturating_sub(1);
                for component in &mut components {
                    component.read_unit(simd, &mut bits, unit, units)?;
                }
            }
            for (y, row) in rows.chunks_exact_mut(width * 3).enumerate() {
                let luma = &components[0].band[y * units * 4 * across..];
                let [blue, red] = [1, 2].map(|index| &components[index].band[y / down * units * 4..][..units * 4]);
                if across == 2 { to_rgb::<2>(luma, blue, red, row) } else { to_rgb::<1>(luma, blue, red, row) }
            }
        }
        Some(())
    })?;
    // Damage in a scan shows as its ending early or late.
    (data.len().abs_diff(bits.bytes_read()) <= 2).then(|| Picture {
        width: width as u32,
        height: height as u32,
        channels: 3,
        pixels: std::mem::take(buffer),
        tints: Vec::new(),
    })
}

/// The headers, the description of the scan, and all that follows it.
fn read_headers(bytes: &[u8]) -> Option<(Headers<'_>, &[u8], &[u8])> {
    let (mut headers, mut rest) = (Headers::default(), bytes.get(2..)?);
    loop {
        let &[0xFF, marker, high, low, ref after @ ..] = rest else { return None };
        let (mut body, after) =
            after.split_at_checked(usize::from(u16::from_be_bytes([high, low])).checked_sub(2)?)?;
        rest = after;
        match marker {
            0xC0 => headers.frame = body,
            0xDA => return Some((headers, body, rest)),
            0xDD => headers.restart_every = u16::from_be_bytes(*body.first_chunk()?).into(),
            0xDB => {
                for table in body.chunks(65) {
                    *headers.quantisers.get_mut(usize::from(table[0]))? = Some(table.get(1..65)?);
                }
            }
            0xC4 => {
                while let [id, definition @ ..] = body {
                    let (table, after) = Table::read(definition)?;
                    *headers
                        .tables
                        .get_mut(usize::from(id >> 4))?
                        .get_mut(usize::from(id & 15))? = Some(table);
                    body = after;
                }
            }
            // Adobe's marker may say that the colours are not YCbCr.
            0xEE if body.get(11) != Some(&1) => return None,
            0xE0..=0xEF | 0xFE => {}
            _ => return None,
        }
    }
}

impl<'a> Component<'a> {
    fn new(headers: &'a Headers<'_>, in_frame: &[u8], in_scan: &[u8]) -> Option<Self> {
        let (&[id @ 0..=3, sampling, quantiser], &[scanned, tables]) =
            (in_frame.first_chunk()?, in_scan.first_chunk()?)
        else {
            return None;
        };
        let mut steps = [0.0; 17];
        for (step, place) in (*headers.quantisers.get(usize::from(quantiser))?)?.iter().zip(PLACES)
        {
            steps[usize::from(place)] = f32::from(*step);
        }
        let table = |class: usize, id: u8| headers.tables[class].get(usize::from(id))?.as_ref();
        let (blocks, tables) = (
            (usize::from(sampling >> 4), usize::from(sampling & 15)),
            [table(0, tables >> 4)?, table(1, tables & 15)?],
        );
        (id == scanned).then_some(Self { blocks, tables, steps, previous: 0, band: Vec::new() })
    }

    #[inline(always)]
    fn read_unit(
        &mut self,
        simd: impl Simd,
        bits: &mut Bits<'_>,
        unit: usize,
        units: usize,
    ) -> Option<()> {
        let (across, down) = self.blocks;
        let stride = units * across * 4;
        for y in 0..down {
            for x in 0..across {
                let samples = samples_of(simd, &self.read_block(bits)?, &self.steps);
                for (row, samples) in samples.iter().enumerate() {
                    self.band[(y * 4 + row) * stride + (unit * across + x) * 4..][..4]
                        .copy_from_slice(samples);
                }
            }
        }
        Some(())
    }

    /// It works on a copy of `source`, which stays in registers.
    #[inline(always)]
    fn read_block(&mut self, source: &mut Bits<'_>) -> Option<[i32; 32]> {
        let (mut bits, table) = (*source, self.tables[1]);
        let mut coefficients = [0_i32; 32];
        self.previous = self.previous.wrapping_add(bits.next(self.tables[0])?.1);
        coefficients[0] = self.previous;
        let mut place = 0_u8;
        while place < 63 {
            let (advance, value) = bits.next(table)?;
            place += advance;
            coefficients[usize::from(PLACES[usize::from(place)] & 31)] = value;
        }

        *source = bits;
        Some(coefficients)
    }
}

#[cfg(test)]
mod tests {
    use libjpeg_turbo_rs::{Encoder, PixelFormat, Subsampling};

    use super::*;

    fn photo(width: usize, height: usize, subsampling: Subsampling, restart_every: u16) -> Vec<u8> {
        let wave = |at: usize, length: f32| (128.0 + 90.0 * (at as f32 / length).sin()) as u8;
        let pixel = |at: usize| {
            [wave(at % width, 19.0), wave(at / width, 23.0), wave(at % width + at / width, 31.0)]
        };
        let pixels: Vec<u8> = (0..width * height).flat_map(pixel).collect();
        let encoder = Encoder::new(&pixels, width, height, PixelFormat::Rgb)
            .quality(95)
            .subsampling(subsampling);
        encoder.restart_blocks(restart_every).encode().unwrap()
    }

    #[test]
    fn it_agrees_with_the_full_decoder() {
        for (subsampling, restart_every) in [
            (Subsampling::S420, 0),
            (Subsampling::S422, 5),
            (Subsampling::S444, 1),
            (Subsampling::S440, 0),
        ] {
            let jpeg = photo(202, 118, subsampling, restart_every);
            let half = decode(&jpeg, &mut Vec::new()).unwrap();
            let mut full = super::super::decode(&jpeg, &mut Vec::new()).unwrap();
            full.resize((101, 59));
            let worst = half
                .pixels
                .iter()
                .zip(&full.pixels)
                .map(|(ours, theirs)| ours.abs_diff(*theirs))
                .max();
            assert!(half.size() == full.size() && worst < Some(12), "{subsampling:?}: {worst:?}");
        }
    }

    #[test]
    fn damage_never_makes_it_panic_and_a_cut_scan_is_declined() {
        let (jpeg, mut random) = (photo(64, 48, Subsampling::S420, 2), fastrand::Rng::with_seed(9));
        for _ in 0..3000 {
            let mut damaged = jpeg.clone();
            damaged[random.usize(..jpeg.len())] = random.u8(..);
            assert!(
                decode(&damaged, &mut Vec::new())
                    .is_none_or(|half| half.pixels.len() == half.stride() * half.height as usize)
            );
        }
        assert!(
            decode(&[&jpeg[..jpeg.len() - 30], b"\xFF\xD9"].concat(), &mut Vec::new()).is_none()
        );
    }
}
