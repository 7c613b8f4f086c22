//! Files as one run of pages.

use std::{
    ops::{Range, RangeInclusive},
    slice,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use crate::{
    Error, Fault, Loss, Options, Source, Warning,
    codec::{Content, Page},
    fit::{self, Sacrifice},
    layout::{self, A4, Picture, scale_to_fit, scaled},
    limits, parallel,
    read::{Body, Document, Scratch, Sink},
};

const MOST_PHOTOS_ON_A_PAGE: usize = 6;
const GUTTER: u32 = 16;
/// A thread takes a run of a file's pages, because it has to draw each glyph once for every run.
const SHORTEST_RUN: usize = 4;
const RUNS_PER_FILE: usize = 12;

/// What a file will take, known before any of it is drawn.
pub(crate) struct Survey {
    pub(crate) format: crate::Format,
    parts: Vec<usize>,
    warnings: Vec<Warning>,
}

/// The work for one thread at a time.
#[derive(Clone)]
enum Unit {
    Parts { source: usize, parts: Range<usize>, pages: usize },
    SharedPage(Vec<usize>),
}

/// What is to be drawn, in order.
pub(crate) struct Plan<'a> {
    sources: &'a [Source],
    units: Vec<Unit>,
    warnings: Vec<Warning>,
}

/// Pages, each with the files that it shows.
#[derive(Default)]
pub(crate) struct Drawn {
    pub(crate) pages: Vec<Page>,
    pub(crate) owners: Vec<Vec<String>>,
    pub(crate) warnings: Vec<Warning>,
}

impl Survey {
    pub(crate) fn of(source: &Source) -> Result<Self, Error> {
        source.attempt(|| {
            let mut document = Document::open(source)?;
            if let Body::Pdf(pdf) = &document.body {
                pdf.audit(&mut document.warnings)?;
            }
            Ok(Self {
                format: document.format,
                parts: document.parts(),
                warnings: document.warnings,
            })
        })
    }

    pub(crate) fn pages(&self) -> usize {
        self.parts.iter().sum()
    }
}

impl Unit {
    fn pages(&self) -> usize {
        match self {
            Self::Parts { pages, .. } => *pages,
            Self::SharedPage(_) => 1,
        }
    }

    fn sources(&self) -> &[usize] {
        match self {
            Self::Parts { source, .. } => std::slice::from_ref(source),
            Self::SharedPage(sources) => sources,
        }
    }
}

impl<'a> Plan<'a> {
    /// Lays `sources` out within `limit` pages, of which `taken` are used already.
    pub(crate) fn new(
        sources: &'a [Source],
        surveys: &[Survey],
        taken: usize,
        limit: Option<usize>,
    ) -> Result<Self, Error> {
        let needed = taken + surveys.iter().map(Survey::pages).sum::<usize>();
        let is_photo = |index: &usize| {
            surveys[*index].format.is_photographic() && surveys[*index].pages() == 1
        };
        let photos: Vec<usize> =
            (0..sources.len()).filter(is_photo).filter(|_| limit.is_some()).collect();
        let limit = limit.unwrap_or(limits::PAGES);
        let fewest = needed - photos.len() + photos.len().div_ceil(MOST_PHOTOS_ON_A_PAGE);
        if fewest > limit {
            let shares = sources
                .iter()
                .zip(surveys)
                .map(|(source, survey)| (source.name.clone(), survey.pages()));
            return Err(
                Error::overflow("pages", fewest, limit, shares.collect()).counting_cover(taken)
            );
        }

        // Spread the photos evenly over the pages that are left for them.
        let photo_pages = photos.len() - needed.saturating_sub(limit);
        let mut groups = (0..photo_pages)
            .map(|page| {
                &photos[page * photos.len() / photo_pages..(page + 1) * photos.len() / photo_pages]
            })
            .peekable();
        let mut plan = Self { sources, units: Vec::new(), warnings: Vec::new() };
        for (source, survey) in surveys.iter().enumerate() {
            let warnings = survey.warnings.iter().cloned();
            plan.warnings.extend(warnings.map(|warning| warning.about(&sources[source].name)));
            match groups.next_if(|group| group[0] == source) {
                Some(group @ [_, _, ..]) => {
                    let names: Vec<_> =
                        group.iter().map(|&photo| sources[photo].name.as_str()).collect();
                    let warning =
                        Loss::Size.because(format!("they share a page, to keep within {limit}"));
                    plan.warnings.push(warning.about(names.join(", ")));
                    plan.units.push(Unit::SharedPage(group.to_vec()));
                }
                None if photos.contains(&source) => {}
                _ => {
                    let length = survey.parts.len().div_ceil(RUNS_PER_FILE).max(SHORTEST_RUN);
                    for (run, first) in survey.parts.chunks(length).zip((0..).step_by(length)) {
                        plan.units.push(Unit::Parts {
                            source,
                            parts: first..first + run.len(),
                            pages: run.iter().sum(),
                        });
                    }
                }
            }
        }
        Ok(plan)
    }

    /// The pages of each file, if `before` pages precede the first.
    pub(crate) fn exhibits(&self, before: usize) -> Vec<RangeInclusive<usize>> {
        let mut exhibits: Vec<Option<RangeInclusive<usize>>> = vec![None; self.sources.len()];
        let mut last = before;
        for unit in &self.units {
            for &source in unit.sources() {
                let first = exhibits[source].as_ref().map_or(last + 1, |pages| *pages.start());
                exhibits[source] = Some(first..=last + unit.pages());
            }
            last += unit.pages();
        }
        exhibits.into_iter().flatten().collect()
    }

