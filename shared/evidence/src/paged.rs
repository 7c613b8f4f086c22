//! Files as one run of pages.

use std::{
    collections::BTreeMap,
    ops::{Range, RangeInclusive},
    slice,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use crate::{
    Error, Loss, Options, Source, Warning,
    codec::{Content, Origin, Page},
    layout::{self, A4, GUTTER, Picture, scale_to_fit, scaled},
    limits, parallel,
    read::{Body, Document, Scratch, Sink},
};

const MOST_PHOTOS_ON_A_PAGE: usize = 6;
/// A thread takes a run of a file's pages, because it has to draw each glyph once for every run.
const SHORTEST_RUN: usize = 4;
const RUNS_PER_FILE: usize = 12;

/// What a file will take, known before any of it is drawn.
#[derive(Clone)]
pub(crate) struct Survey {
    pub(crate) format: crate::Format,
    /// Whether its pages are a PDF's, its own or typeset from it.
    pub(crate) is_pdf: bool,
    pub(crate) bytes: usize,
    /// The pages that each of its own becomes.
    pub(crate) parts: Vec<usize>,
    pub(crate) warnings: Vec<Warning>,
}

/// The work for one thread at a time.
#[derive(Clone)]
pub(crate) enum Unit {
    Parts { source: usize, parts: Range<usize>, pages: usize },
    SharedPage(Vec<usize>),
}

/// What is to be drawn, in order.
pub(crate) struct Plan<'a> {
    sources: &'a [Source],
    pub(crate) units: Vec<Unit>,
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
                is_pdf: matches!(document.body, Body::Pdf(_)),
                bytes: document.bytes.len(),
                parts: document.parts(),
                warnings: document.warnings,
            })
        })
    }

    pub(crate) fn pages(&self) -> usize {
        self.parts.iter().sum()
    }

    pub(crate) fn is_signed(&self) -> bool {
        self.warnings.iter().any(|warning| warning.loss == Loss::Signature)
    }
}

impl Unit {
    fn pages(&self) -> usize {
        match self {
            Self::Parts { pages, .. } => *pages,
            Self::SharedPage(_) => 1,
        }
    }

    pub(crate) fn sources(&self) -> &[usize] {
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
                    let unit = Unit::SharedPage(group.to_vec());
                    let warning =
                        Loss::Size.because(format!("they share a page, to keep within {limit}"));
                    plan.warnings.push(warning.about(unit.names(sources)));
                    plan.units.push(unit);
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

    /// Draws every page and keeps what `keep` makes of it, with the warnings that drawing raised.
    fn draw_with<T: Send>(
        &self,
        progress: &(dyn Fn(usize, usize) + Sync),
        keep: impl Fn(&mut Picture, Content, Origin) -> T + Sync,
    ) -> Result<(Vec<T>, Vec<Warning>), Error> {
        let (total, done) = (self.units.iter().map(Unit::pages).sum(), AtomicUsize::new(0));
        let drawn = parallel::map_with(&self.units, |scratch, unit| {
            let mut kept = Vec::new();
            let warnings = unit.draw(self.sources, scratch, &mut |picture, content, place| {
                kept.push(keep(picture, content, unit.origin(self.sources, place)));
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

    pub(crate) fn draw(&self, options: &Options<'_>) -> Result<(Vec<Page>, Vec<Warning>), Error> {
        self.draw_with(options.progress, |picture, content, origin| Page {
            origin,
            ..Page::of(picture, content, options.allow_jpeg)
        })
    }

    /// The pages of each file, if `before` pages precede the first.
    pub(crate) fn exhibits(&self, before: usize) -> Vec<RangeInclusive<usize>> {
        exhibits(self.units.iter().map(|unit| (unit, unit.pages())), before)
    }
}

/// The pages of each file, from the number that each unit takes.
pub(crate) fn exhibits<'a>(
    units: impl Iterator<Item = (&'a Unit, usize)>,
    before: usize,
) -> Vec<RangeInclusive<usize>> {
    let (mut exhibits, mut last) = (BTreeMap::new(), before);
    for (unit, pages) in units {
        for source in unit.sources() {
            let first = exhibits
                .get(source)
                .map_or(last + 1, |known: &RangeInclusive<usize>| *known.start());
            exhibits.insert(source, first..=last + pages);
        }
        last += pages;
    }
    exhibits.into_values().collect()
}

impl Unit {
    pub(crate) fn names(&self, sources: &[Source]) -> String {
        self.origin(sources, (0, 0)).names()
    }

    pub(crate) fn origin(&self, sources: &[Source], (part, slice): (usize, usize)) -> Origin {
        Origin {
            sources: self.sources().iter().map(|source| sources[*source].clone()).collect(),
            part,
            slice,
        }
    }

    pub(crate) fn draw(
        &self,
        sources: &[Source],
        scratch: &mut Scratch,
        sink: Sink<'_>,
    ) -> Result<Vec<Warning>, Error> {
        match self {
            Self::SharedPage(photos) => {
                sink(
                    &mut shared_page(photos.iter().map(|&photo| &sources[photo]), scratch)?,
                    Content::Photo,
                    (0, 0),
                );
                Ok(Vec::new())
            }
            Self::Parts { source, parts, .. } => {
                let (source, parts) = (&sources[*source], parts.clone().collect::<Vec<_>>());
                let raised =
                    source.attempt(|| Document::open(source)?.draw(&parts, scratch, sink))?;
                Ok(raised.into_iter().map(|warning| warning.about(&source.name)).collect())
            }
        }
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

pub(crate) fn examine(source: &Source) -> Result<(Survey, Vec<Warning>), Error> {
    let survey = Survey::of(source)?;
    let plan = Plan::new(slice::from_ref(source), slice::from_ref(&survey), 0, None)?;
    let (_, warnings) = plan.draw_with(&|_, _| {}, |_, _, _| ())?;
    Ok((survey, warnings))
}
