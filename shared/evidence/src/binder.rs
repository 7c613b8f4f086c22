//! Files as one PDF. Pages and photos are carried into it as they are, and drawn only to make it fit.

use std::{cmp::Reverse, mem};

use crate::{
    Error, Fault, Format, Loss, Options, Source, Warning,
    codec::Page,
    fit, location,
    paged::{self, Plan, Survey, Unit},
    parallel,
    read::{Body, Document, jpeg},
    volume::Volume,
    write::{self, pdf::Photo},
};

/// A page that is lighter than this gains little by being drawn.
const HEAVY_BYTES: usize = 400_000;
/// How many times its bytes a page with text is worth, against a scan or a photo.
const WORTH_OF_TEXT: usize = 4;
/// For the catalogue, the list of pages and the trailer.
const FRAME_BYTES: usize = 1000;

pub(crate) struct Bound {
    pub(crate) bytes: Vec<u8>,
    pub(crate) pages: usize,
    pub(crate) warnings: Vec<Warning>,
    /// The bytes that each file takes.
    pub(crate) shares: Vec<(String, usize)>,
}

/// One of a PDF's pages, a page of photos, or what another kind of picture is drawn as.
#[derive(Clone)]
struct Leaf {
    unit: Unit,
    /// Empty while it is carried.
    drawn: Vec<Page>,
    carried_bytes: usize,
    has_text: bool,
    /// Drawing it made it no lighter.
    is_best_carried: bool,
    warnings: Vec<Warning>,
}

#[derive(Clone)]
struct Binder<'a> {
    sources: &'a [Source],
    surveys: &'a [Survey],
    options: &'a Options<'a>,
    leaves: Vec<Leaf>,
    warnings: Vec<Warning>,
}

/// Within `budget` if that can be done, and otherwise as small as is allowed.
pub(crate) fn bind(
    sources: &[Source],
    surveys: &[Survey],
    budget: usize,
    options: &Options<'_>,
) -> Result<Bound, Error> {
    // However tall, a page that is carried is one page.
    let uncut = |survey: &Survey| match survey.is_pdf {
        true => Survey { parts: vec![1; survey.parts.len()], ..survey.clone() },
        false => survey.clone(),
    };
    let surveys: Vec<_> = surveys.iter().map(uncut).collect();
    let mut binder =
        Binder { sources, surveys: &surveys, options, leaves: Vec::new(), warnings: Vec::new() };
    let mut cover = Volume::new();
    let (cover_pages, _) = binder.add_cover(&mut cover, vec![1..=1; sources.len()])?;
    let plan = Plan::new(sources, &surveys, cover_pages, options.profile.page_limit())?;
    binder.leaves = plan.units.into_iter().flat_map(|unit| binder.leaves_of(unit)).collect();
    binder.warnings = plan.warnings;
    let budget = budget.saturating_sub(cover.size() + FRAME_BYTES);

    binder.draw(binder.indices(|leaf| !binder.can_carry(leaf)), Reason::Kind)?;
    binder.draw_the_heaviest(budget)?;
    // Reading a photo through takes time, so it waits until the photo is known to go as it is.
    let photos = binder.indices(|leaf| leaf.drawn.is_empty() && !binder.is_of_pdf(leaf));
    let are_plain =
        parallel::map_with(&photos, |(): &mut (), index| binder.are_plain(&binder.leaves[*index]))?;
    binder.draw(
        photos
            .into_iter()
            .zip(are_plain)
            .filter(|(_, are_plain)| !are_plain)
            .map(|(index, _)| index)
            .collect(),
        Reason::Kind,
    )?;

    let mut gentle = binder.clone();
    if gentle.shrink(budget)? {
        return gentle.write(cover_pages);
    }
    binder.draw(binder.indices(|leaf| leaf.drawn.is_empty()), Reason::LastResort)?;
    binder.shrink(budget)?;
    let lightest = if binder.bytes() < gentle.bytes() { binder } else { gentle };
    lightest.write(cover_pages)
}

#[derive(Clone, Copy, PartialEq)]
enum Reason {
    /// A PDF cannot hold it as it is.
    Kind,
    /// It is drawn if that makes it lighter.
    Weight,
    LastResort,
}

impl Leaf {
    fn bytes(&self) -> usize {
        if self.drawn.is_empty() {
            self.carried_bytes
        } else {
            self.drawn.iter().map(write::bytes_needed).sum()
        }
    }

    fn pages(&self) -> usize {
        self.drawn.len().max(1)
    }
}

