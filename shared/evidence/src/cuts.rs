//! Splitting something tall over pages, between its lines and never through them.
//!
//! The number of pages is fixed beforehand. A page may be taller than A4, which leaves room to choose.

use std::ops::Range;

use crate::layout::{A4, LARGEST_PAGE, Picture, is_tall, scale_to_fit, scaled};

/// Rows that two pages share where there is no gap, so that a line cut by one edge is whole on the other.
const OVERLAP: u32 = 60;
/// A gap is as good as the rows this far around it are bare.
const REACH: usize = 10;
/// A step in tone from which a pixel is an edge.
const EDGE: u8 = 40;
/// The sides of a table or of a speech bubble cross even a gap.
const EDGES_IN_A_GAP: usize = 8;

pub(crate) struct Cuts {
    /// What the whole is brought to.
    pub(crate) size: (u32, u32),
    start: u32,
    pages_left: u32,
}

pub(crate) fn page_count(size: (u32, u32)) -> usize {
    if is_tall(size) { Cuts::of(size).pages_left as usize } else { 1 }
}

impl Cuts {
    pub(crate) fn of(size: (u32, u32)) -> Self {
        let size = scaled(size, scale_to_fit(size, (A4.0, u32::MAX)));
        Self {
            size,
            start: 0,
            pages_left: size.1.saturating_sub(OVERLAP).div_ceil(A4.1 - OVERLAP).max(1),
        }
    }

    /// The most rows that the next page can take.
    pub(crate) fn next_rows(&self) -> Option<Range<u32>> {
        (self.pages_left > 0).then(|| self.start..self.size.1.min(self.start + LARGEST_PAGE.1))
    }

    /// Ends `page`, which shows those rows, at its best place.
    pub(crate) fn cut(&mut self, page: &mut Picture) {
        self.pages_left -= 1;
        if self.pages_left == 0 {
            return;
        }
        let left = self.size.1 - self.start;
        let even = left / (self.pages_left + 1);
        let earliest = left.saturating_sub(self.pages_left * (LARGEST_PAGE.1 - OVERLAP)) + OVERLAP;
        let latest = page.height.min(left.saturating_sub(self.pages_left * OVERLAP));
        let allowed = earliest.max(even / 2).min(latest)..=latest;

        let edges = edges_by_row(page);
        let around = |row: u32| {
            let near =
                &edges[(row as usize).saturating_sub(REACH)..edges.len().min(row as usize + REACH)];
            // What lies past the page's end has not been seen.
            near.iter().sum::<usize>() + (2 * REACH - near.len()) * page.width as usize
        };
        let height =
            allowed.min_by_key(|row| (around(*row), row.abs_diff(even))).unwrap_or(even).max(1);
        let is_gap = edges
            .get(height as usize - 1..=height as usize)
            .is_some_and(|rows| rows.iter().all(|edges| *edges <= EDGES_IN_A_GAP));
        page.crop_to((page.width, height));
        self.start += if is_gap { height } else { height.saturating_sub(OVERLAP) };
    }
}

/// Each row's edges: those along it, and a few for those with the row above.
fn edges_by_row(page: &Picture) -> Vec<usize> {
    let grey = page.to_grey();
    let steps = |one: &[u8], other: &[u8]| {
        one.iter().zip(other).filter(|(one, other)| one.abs_diff(**other) >= EDGE).count()
    };
    let above = grey.rows().take(1).chain(grey.rows());
    grey.rows()
        .zip(above)
        .map(|(row, above)| {
            steps(row, row.get(2..).unwrap_or_default()) / 2 + steps(row, above).div_ceil(8)
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_is_on_a_page_and_no_block_is_split_that_need_not_be() {
        let mut random = fastrand::Rng::with_seed(5);
        for (height, block) in [(2801, 300), (4618, 380), (4619, 40), (9000, 330), (9000, 9000)] {
            let mut whole = Picture::white((200, height), 1);
            let is_inked = |row: u32| row % (block + 30) < block;
            for (pixels, _) in
                whole.pixels.chunks_mut(200).zip(0..).filter(|(_, row)| is_inked(*row))
            {
                random.fill(pixels);
            }
            let (mut cuts, mut pages) = (Cuts::of(whole.size()), Vec::new());
            while let Some(rows) = cuts.next_rows() {
                let mut page = whole.slice(rows.clone());
                cuts.cut(&mut page);
                pages.push(rows.start..rows.start + page.height);
            }
            assert_eq!(
                (pages.len(), pages.last().unwrap().end),
                (page_count(whole.size()), height)
            );
            for pair in pages.windows(2) {
                let shared = if block == height { OVERLAP } else { 0 };
                assert!(
                    pair[0].end == pair[1].start + shared
                        && is_inked(pair[0].end) == (block == height),
                    "{pages:?}"
                );
            }
        }
    }
}
