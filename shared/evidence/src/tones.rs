//! Judging a page by its tones, and reducing them without losing marks.
//!
//! A plain threshold erases a grey watermark or a faint signature, or turns it into a block over
//! the text. So each pixel is judged beside its neighbours: grey next to black is only the soft
//! edge of a letter, while grey away from black is content.

use std::cell::Cell;

use fearless_simd::{Level, dispatch};

use crate::{
    layout::{Picture, luma},
    palette::Tint,
};

/// Below this a pixel is ink. High, because thin strokes are lighter than their colour.
const INK: u8 = 160;
/// From here up a pixel is paper.
const PAPER: u8 = 246;
/// Below this a pixel is black rather than a shade.
const BLACK: u8 = 24;
/// The smallest difference that makes an edge.
const EDGE: u8 = 12;
/// Fewer grey pixels than this, about 3 mm², are specks. They still show, as black.
const GREY_PIXELS_THAT_MATTER: usize = 200;
/// A spread between red, green and blue from which a pixel has a colour.
const COLOUR: u8 = 40;
/// About as many as a message's "read" ticks have.
const COLOURED_PIXELS_THAT_MATTER: usize = 24;
/// A prime, so that the sample does not fall in step with a ruled form or with JPEG's blocks.
const SAMPLE_EVERY: usize = 13;

/// What a sample of a picture's pixels shows, as shares from 0 to 1.
pub(crate) struct Look {
    paper: f32,
    coloured: f32,
    dark: f32,
    /// Pixels slightly unlike their neighbour, as in a photo and not in a drawing.
    grainy: f32,
}

impl Look {
    /// `pixels` has `channels` bytes to a pixel, of which up to three are colours.
    pub(crate) fn of(pixels: &[u8], width: u32, channels: usize) -> Self {
        let (mut total, mut paper, mut coloured, mut dark, mut grainy) = (0_u32, 0, 0, 0, 0);
        let colours = channels.min(3);
        for row in pixels.chunks_exact(width as usize * channels).step_by(SAMPLE_EVERY) {
            for run in row.chunks(SAMPLE_EVERY * channels).filter(|run| run.len() >= 3 * channels) {
                let [red, green, blue] = [run[0], run[colours / 2], run[colours - 1]];
                let (darkest, lightest) = (red.min(green).min(blue), red.max(green).max(blue));
                total += 1;
                paper += u32::from(darkest >= 200);
                dark += u32::from(lightest < 96);
                coloured += u32::from(lightest - darkest > 24);
                grainy += u32::from(
                    darkest < PAPER && (1..=20).contains(&red.abs_diff(run[2 * channels])),
                );
            }
        }
        let share = |count: u32| count as f32 / total.max(1) as f32;
        Self {
            paper: share(paper),
            coloured: share(coloured),
            dark: share(dark),
            grainy: share(grainy),
        }
    }

    /// Whether it is mostly paper, as a scan or a photographed form is.
    pub(crate) fn is_document(&self) -> bool {
        self.paper > 0.65
    }

    /// Whether much of it is light on dark, which sharpening as if it were ink would thin.
    pub(crate) fn is_dark(&self) -> bool {
        self.dark > 0.3
    }

    pub(crate) fn is_grainy(&self) -> bool {
        self.grainy > 0.2
    }

    /// Whether flat greys would do it an injustice.
    pub(crate) fn is_pictorial(&self) -> bool {
        self.grainy > 0.05 || self.coloured > 0.08
    }
}

/// Opaque RGBA pixels as greys in `grey`'s memory, with their colours beside them if those matter.
pub(crate) fn greys_of(rgba: &[u8], (width, height): (u32, u32), mut grey: Vec<u8>) -> Picture {
    const RUN: usize = 256;
    grey.resize(rgba.len() / 4, 0);
    let mut tints = Vec::new();
    dispatch!(Level::new(), _simd => {
        for (run, (greys, pixels)) in grey.chunks_mut(RUN).zip(rgba.as_chunks::<4>().0.chunks(RUN)).enumerate() {
            let mut tint = 0;
            for (grey, pixel) in greys.iter_mut().zip(pixels) {
                let pixel = u32::from_le_bytes(*pixel);
                tint |= (pixel ^ pixel >> 8) & 0xFFFF;
                *grey = pixel as u8;
            }
            // Most of a page is plain grey, and is done.
            if tint == 0 {
                continue;
            }
            for ((grey, &[red, green, blue, _]), at) in greys.iter_mut().zip(pixels).zip((run * RUN) as u32..) {
                *grey = luma(red, green, blue);
                if is_coloured(red, green, blue) {
                    tints.push(Tint { x: at % width, y: at / width, colour: [red, green, blue] });
                }
            }
        }
    });
    if tints.len() < COLOURED_PIXELS_THAT_MATTER {
        tints.clear();
    }
    Picture { width, height, channels: 1, pixels: grey, tints }
}