impl Binder<'_> {
    fn leaves_of(&self, unit: Unit) -> Vec<Leaf> {
        let units = match unit {
            Unit::Parts { source, parts, .. } if self.surveys[source].is_pdf => {
                parts.map(|part| Unit::Parts { source, parts: part..part + 1, pages: 1 }).collect()
            }
            unit => vec![unit],
        };
        let leaf = |unit: Unit| Leaf {
            carried_bytes: unit
                .sources()
                .iter()
                .map(|source| self.surveys[*source].bytes + write::BYTES_PER_PAGE)
                .sum(),
            unit,
            drawn: Vec::new(),
            has_text: false,
            is_best_carried: false,
            warnings: Vec::new(),
        };
        units.into_iter().map(leaf).collect()
    }

    fn indices(&self, wanted: impl Fn(&Leaf) -> bool) -> Vec<usize> {
        (0..self.leaves.len()).filter(|index| wanted(&self.leaves[*index])).collect()
    }

    fn bytes(&self) -> usize {
        self.leaves.iter().map(Leaf::bytes).sum()
    }

    fn is_of_pdf(&self, leaf: &Leaf) -> bool {
        self.surveys[leaf.unit.sources()[0]].is_pdf
    }

    fn can_carry(&self, leaf: &Leaf) -> bool {
        let is_one_jpeg = |survey: &Survey| survey.format == Format::Jpeg && survey.pages() == 1;
        self.is_of_pdf(leaf)
            || (self.options.allow_jpeg
                && leaf.unit.sources().iter().all(|source| is_one_jpeg(&self.surveys[*source])))
    }

    fn are_plain(&self, leaf: &Leaf) -> Result<bool, Error> {
        leaf.unit.sources().iter().map(|source| &self.sources[*source]).try_fold(
            true,
            |all, source| {
                source.attempt(|| Ok(all && jpeg::is_plain(&Document::open(source)?.bytes)?))
            },
        )
    }

    fn draw(&mut self, indices: Vec<usize>, reason: Reason) -> Result<(), Error> {
        let drawn = parallel::map_with(&indices, |scratch, index| {
            let (unit, mut pages) = (&self.leaves[*index].unit, Vec::new());
            let warnings = unit.draw(self.sources, scratch, &mut |picture, content, place| {
                pages.push(Page {
                    origin: unit.origin(self.sources, place),
                    ..Page::of(picture, content, self.options.allow_jpeg)
                });
            })?;
            Ok::<_, Error>((pages, warnings))
        })?;
        for (index, (pages, mut warnings)) in indices.into_iter().zip(drawn) {
            let leaf = &self.leaves[index];
            if reason == Reason::Weight
                && pages.iter().map(write::bytes_needed).sum::<usize>() >= leaf.bytes()
            {
                self.leaves[index].is_best_carried = true;
                continue;
            }
            let warning = match leaf.has_text {
                true => Loss::SelectableText.because("some of its pages are drawn as pictures to fit, so their text cannot be selected"),
                false => Loss::Size.because("drawn again at 200 dpi to fit"),
            };
            let names = leaf.unit.names(self.sources);
            warnings.extend((reason != Reason::Kind).then(|| warning.about(names)));
            (self.leaves[index].drawn, self.leaves[index].warnings) = (pages, warnings);
        }
        Ok(())
    }

    /// Draws what costs the most and loses the least, until all fits or nothing heavy is left.
    fn draw_the_heaviest(&mut self, budget: usize) -> Result<(), Error> {
        // Pages share fonts and pictures, so drawing one changes what the next weighs.
        let mut is_stale = true;
        loop {
            if is_stale {
                self.weigh()?;
            }
            let mut heavy = self.indices(|leaf| {
                leaf.drawn.is_empty() && !leaf.is_best_carried && leaf.bytes() > HEAVY_BYTES
            });
            let cost = |leaf: &Leaf| leaf.bytes() / if leaf.has_text { WORTH_OF_TEXT } else { 1 };
            heavy.sort_by_key(|index| Reverse(cost(&self.leaves[*index])));
            let mut excess = self.bytes().saturating_sub(budget);
            heavy.retain(|index| {
                let left = excess.saturating_sub(self.leaves[*index].bytes());
                mem::replace(&mut excess, left) > 0
            });
            if heavy.is_empty() {
                return Ok(());
            }
            is_stale = heavy.iter().any(|index| self.is_of_pdf(&self.leaves[*index]));
            self.draw(heavy, Reason::Weight)?;
        }
    }

    /// Learns what each carried page of a PDF takes, by carrying it.
    fn weigh(&mut self) -> Result<(), Error> {
        for run in self.leaves.chunk_by_mut(|one, next| one.unit.sources() == next.unit.sources()) {
            let source = run[0].unit.sources()[0];
            if self.surveys[source].is_pdf {
                add_run(&self.sources[source], run, &mut Volume::new())?;
            }
        }
        Ok(())
    }

    /// Gives up what it must of the drawn pages. Returns whether all fits.
    fn shrink(&mut self, budget: usize) -> Result<bool, Error> {
        let carried: usize =
            self.leaves.iter().filter(|leaf| leaf.drawn.is_empty()).map(Leaf::bytes).sum();
        let mut pages: Vec<_> = self.leaves.iter_mut().flat_map(|leaf| &mut leaf.drawn).collect();
        if carried <= budget {
            self.warnings.extend(fit::fit(&mut pages, budget - carried, self.options.allow_jpeg)?);
        }
        Ok(self.bytes() <= budget)
    }

    /// Returns how many pages it took, and what could not be set.
    fn add_cover(
        &self,
        volume: &mut Volume,
        exhibits: Vec<std::ops::RangeInclusive<usize>>,
    ) -> Result<(usize, Option<Warning>), Error> {
        let Some(cover) = &self.options.cover else { return Ok((0, None)) };
        let named = self
            .sources
            .iter()
            .zip(exhibits)
            .map(|(source, pages)| (source, source.name.as_str(), pages));
        let (cover, pages, warning) = cover.as_file(named);
        cover.attempt(|| {
            let document = Document::open(&cover)?;
            let mut carrier = document.pdf()?.carrier();
            (0..pages).try_for_each(|page| carrier.carry(page, volume).map(drop))
        })?;
        Ok((pages, warning))
    }

    fn write(mut self, cover_pages: usize) -> Result<Bound, Error> {
        let share = |leaf: &Leaf, share| (leaf.unit.names(self.sources), share);
        let pages = cover_pages + self.leaves.iter().map(Leaf::pages).sum::<usize>();
        if let Some(limit) = self.options.profile.page_limit().filter(|limit| pages > *limit) {
            let shares = self.leaves.iter().map(|leaf| share(leaf, leaf.pages())).collect();
            return Err(Error::overflow("pages", pages, limit, shares).counting_cover(cover_pages));
        }
        let shares = self.leaves.iter().map(|leaf| share(leaf, leaf.bytes())).collect();
        let mut volume = Volume::new();
        let exhibits =
            paged::exhibits(self.leaves.iter().map(|leaf| (&leaf.unit, leaf.pages())), cover_pages);
        let mut warnings = Vec::from_iter(self.add_cover(&mut volume, exhibits)?.1);
        let mut done = cover_pages;
        for run in self.leaves.chunk_by_mut(|one, next| one.unit.sources() == next.unit.sources()) {
            let sources = run[0].unit.sources().to_vec();
            if self.surveys[sources[0]].is_pdf {
                add_run(&self.sources[sources[0]], run, &mut volume)?;
            } else if run[0].drawn.is_empty() {
                let photos = sources
                    .iter()
                    .map(|source| &self.sources[*source])
                    .map(|source| source.attempt(|| photo(source)));
                write::pdf::add_photos(&mut volume, &photos.collect::<Result<Vec<_>, _>>()?);
            } else {
                run.iter()
                    .flat_map(|leaf| &leaf.drawn)
                    .for_each(|page| write::pdf::add_drawn(&mut volume, page));
            }
            done += run.iter().map(Leaf::pages).sum::<usize>();
            (self.options.progress)(done, pages);
        }
        for warning in
            self.warnings.into_iter().chain(self.leaves.into_iter().flat_map(|leaf| leaf.warnings))
        {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        Ok(Bound { bytes: volume.finish(), pages, warnings, shares })
    }
}

