//! From the low frequencies of a block to pixels.

use fearless_simd::{f32x4, f32x16, i32x16, prelude::*};

/// For each place in zigzag order, its place among the 4 × 4 lowest frequencies, or 16 if it has none.
pub(super) const PLACES: [u8; 256] = {
    let low =
        [0, 1, 4, 8, 5, 2, 3, 6, 9, 12, 16, 13, 10, 7, 16, 16, 16, 11, 14, 16, 16, 16, 16, 16, 15];
    let mut places = [16; 256];
    places.split_at_mut(low.len()).0.copy_from_slice(&low);
    places
};

/// A four-point inverse cosine transform: the weight of each frequency at each sample.
const BASIS: [[f32; 4]; 4] = [
    [0.353_553_4, 0.353_553_4, 0.353_553_4, 0.353_553_4],
    [0.461_939_8, 0.191_341_7, -0.191_341_7, -0.461_939_8],
    [0.353_553_4, -0.353_553_4, -0.353_553_4, 0.353_553_4],
    [0.191_341_7, -0.461_939_8, 0.461_939_8, -0.191_341_7],
];

/// A block at half its size. Both arguments are in the order of [`PLACES`].
#[inline(always)]
pub(super) fn samples_of<S: Simd>(
    simd: S,
    coefficients: &[i32],
    steps: &[f32; 17],
) -> [[u8; 4]; 4] {
    let strengths = i32x16::from_slice(simd, &coefficients[..16]).to_float::<f32x16<S>>()
        * f32x16::from_slice(simd, &steps[..16]);
    let mut samples = f32x16::splat(simd, 128.0);
    for (down, strengths) in BASIS.iter().zip(strengths.as_slice().as_chunks::<4>().0) {
        let mut line = f32x4::splat(simd, 0.0);
        for (across, strength) in BASIS.iter().zip(strengths) {
            line += f32x4::from_slice(simd, across) * *strength;
        }
        samples += f32x16::block_splat(line)
            * f32x16::from_slice(simd, down.map(|weight| [weight; 4]).as_flattened());
    }
    // Adding 1.5 × 2²³ leaves the rounded value in the low bits.
    let bits = (samples.max(0.0).min(255.0) + 12_582_912.0).bitcast::<i32x16<S>>();
    std::array::from_fn(|y| std::array::from_fn(|x| bits[y * 4 + x] as u8))
}

/// Each colour sample serves `SHARED` pixels.
#[inline(always)]
pub(super) fn to_rgb<const SHARED: usize>(luma: &[u8], blue: &[u8], red: &[u8], row: &mut [u8]) {
    let pixel = |luma: u8, blue: u8, red: u8| {
        let (blue, red) = (i16::from(blue) - 128, i16::from(red) - 128);
        [90 * red, -22 * blue - 46 * red, 113 * blue]
            .map(|shift| (i16::from(luma) + ((shift + 32) >> 6)).clamp(0, 255) as u8)
    };
    let (groups, odd) = row.as_chunks_mut::<3>().0.as_chunks_mut::<SHARED>();
    let done = groups.len();
    for ((group, luma), (&blue, &red)) in
        groups.iter_mut().zip(luma.as_chunks::<SHARED>().0).zip(blue.iter().zip(red))
    {
        *group = luma.map(|luma| pixel(luma, blue, red));
    }
    if let [last] = odd {
        *last = pixel(luma[done * SHARED], blue[done], red[done]);
    }
}
