//! Making pages fit by giving up the least: photo quality, the colour of print, photo size, then greys.
//!
//! A document never goes below 200 dpi, and no page is dropped.

use crate::{
    Error, Fault, Loss, Warning,
    codec::{Codec, Content, Page},
    layout::{Picture, scaled},
    parallel,
    proof::Tiles,
    read::{Document, Scratch, jpeg, tiff},
    write,
};

const QUALITIES: [u8; 3] = [65, 52, 40];
/// JPEG quality and scale. These losses are plain to see.
const SIZES: [(u8, f64); 3] = [(45, 0.8), (40, 0.67), (35, 0.55)];
/// Pages changed between looks at the total. A constant, so that every machine makes the same packet.
const PAGES_AT_A_TIME: usize = 4;

#[derive(Clone, Copy)]
enum Step {
    Quality(u8),
    Colour,
    Size(u8, f64),
    Greys,
}

impl Step {
    /// From the mildest loss to the worst.
    fn all() -> impl Iterator<Item = Self> + Clone {
        let sizes = SIZES.map(|(quality, scale)| Self::Size(quality, scale));
        QUALITIES
            .map(Self::Quality)
            .into_iter()
            .chain([Self::Colour])
            .chain(sizes)
            .chain([Self::Greys])
    }

    fn affects(self, page: &Page) -> bool {
        let is_jpeg = matches!(page.codec, Codec::Jpeg { .. });
        match (self, page.content) {
            (Self::Quality(_), Content::Photo | Content::PictorialDocument)
            | (Self::Size(..), Content::Photo) => true,
            (Self::Quality(quality), Content::ColouredPrint) => is_jpeg && quality == QUALITIES[0],
            (Self::Colour, Content::ColouredPrint) => is_jpeg || page.codec == Codec::Palette,
            (Self::Greys, Content::Print | Content::ColouredPrint) => {
                matches!(page.codec, Codec::Grey { .. })
            }
            _ => false,
        }
    }

    /// `best` is the page as it first was, so that losses do not pile up.
    fn apply(self, page: &Page, best: &Page, allow_jpeg: bool) -> Result<Page, Fault> {
        let shrunk = match self {
            Self::Quality(quality) => {
                let picture = best.decode()?;
                Page::of_pictures(&picture, page.content, quality, allow_jpeg)
                    .compared_with(&picture)
            }
            Self::Size(quality, scale) => {
                let mut picture = best.decode()?;
                picture.resize(scaled(page.size, scale));
                picture.pad_to(page.size);
                Page::of_pictures(&picture, page.content, quality, allow_jpeg)
            }
            Self::Colour => page.drawn_again_in_grey()?,
            Self::Greys => {
                let grey = page.decode()?;
                Page::black_and_white(&grey, &Tiles::of(&grey))
            }
        };
        Ok(Page { origin: page.origin.clone(), ..shrunk })
    }

    fn warning(self) -> Option<Warning> {
        Some(match self {
            Self::Quality(_) => return None,
            Self::Colour => Loss::Tones.because("its colours are drawn as greys to fit"),
            Self::Size(..) => Loss::Size.because("reduced in size to fit"),
            Self::Greys => Loss::Tones
                .because("grey marks, such as watermarks, are drawn as black outlines to fit"),
        })
    }
}

/// Shrinks `pages` until they fit in `budget`, or as far as is allowed. Returns what their owners should know.
pub(crate) fn fit(
    pages: &mut [&mut Page],
    budget: usize,
    allow_jpeg: bool,
) -> Result<Vec<Warning>, Error> {
    let is_over = |pages: &[&mut Page]| {
        pages.iter().map(|page| write::bytes_needed(page)).sum::<usize>() > budget
    };
    let mut losses = vec![Vec::new(); pages.len()];
    let has_pictures =
        |page: &Page| matches!(page.content, Content::Photo | Content::PictorialDocument);
    let best: Vec<_> = pages
        .iter()
        .map(|page| (has_pictures(page) && is_over(pages)).then(|| (**page).clone()))
        .collect();
    // What was turned down for losing a mark. It is taken only when nothing else is left.
    let mut last_resorts = vec![None; pages.len()];

    for step in Step::all() {
        let mut affected: Vec<_> =
            (0..pages.len()).filter(|&index| step.affects(pages[index])).collect();
        affected.sort_by_key(|&index| std::cmp::Reverse(pages[index].data.len()));
        for group in affected.chunks(PAGES_AT_A_TIME) {
            if !is_over(pages) {
                break;
            }
            let shrunk = parallel::map_with(group, |(): &mut (), &index| {
                let page = &*pages[index];
                let failed = |fault| Error::File { name: page.origin.names(), fault };
                step.apply(page, best[index].as_ref().unwrap_or(page), allow_jpeg).map_err(failed)
            })?;
            for (&index, page) in group.iter().zip(shrunk) {
                if !is_over(pages) || page.data.len() >= pages[index].data.len() {
                    continue;
                } else if page.has_lost_marks {
                    last_resorts[index] = Some((page, step));
                } else {
                    *pages[index] = page;
                    losses[index].extend(step.warning());
                }
            }
        }
    }
    for (index, (page, step)) in
        (0..).zip(last_resorts).filter_map(|(index, last)| Some((index, last?)))
    {
        if is_over(pages) && page.data.len() < pages[index].data.len() {
            *pages[index] = page;
            losses[index].extend(step.warning());
        }
    }
    Ok(warnings_of(pages, losses))
}

fn warnings_of(pages: &[&mut Page], losses: Vec<Vec<Warning>>) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for (page, losses) in pages.iter().zip(losses) {
        let number = page.origin.part + 1;
        let marks = page.has_lost_marks.then(|| {
            Loss::Content
                .because(format!("page {number} has lost faint marks or fine print. Look at it"))
        });
        for warning in
            losses.into_iter().chain(marks).map(|warning| warning.about(page.origin.names()))
        {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
    }
    if pages.iter().any(|page| {
        page.content != Content::Print && !matches!(page.codec, Codec::Jpeg { .. } | Codec::Palette)
    }) {
        warnings.push(
            Loss::Tones.because("photos and coloured pages are in grey, since JPEG is not allowed"),
        );
    }
    warnings
}

impl Page {
    fn decode(&self) -> Result<Picture, Fault> {
        match self.codec {
            Codec::Jpeg { .. } => jpeg::decode(&self.data, &mut Vec::new()),
            _ => tiff::decode(&write::tiff(std::slice::from_ref(self)), 0),
        }
    }

    /// From its file, since the haze that JPEG leaves around letters would be kept as faint marks.
    fn drawn_again_in_grey(&self) -> Result<Self, Fault> {
        let (origin, mut again) = (&self.origin, None);
        for source in origin.sources.iter().take(1) {
            Document::open(source)?.draw(
                &[origin.part],
                &mut Scratch::default(),
                &mut |picture, _, (_, slice)| {
                    if slice == origin.slice {
                        again = Some(Self::of(picture, Content::Print, false));
                    }
                },
            )?;
        }
        again.ok_or_else(|| Fault::damaged("it has changed since it was first read"))
    }
}
