//! Comparing an encoded page with the picture that it came from, tile by tile.

use fearless_simd::{Level, dispatch};

use crate::layout::Picture;

/// A millimetre.
const TILE: usize = 8;
/// A tile with this much contrast holds a mark.
const MARK: u8 = 32;
/// Where a tile and those around it are darker than this, what is light is the writing.
const DARK_GROUND: u32 = 90;
/// How much light, over its ground, makes a mark there.
const LIGHT_MARK: u32 = 384;
/// Fewer are specks.
const TILES_THAT_MATTER: usize = 3;

#[derive(Clone, Copy)]
struct Tile {
    darkest: u8,
    lightest: u8,
    sum: u16,
}

/// What is kept of a grey picture, which is given row by row.
pub(crate) struct Tiles {
    across: usize,
    tiles: Vec<Tile>,
    /// The present band, by column.
    darkest: Vec<u8>,
    lightest: Vec<u8>,
    sums: Vec<u16>,
    rows: usize,
    /// How many of those were bare paper, and are not in the columns.
    bare_rows: usize,
}

impl Tiles {
    pub(crate) fn new(width: u32) -> Self {
        let across = width as usize / TILE;
        let columns = across * TILE;
        let (darkest, lightest, sums) = (vec![255; columns], vec![0; columns], vec![0; columns]);
        Self { across, tiles: Vec::new(), darkest, lightest, sums, rows: 0, bare_rows: 0 }
    }

    pub(crate) fn of(picture: &Picture) -> Self {
        if picture.channels != 1 {
            return Self::of(&picture.to_grey());
        }
        let mut tiles = Self::new(picture.width);
        picture.rows().for_each(|row| tiles.add(Some(row), |grey| grey));
        tiles
    }

    /// `None` is bare paper. `shade` gives the grey that a reader sees for each byte.
    #[inline(always)]
    pub(crate) fn add(&mut self, row: Option<&[u8]>, shade: impl Fn(u8) -> u8) {
        match row {
            None => self.bare_rows += 1,
            Some(row) => dispatch!(Level::new(), _simd => {
                let columns = self.darkest.iter_mut().zip(&mut self.lightest).zip(&mut self.sums);
                for (((darkest, lightest), sum), byte) in columns.zip(row) {
                    let grey = shade(*byte);
                    (*darkest, *lightest, *sum) = (grey.min(*darkest), grey.max(*lightest), *sum + u16::from(grey));
                }
            }),
        }
        self.rows += 1;
        if self.rows == TILE {
            self.end_band();
        }
    }

    fn end_band(&mut self) {
        let (paper, paper_sum) =
            (if self.bare_rows > 0 { 255 } else { 0 }, (self.bare_rows * TILE * 255) as u16);
        let columns =
            self.darkest.as_chunks::<TILE>().0.iter().zip(self.lightest.as_chunks::<TILE>().0);
        dispatch!(Level::new(), _simd => {
            self.tiles.extend(columns.zip(self.sums.as_chunks::<TILE>().0).map(|((darkest, lightest), sums)| Tile {
                darkest: darkest.iter().fold(255, |all, one| all.min(*one)),
                lightest: lightest.iter().fold(paper, |all, one| all.max(*one)),
                sum: paper_sum + sums.iter().sum::<u16>(),
            }));
        });
        self.darkest.fill(255);
        self.lightest.fill(0);
        self.sums.fill(0);
        (self.rows, self.bare_rows) = (0, 0);
    }

    fn around(&self, index: usize) -> impl Iterator<Item = Tile> + Clone {
        let (column, row) = (index % self.across, index / self.across);
        let columns = column.saturating_sub(1)..self.across.min(column + 2);
        let rows = self.tiles.chunks(self.across).take(row + 2).skip(row.saturating_sub(1));
        rows.flat_map(move |row| row[columns.clone()].iter().copied())
    }

    /// Whether `encoded` lacks marks that this has, be they dark on light or light on dark.
    pub(crate) fn has_marks_missing_from(&self, encoded: &Self) -> bool {
        let is_lost = |(index, (was, is)): &(usize, (&Tile, &Tile))| {
            let contrast = was.lightest - was.darkest;
            if contrast < MARK {
                return false;
            }
            // The soft edge of a letter may go, while the letter stays in the next tile.
            let is_flat = is.lightest - is.darkest < contrast / 3 && {
                let near = encoded.around(*index);
                let (darkest, lightest) = near.fold((255, 0), |(low, high), tile| {
                    (tile.darkest.min(low), tile.lightest.max(high))
                });
                lightest - darkest < contrast / 3
            };
            let light = |tile: &Tile| {
                u32::from(tile.sum).saturating_sub(u32::from(was.darkest) * (TILE * TILE) as u32)
            };
            let is_thinned = light(was) >= LIGHT_MARK && light(is) * 2 < light(was) && {
                let near = self.around(*index).map(|tile| u32::from(tile.sum));
                near.clone().sum::<u32>() < DARK_GROUND * (near.count() * TILE * TILE) as u32
            };
            is_flat || is_thinned
        };
        self.tiles
            .iter()
            .zip(&encoded.tiles)
            .enumerate()
            .filter(is_lost)
            .nth(TILES_THAT_MATTER - 1)
            .is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn strokes(ground: u8, ink: u8, width: usize) -> Tiles {
        let mut picture = Picture::white((96, 96), 1);
        for (at, pixel) in picture.pixels.iter_mut().enumerate() {
            *pixel = if (40..56).contains(&(at / 96)) && at % 8 < width { ink } else { ground };
        }
        Tiles::of(&picture)
    }

    #[test]
    fn a_mark_that_is_gone_or_thinned_is_missed_and_one_that_is_darkened_is_not() {
        assert!(strokes(255, 215, 2).has_marks_missing_from(&strokes(255, 255, 2)));
        assert!(strokes(0, 110, 2).has_marks_missing_from(&strokes(0, 0, 2)));
        assert!(strokes(0, 200, 3).has_marks_missing_from(&strokes(0, 255, 1)));
        assert!(!strokes(255, 215, 2).has_marks_missing_from(&strokes(255, 0, 2)));
        assert!(!strokes(0, 110, 2).has_marks_missing_from(&strokes(0, 119, 2)));
    }
}