/// Adds the leaves of one PDF, and notes on each carried one what it took and what stayed behind.
fn add_run(source: &Source, run: &mut [Leaf], volume: &mut Volume) -> Result<(), Error> {
    source.attempt(|| {
        let document = Document::open(source)?;
        let pdf = document.pdf()?;
        let mut carrier = pdf.carrier();
        for (part, leaf) in run.iter_mut().enumerate() {
            leaf.drawn.iter().for_each(|page| write::pdf::add_drawn(volume, page));
            if leaf.drawn.is_empty() {
                let before = volume.size();
                leaf.warnings = carrier
                    .carry(part, volume)?
                    .into_iter()
                    .map(|warning| warning.about(&source.name))
                    .collect();
                (leaf.carried_bytes, leaf.has_text) =
                    (volume.size() - before + write::BYTES_PER_PAGE, pdf.has_text(part));
            }
        }
        Ok(())
    })
}

fn photo(source: &Source) -> Result<Photo, Fault> {
    let document = Document::open(source)?;
    let Body::Image(header) = document.body else {
        return Err(Fault::damaged("it has changed since it was first read"));
    };
    Ok(Photo {
        header,
        channels: jpeg::channels(&document.bytes)?,
        jpeg: location::strip_from_jpeg(&document.bytes),
    })
}
