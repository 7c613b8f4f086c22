//! Colour on a page of print, such as a logo or a stamp.
//!
//! The page stays grey, with its few coloured pixels listed beside it. In a palette its letters stay
//! crisp, where a JPEG of it would blur them and take four times the bytes.

/// Six levels of each of red, green and blue come first, and sixteen greys last.
const LEVELS: u8 = 6;
const STEP: u8 = 51;
const FIRST_GREY: u8 = 0xF0;

#[derive(Clone, Copy)]
pub(crate) struct Tint {
    pub(crate) x: u32,
    pub(crate) y: u32,
    pub(crate) colour: [u8; 3],
}

impl Tint {
    pub(crate) fn index(self) -> u8 {
        self.colour
            .iter()
            .fold(0, |index, value| index * LEVELS + value.saturating_add(STEP / 2) / STEP)
    }
}

/// `level` is from 0 to 15. White is 255, as in a grey picture.
#[inline(always)]
pub(crate) fn index_of_grey(level: u8) -> u8 {
    FIRST_GREY | level
}

pub(crate) fn colour_of(index: u8) -> [u8; 3] {
    match index {
        FIRST_GREY.. => [(index - FIRST_GREY) * 17; 3],
        _ => [LEVELS * LEVELS, LEVELS, 1].map(|place| index / place % LEVELS * STEP),
    }
}
