//! A very large JPEG at a half or a quarter of its size.

use fearless_simd::{Level, dispatch};

use super::{
    blocks::{samples_of, to_rgb},
    scans::{Component, Frame},
};
use crate::layout::Picture;

/// `None` unless it is grey, or in the usual colours.
pub(super) fn picture_of(frame: &Frame) -> Option<Picture> {
    let (side, channels) = (frame.side, frame.components.len());
    if channels != 1 && (channels != 3 || !frame.is_ycc) {
        return None;
    }
    let (width, height) = ((frame.size.0 * side).div_ceil(8), (frame.size.1 * side).div_ceil(8));
    let mut pixels = vec![0; width * height * channels];
    let mut lines = vec![vec![0; width]; channels];
    for (unit_row, rows) in pixels.chunks_mut(width * channels * side * frame.unit.1).enumerate() {
        let bands: Vec<_> =
            frame.components.iter().map(|component| band(component, unit_row, side)).collect();
        for (y, row) in rows.chunks_exact_mut(width * channels).enumerate() {
            for ((line, band), component) in lines.iter_mut().zip(&bands).zip(&frame.components) {
                let (across, down) = component.sampling;
                let samples = &band[y * down / frame.unit.1 * component.blocks.0 * side..];
                (0..)
                    .zip(line)
                    .for_each(|(x, sample)| *sample = samples[x * across / frame.unit.0]);
            }
            match &lines[..] {
                [luma, blue, red] => to_rgb::<1>(luma, blue, red, row),
                grey => row.copy_from_slice(&grey[0]),
            }
        }
    }
    Some(Picture {
        width: width as u32,
        height: height as u32,
        channels,
        pixels,
        tints: Vec::new(),
    })
}

/// The samples of one row of units.
fn band(component: &Component, unit_row: usize, side: usize) -> Vec<u8> {
    let (across, down) = (component.blocks.0, component.sampling.1);
    let mut band = vec![0; across * down * side * side];
    let blocks = component.kept.chunks_exact(side * side).skip(unit_row * down * across);
    let level = Level::new();
    for (index, kept) in blocks.take(down * across).enumerate() {
        let mut coefficients = [0; 16];
        for (place, value) in kept.iter().enumerate() {
            coefficients[place / side * 4 + place % side] = i32::from(*value);
        }
        let samples = dispatch!(level, simd => samples_of(simd, &coefficients, &component.steps));
        let sample = |x: usize, y: usize| match side {
            4 => samples[y][x],
            _ => samples[2 * y][2 * x].midpoint(samples[2 * y + 1][2 * x + 1]),
        };
        for (x, y) in (0..side).flat_map(|y| (0..side).map(move |x| (x, y))) {
            band[(index / across * side + y) * across * side + index % across * side + x] =
                sample(x, y);
        }
    }
    band
}

#[cfg(test)]
mod tests {
    use libjpeg_turbo_rs::{Encoder, PixelFormat, Subsampling};

    use super::{super::scans::Stop, *};

    fn photo(subsampling: Subsampling, is_progressive: bool, restart_every: u16) -> Vec<u8> {
        let mut grain = fastrand::Rng::with_seed(4);
        let mut wave = |at: usize, length: f32| {
            (125.0 + 90.0 * (at as f32 / length).sin()) as u8 + grain.u8(..9)
        };
        let pixel = |at: usize| {
            [wave(at % 200, 19.0), wave(at / 200, 23.0), wave(at % 200 + at / 200, 31.0)]
        };
        let pixels: Vec<u8> = (0..200 * 120).flat_map(pixel).collect();
        let encoder =
            Encoder::new(&pixels, 200, 120, PixelFormat::Rgb).quality(92).subsampling(subsampling);
        encoder.progressive(is_progressive).restart_blocks(restart_every).encode().unwrap()
    }

    fn kinds() -> impl Iterator<Item = Vec<u8>> {
        let samplings =
            [(Subsampling::S420, 0), (Subsampling::S444, 7), (Subsampling::S422, 0)].into_iter();
        samplings.flat_map(|(sampling, restarts)| {
            [false, true].map(|kind| photo(sampling, kind, restarts))
        })
    }

    #[test]
    fn it_agrees_with_the_full_decoder() {
        for (jpeg, side) in kinds().flat_map(|jpeg| [(jpeg.clone(), 4), (jpeg, 2)]) {
            let frame = Frame::read(&jpeg, side).unwrap();
            assert_eq!(frame.end, jpeg.len() - 2);
            let (reduced, mut full) = (
                picture_of(&frame).unwrap(),
                super::super::decode(&jpeg, &mut Vec::new()).unwrap(),
            );
            full.resize((25 * side as u32, 15 * side as u32));
            let differences = reduced
                .pixels
                .iter()
                .zip(&full.pixels)
                .map(|(ours, theirs)| usize::from(ours.abs_diff(*theirs)));
            assert!(
                reduced.size() == full.size() && differences.sum::<usize>() < 5 * full.pixels.len(),
                "{side}"
            );
        }
    }

    #[test]
    fn a_cut_is_noticed_behind_an_end_marker_and_damage_causes_no_panic() {
        let mut random = fastrand::Rng::with_seed(16);
        for jpeg in kinds() {
            for share in [30, 60, 90] {
                let cut = [&jpeg[..jpeg.len() * share / 100], b"\xFF\xD9"].concat();
                assert_eq!(Frame::read(&cut, 0).err(), Some(Stop::CutShort), "{share}");
            }
            for _ in 0..300 {
                let mut damaged = jpeg.clone();
                let within = if random.bool() { 700 } else { jpeg.len() };
                damaged[random.usize(..within)] = random.u8(..);
                let picture = Frame::read(&damaged, 2).ok().and_then(|frame| picture_of(&frame));
                assert!(
                    picture.is_none_or(|picture| picture.pixels.len()
                        == picture.stride() * picture.height as usize)
                );
            }
        }
    }
}
