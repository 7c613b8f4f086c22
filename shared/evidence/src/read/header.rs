//! What is known of an image before it is decoded.

use image::metadata::Orientation;

use crate::{
    Fault,
    layout::{LARGEST_PAGE, Picture},
    limits,
};

#[derive(Clone, Copy)]
pub(crate) struct Header {
    /// As stored, but with square pixels.
    pub(crate) size: (u32, u32),
    pub(crate) orientation: Orientation,
}

impl Header {
    pub(super) fn new(size: (u32, u32), orientation: Option<Orientation>) -> Result<Self, Fault> {
        limits::check_pixels(size.0, size.1)?;
        Self::of_photo(size, orientation)
    }

    /// For a kind that can be decoded at a fraction of its size.
    pub(super) fn of_photo(
        size: (u32, u32),
        orientation: Option<Orientation>,
    ) -> Result<Self, Fault> {
        limits::check_pixels_within(size.0, size.1, limits::PHOTO_PIXELS)?;
        Ok(Self { size, orientation: orientation.unwrap_or(Orientation::NoTransforms) })
    }

    pub(crate) fn pixels(&self) -> u64 {
        u64::from(self.size.0) * u64::from(self.size.1)
    }

    /// What to divide each side by in decoding, to save memory and still fill a page.
    pub(super) fn reduction(&self) -> u32 {
        let narrowest = self.size.0.min(self.size.1);
        match self.pixels() {
            70_000_001.. if narrowest >= 4 * LARGEST_PAGE.0 => 4,
            25_000_001.. if narrowest >= 2 * LARGEST_PAGE.0 => 2,
            _ => 1,
        }
    }

    pub(crate) fn turned(&self, (width, height): (u32, u32)) -> (u32, u32) {
        use Orientation::*;
        match self.orientation {
            Rotate90 | Rotate270 | Rotate90FlipH | Rotate270FlipH => (height, width),
            _ => (width, height),
        }
    }

    pub(crate) fn upright_size(&self) -> (u32, u32) {
        self.turned(self.size)
    }

    /// Brings `picture` upright and to `size`. It is reduced first, which leaves fewer pixels to turn.
    pub(crate) fn set_upright(&self, picture: &mut Picture, size: (u32, u32)) {
        picture.resize(self.turned(size));
        picture.orient(self.orientation);
    }
}
