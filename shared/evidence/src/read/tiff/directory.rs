//! A page's tags. EXIF has the same structure.

use crate::{Fault, limits};

pub(super) mod tag {
    pub(crate) const NEW_SUBFILE_TYPE: u16 = 254;
    pub(crate) const WIDTH: u16 = 256;
    pub(crate) const HEIGHT: u16 = 257;
    pub(crate) const BITS_PER_SAMPLE: u16 = 258;
    pub(crate) const COMPRESSION: u16 = 259;
    pub(crate) const PHOTOMETRIC: u16 = 262;
    pub(crate) const FILL_ORDER: u16 = 266;
    pub(crate) const STRIP_OFFSETS: u16 = 273;
    pub(crate) const ORIENTATION: u16 = 274;
    pub(crate) const SAMPLES_PER_PIXEL: u16 = 277;
    pub(crate) const ROWS_PER_STRIP: u16 = 278;
    pub(crate) const STRIP_BYTE_COUNTS: u16 = 279;
    pub(crate) const X_RESOLUTION: u16 = 282;
    pub(crate) const Y_RESOLUTION: u16 = 283;
    pub(crate) const PLANAR_CONFIGURATION: u16 = 284;
    pub(crate) const T4_OPTIONS: u16 = 292;
    pub(crate) const PREDICTOR: u16 = 317;
    pub(crate) const COLOUR_MAP: u16 = 320;
    pub(crate) const TILE_WIDTH: u16 = 322;
    pub(crate) const TILE_HEIGHT: u16 = 323;
    pub(crate) const TILE_OFFSETS: u16 = 324;
    pub(crate) const TILE_BYTE_COUNTS: u16 = 325;
    pub(crate) const EXTRA_SAMPLES: u16 = 338;
    pub(crate) const SAMPLE_FORMAT: u16 = 339;
    pub(crate) const JPEG_TABLES: u16 = 347;
    pub(crate) const DNG_VERSION: u16 = 50706;
}

const ENTRY_BYTES: usize = 12;

pub(crate) struct Directory<'a> {
    file: &'a [u8],
    pub(super) offset: usize,
    entries: &'a [u8],
}

impl<'a> Directory<'a> {
    pub(crate) fn first(file: &'a [u8]) -> Result<Self, Fault> {
        let start = Self { file, offset: 0, entries: &[] };
        start.at(start.integer(start.slice(4, 4)?))
    }

    pub(super) fn next(&self) -> Result<Option<Self>, Fault> {
        match self.integer(self.slice(self.offset + 2 + self.entries.len(), 4)?) {
            0 => Ok(None),
            offset => self.at(offset).map(Some),
        }
    }

    /// The directory that `tag` points to.
    pub(crate) fn child(&self, tag: u16) -> Option<Self> {
        self.at(self.number(tag)?).ok()
    }

    fn at(&self, offset: u32) -> Result<Self, Fault> {
        let offset = offset as usize;
        let count = self.integer(self.slice(offset, 2)?) as usize;
        Ok(Self { file: self.file, offset, entries: self.slice(offset + 2, count * ENTRY_BYTES)? })
    }

    pub(super) fn slice(&self, offset: usize, length: usize) -> Result<&'a [u8], Fault> {
        self.file.get(offset..offset.saturating_add(length)).ok_or(Fault::Truncated)
    }

    pub(super) fn is_little_endian(&self) -> bool {
        self.file.starts_with(b"II")
    }

    fn integer(&self, bytes: &[u8]) -> u32 {
        let push = |value: u32, byte: &u8| value << 8 | u32::from(*byte);
        if self.is_little_endian() {
            bytes.iter().rev().fold(0, push)
        } else {
            bytes.iter().fold(0, push)
        }
    }

    fn entry(&self, tag: u16) -> Option<&'a [u8]> {
        self.entries
            .chunks_exact(ENTRY_BYTES)
            .find(|entry| self.integer(&entry[..2]) == u32::from(tag))
    }

    pub(crate) fn has(&self, tag: u16) -> bool {
        self.entry(tag).is_some()
    }

    /// A tag's bytes, and the width of each number in them.
    fn field(&self, tag: u16) -> Option<(&'a [u8], usize)> {
        let entry = self.entry(tag)?;
        let (width, numbers_each) = match self.integer(&entry[2..4]) {
            3 | 8 => (2, 1),
            4 | 9 | 13 => (4, 1),
            5 | 10 => (4, 2),
            _ => (1, 1),
        };
        let length = (self.integer(&entry[4..8]) as usize).saturating_mul(width * numbers_each);
        let bytes = if length <= 4 {
            &entry[8..8 + length]
        } else {
            self.slice(self.integer(&entry[8..]) as usize, length).ok()?
        };
        Some((bytes, width))
    }

    pub(crate) fn bytes(&self, tag: u16) -> Option<&'a [u8]> {
        self.field(tag).map(|(bytes, _)| bytes)
    }

    pub(super) fn numbers(&self, tag: u16) -> impl Iterator<Item = u32> {
        let (bytes, width) = self.field(tag).unwrap_or((&[], 1));
        bytes.chunks_exact(width).map(|number| self.integer(number))
    }

    pub(crate) fn number(&self, tag: u16) -> Option<u32> {
        self.numbers(tag).next()
    }

    pub(super) fn ratio(&self, tag: u16) -> Option<f64> {
        let mut parts = self.numbers(tag).map(f64::from);
        Some(parts.next()? / parts.next()?).filter(|ratio| ratio.is_normal())
    }

    pub(super) fn size(&self) -> Result<(u32, u32), Fault> {
        let [width, height] =
            [tag::WIDTH, tag::HEIGHT].map(|side| self.number(side).unwrap_or_default());
        limits::check_pixels(width, height).map(|()| (width, height))
    }
}
