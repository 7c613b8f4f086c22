//! What is known of an image before it is decoded.

use image::metadata::Orientation;

use crate::{Fault, layout::Picture, limits};

#[derive(Clone, Copy)]
pub(crate) struct Header {
    /// As stored, but with square pixels.
    pub(crate) size: (u32, u32),
    pub(crate) orientation: Orientation,
}

impl Header {
    pub(super) fn new(size: (u32, u32), orientation: Option<Orientation>) -> Result<Self, Fault> {
        limits::check_pixels(size.0, size.1)?;
        Ok(Self { size, orientation: orientation.unwrap_or(Orientation::NoTransforms) })
    }

    pub(super) fn turned(&self, (width, height): (u32, u32)) -> (u32, u32) {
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
