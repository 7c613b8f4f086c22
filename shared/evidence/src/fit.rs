//! Making pages fit by giving up the least: photo quality, then photo size, then shades of grey.
//!
//! A document never goes below 200 dpi, and no page is dropped.

use crate::{
    Fault,
    codec::{Codec, Content, Page},
    layout::{Picture, scaled},
    parallel,
    read::{jpeg, tiff},
    write::{self, bytes_needed},
};

/// JPEG quality and scale, from the mildest loss to the worst.
const PHOTO_STEPS: [(u8, f64); 6] =
    [(65, 1.0), (52, 1.0), (40, 1.0), (45, 0.8), (40, 0.67), (35, 0.55)];
/// From this step on, the loss is plain to see, and worth a warning.
const VISIBLE_FROM_STEP: usize = 3;
/// Pages changed between looks at the total. A constant, so that every machine makes the same packet.
const PAGES_AT_A_TIME: usize = 4;

/// What a page had to give up that its owner should know of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sacrifice {
    PhotoSize,
    Greys,
}

/// Shrinks `pages` until they fit in `budget`, or as far as is allowed. Returns each page's loss.
pub(crate) fn fit(
    pages: &mut [Page],
    budget: usize,
    allow_jpeg: bool,
) -> Result<Vec<Option<Sacrifice>>, Fault> {
    let mut losses = vec![None; pages.len()];
    if bytes_needed(pages) <= budget {
        return Ok(losses);
    }
    // Each step starts from these, so that losses do not pile up.
    let best: Vec<_> =
        pages.iter().map(|page| (page.content != Content::Print).then(|| page.clone())).collect();
    for (step, (quality, scale)) in PHOTO_STEPS.into_iter().enumerate() {
        let is_affected = |page: &Page| {
            page.content == Content::Photo || (page.content != Content::Print && scale == 1.0)
        };
        let changed = shrink_largest(pages, budget, is_affected, |index, page| {
            let mut picture = best[index].as_ref().unwrap_or(page).decode()?;
            if scale < 1.0 {
                picture.resize(scaled(page.size, scale));
                picture.pad_to(page.size);
            }
            Ok(Page::of_pictures(&picture, page.content, quality, allow_jpeg))
        })?;
        for index in changed.into_iter().filter(|_| step >= VISIBLE_FROM_STEP) {
            losses[index] = Some(Sacrifice::PhotoSize);
        }
    }
    let is_grey_print =
        |page: &Page| page.content == Content::Print && page.codec != Codec::BlackAndWhite;
    for index in shrink_largest(pages, budget, is_grey_print, |_, page| {
        Ok(Page::black_and_white(&page.decode()?))
    })? {
        losses[index] = Some(Sacrifice::Greys);
    }
    Ok(losses)
}

/// Applies `shrink` to the affected pages, largest first, until all fit. Returns those it changed.
fn shrink_largest(
    pages: &mut [Page],
    budget: usize,
    is_affected: impl Fn(&Page) -> bool,
    shrink: impl Fn(usize, &Page) -> Result<Page, Fault> + Sync,
) -> Result<Vec<usize>, Fault> {
    let mut affected: Vec<usize> =
        (0..pages.len()).filter(|&index| is_affected(&pages[index])).collect();
    affected.sort_by_key(|&index| std::cmp::Reverse(pages[index].data.len()));
    let mut changed = Vec::new();
    for group in affected.chunks(PAGES_AT_A_TIME) {
        if bytes_needed(pages) <= budget {
            break;
        }
        let shrunk = parallel::map_with(group, |(): &mut (), &index| shrink(index, &pages[index]))?;
        for (&index, page) in group.iter().zip(shrunk) {
            if bytes_needed(pages) > budget && page.data.len() < pages[index].data.len() {
                pages[index] = page;
                changed.push(index);
            }
        }
    }
    Ok(changed)
}

impl Page {
    fn decode(&self) -> Result<Picture, Fault> {
        match self.codec {
            Codec::Jpeg { .. } => jpeg::decode(&self.data, &mut Vec::new()),
            _ => tiff::decode(&write::tiff(std::slice::from_ref(self)), 0),
        }
    }
}
