//! A photo as the JPEG of a whole page, without encoding the paper above and below it.
//!
//! A JPEG that restarts at each row of blocks is those rows one after another. So one row of paper is
//! encoded, and repeated.

use libjpeg_turbo_rs::{Encoder, PixelFormat, Subsampling};
use memchr::{memchr_iter, memmem};

use crate::layout::{self, Picture};

/// The height of a row of blocks, with colour at half resolution.
const BAND: u32 = 16;
const FIRST_RESTART: u8 = 0xD0;

/// `picture` is in colour, and is placed as [`Picture::pad_to`] would place it.
pub(crate) fn jpeg_on_page(
    picture: &mut Picture,
    page: (u32, u32),
    quality: u8,
) -> Option<Vec<u8>> {
    let above = (layout::margin(page.1, picture.height) / BAND) as usize;
    picture.pad_to((page.0, picture.height.next_multiple_of(BAND).min(page.1)));
    let encode = |picture: &Picture| {
        let encoder = Encoder::new(
            &picture.pixels,
            picture.width as usize,
            picture.height as usize,
            PixelFormat::Rgb,
        );
        encoder.quality(quality).subsampling(Subsampling::S420).restart_rows(1).encode().ok()
    };
    let (photo, paper) = (encode(picture)?, encode(&Picture::white((page.0, BAND), 3))?);
    let ((headers, photo), (_, paper)) = (bands_of(&photo)?, bands_of(&paper)?);
    let mut jpeg = headers.to_vec();
    let height_at = memmem::find(&jpeg, b"\xFF\xC0\x00\x11")? + 5;
    jpeg[height_at..height_at + 2].copy_from_slice(&(page.1 as u16).to_be_bytes());
    let paper = || paper.iter().cycle();
    let bands =
        paper().take(above).chain(&photo).chain(paper()).take(page.1.div_ceil(BAND) as usize);
    for (band, number) in bands.zip((0..8).cycle()) {
        jpeg.extend_from_slice(band);
        jpeg.extend([0xFF, FIRST_RESTART + number]);
    }
    *jpeg.last_mut()? = 0xD9;
    jpeg.shrink_to_fit();
    Some(jpeg)
}

/// The headers, and the data between each marker and the next.
fn bands_of(jpeg: &[u8]) -> Option<(&[u8], Vec<&[u8]>)> {
    let (headers, scan) = jpeg.split_at_checked(memmem::find(jpeg, b"\xFF\xDA\x00\x0C")? + 14)?;
    let (mut bands, mut start) = (Vec::new(), 0);
    for marker in memchr_iter(0xFF, scan).filter(|at| scan.get(at + 1) != Some(&0)) {
        bands.push(scan.get(start..marker)?);
        start = marker + 2;
    }
    Some((headers, bands))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{codec::to_jpeg, read::jpeg};

    #[test]
    fn it_decodes_to_the_same_pixels_as_the_whole_page_would() {
        for (size, page) in [
            ((90, 50), (100, 211)),
            ((64, 48), (64, 48)),
            ((33, 97), (70, 100)),
            ((1, 1), (40, 300)),
        ] {
            let mut photo = Picture::white(size, 3);
            fastrand::Rng::with_seed(1).fill(&mut photo.pixels);
            let mut whole = photo.clone();
            whole.pad_to(page);
            let pixels = |bytes: Vec<u8>| jpeg::decode(&bytes, &mut Vec::new()).unwrap().pixels;
            assert!(
                pixels(jpeg_on_page(&mut photo, page, 78).unwrap()) == pixels(to_jpeg(&whole, 78)),
                "{size:?}"
            );
        }
    }
}