#[inline(always)]
fn is_coloured(red: u8, green: u8, blue: u8) -> bool {
    red.max(green).max(blue) - red.min(green).min(blue) >= COLOUR
}

pub(crate) fn has_colour(picture: &Picture) -> bool {
    let pixels = picture.pixels.as_chunks().0.iter().filter(|_| picture.channels == 3);
    pixels
        .filter(|[red, green, blue]| is_coloured(*red, *green, *blue))
        .nth(COLOURED_PIXELS_THAT_MATTER - 1)
        .is_some()
}

/// Calls `take` with each row, after `judge` has remade each of its pixels from its value and the
/// darkest and lightest around it. Rows of bare paper are `None`. It stops once `is_done`.
///
/// It is written as whole-row passes, which the compiler turns into SIMD.
#[inline(always)]
fn remake(
    grey: &Picture,
    judge: impl Fn(u8, u8, u8) -> u8,
    mut take: impl FnMut(Option<&[u8]>),
    is_done: impl Fn() -> bool,
) {
    let (width, height) = (grey.width as usize, grey.height as usize);
    let row = |y: usize| &grey.pixels[y.min(height - 1) * width..][..width];
    let [mut lows, mut highs] = [(); 2].map(|()| vec![255; width + 2]);
    let [mut darkest, mut lightest, mut line] = [(); 3].map(|()| vec![0; width]);
    dispatch!(Level::new(), _simd => {
        for y in (0..height).take_while(|_| !is_done()) {
            let (above, this, below) = (row(y.saturating_sub(1)), row(y), row(y + 1));
            if this.iter().fold(u8::MAX, |darkest, value| darkest.min(*value)) >= PAPER {
                take(None);
                continue;
            }
            combine(&mut lows[1..=width], [above, this, below], u8::min);
            combine(&mut highs[1..=width], [above, this, below], u8::max);
            combine(&mut darkest, [&lows, &lows[1..], &lows[2..]], u8::min);
            combine(&mut lightest, [&highs, &highs[1..], &highs[2..]], u8::max);
            for (((out, &value), &darkest), &lightest) in line.iter_mut().zip(this).zip(&darkest).zip(&lightest) {
                *out = judge(value, darkest, lightest);
            }

            take(Some(&line));
        }
    });
}

#[inline(always)]
fn combine(out: &mut [u8], [a, b, c]: [&[u8]; 3], pick: impl Fn(u8, u8) -> u8) {
    for (((out, &a), &b), &c) in out.iter_mut().zip(a).zip(b).zip(c) {
        *out = pick(pick(a, b), c);
    }
}

/// Whether the page has shades or faint marks that black and white would misrepresent.
pub(crate) fn has_greys(grey: &Picture) -> bool {
    let is_grey = |value: u8, darkest: u8, lightest: u8| {
        let is_faint_mark = (value < PAPER - 16) & (darkest >= INK + 24);
        let is_shade =
            (value < PAPER) & (darkest >= BLACK) & (lightest.saturating_sub(darkest) < EDGE);
        u8::from(is_faint_mark | is_shade)
    };
    let greys = Cell::new(0);
    let has_enough = || greys.get() >= GREY_PIXELS_THAT_MATTER;
    remake(
        grey,
        is_grey,
        |row| greys.update(|count| count + memchr::memchr_iter(1, row.unwrap_or_default()).count()),
        has_enough,
    );
    has_enough()
}

/// Calls `take` with each row as 1 for black and 0 for white, or `None` if it is all white.
///
/// Faint strokes become black, and shaded areas become outlines, which leaves text on them legible.
pub(crate) fn to_black_and_white(grey: &Picture, take: impl FnMut(Option<&[u8]>)) {
    let is_black = |value: u8, darkest: u8, lightest: u8| {
        let is_on_edge = lightest.saturating_sub(value) >= EDGE;
        let is_ink = (value < INK) & ((darkest < BLACK) | is_on_edge);
        let is_faint_edge = (value < PAPER) & (darkest >= INK) & is_on_edge;
        u8::from(is_ink | is_faint_edge)
    };
    remake(grey, is_black, take, || false);
}

/// Makes letters pure black and keeps every other grey, which reads and compresses better.
pub(crate) fn with_crisp_letters(grey: &Picture, take: impl FnMut(Option<&[u8]>)) {
    let crisp = |value: u8, darkest: u8, lightest: u8| {
        let snapped = if value < INK { 0 } else { lightest };
        if (darkest < INK - 48) & (lightest >= INK) { snapped } else { value }
    };
    remake(grey, crisp, take, || false);
}