    /// Draws every page and keeps what `keep` makes of it, with the warnings that drawing raised.
    pub(crate) fn draw_with<T: Send>(
        &self,
        progress: &(dyn Fn(usize, usize) + Sync),
        keep: impl Fn(&mut Picture, Content) -> T + Sync,
    ) -> Result<(Vec<T>, Vec<Warning>), Error> {
        let (total, done) = (self.units.iter().map(Unit::pages).sum(), AtomicUsize::new(0));
        let drawn = parallel::map_with(&self.units, |scratch, unit| {
            let mut kept = Vec::new();
            let warnings = self.draw_unit(unit, scratch, &mut |picture, content| {
                kept.push(keep(picture, content));
                progress(done.fetch_add(1, Relaxed) + 1, total);
            })?;
            Ok((kept, warnings))
        })?;
        let (kept, warnings): (Vec<_>, Vec<_>) = drawn.into_iter().unzip();
        Ok((
            kept.into_iter().flatten().collect(),
            [self.warnings.clone(), warnings.concat()].concat(),
        ))
    }

    pub(crate) fn draw(&self, options: &Options<'_>) -> Result<Drawn, Error> {
        let (pages, warnings) = self.draw_with(options.progress, |picture, content| {
            Page::of(picture, content, options.allow_jpeg)
        })?;
        let names = |unit: &Unit| {
            unit.sources().iter().map(|&source| self.sources[source].name.clone()).collect()
        };
        let owners = self.units.iter().flat_map(|unit| vec![names(unit); unit.pages()]).collect();
        Ok(Drawn { pages, owners, warnings })
    }

    fn draw_unit(
        &self,
        unit: &Unit,
        scratch: &mut Scratch,
        sink: Sink<'_>,
    ) -> Result<Vec<Warning>, Error> {
        let mut warnings = Vec::new();
        match unit {
            Unit::SharedPage(photos) => {
                sink(
                    &mut shared_page(photos.iter().map(|&photo| &self.sources[photo]), scratch)?,
                    Content::Photo,
                );
            }
            Unit::Parts { source, parts, .. } => {
                let source = &self.sources[*source];
                let raised = source
                    .attempt(|| Document::open(source)?.draw(parts.clone(), scratch, sink))?;
                warnings.extend(raised.into_iter().map(|warning| warning.about(&source.name)));
            }
        }
        Ok(warnings)
    }
}

fn shared_page<'a>(
    photos: impl ExactSizeIterator<Item = &'a Source>,
    scratch: &mut Scratch,
) -> Result<Picture, Error> {
    let (columns, rows) = layout::grid(photos.len());
    let cell = (A4.0 / columns, A4.1 / rows);
    let mut page = Picture::white(A4, 3);
    for (source, place) in photos.zip(0..) {
        source.attempt(|| {
            Document::open(source)?.with_image(0, scratch, |photo, header| {
                let size = header.upright_size();
                header.set_upright(
                    photo,
                    scaled(size, scale_to_fit(size, (cell.0 - GUTTER, cell.1 - GUTTER))),
                );
                let left = place % columns * cell.0 + (cell.0 - photo.width) / 2;
                page.paste(photo, left, place / columns * cell.1 + (cell.1 - photo.height) / 2);
            })
        })?;
    }
    Ok(page)
}

impl Drawn {
    pub(crate) fn append(&mut self, other: Self) {
        self.pages.extend(other.pages);
        self.owners.extend(other.owners);
        self.warnings.extend(other.warnings);
    }

    /// Shrinks the pages as far as it takes, or as far as is allowed, and warns of visible loss.
    pub(crate) fn shrink_to(&mut self, budget: usize, allow_jpeg: bool) -> Result<(), Error> {
        let failed = |fault: Fault| Error::File { name: "the packet".to_owned(), fault };
        let losses = fit::fit(&mut self.pages, budget, allow_jpeg).map_err(failed)?;
        for (loss, owners) in losses.into_iter().zip(&self.owners) {
            let warning = match loss {
                Some(Sacrifice::PhotoSize) => Loss::Size.because("reduced in size to fit"),
                Some(Sacrifice::Greys) => Loss::Tones
                    .because("grey marks, such as watermarks, are drawn as black outlines to fit"),
                None => continue,
            };
            let warning = warning.about(owners.join(", "));
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        Ok(())
    }

    /// The bytes that each file's pages take.
    pub(crate) fn shares(&self) -> Vec<(String, usize)> {
        let pages: Vec<_> = self.owners.iter().zip(&self.pages).collect();
        let share = |run: &[(&Vec<String>, &Page)]| {
            (run[0].0.join(", "), run.iter().map(|(_, page)| page.data.len()).sum())
        };
        pages.chunk_by(|a, b| a.0 == b.0).map(share).collect()
    }
}

pub(crate) fn examine(source: &Source) -> Result<(Survey, Vec<Warning>), Error> {
    let survey = Survey::of(source)?;
    let plan = Plan::new(slice::from_ref(source), slice::from_ref(&survey), 0, None)?;
    let (_, warnings) = plan.draw_with(&|_, _| {}, |_, _| ())?;
    Ok((survey, warnings))
}
