//! Files that stay separate, each a JPEG, a PNG or a PDF. One that already fits keeps its quality.

use bytes::Bytes;

use crate::{
    Error, Format, Loss, Options, Output, Source, Warning,
    codec::to_jpeg,
    layout::{scale_to_fit, scaled},
    location,
    paged::{Plan, Survey, examine},
    read::{Body, Document, Scratch},
    tones::Look,
    write,
};

/// JPEG quality and most pixels, from the mildest loss to the worst.
const IMAGE_STEPS: [(u8, f64); 7] =
    [(90, 50e6), (82, 24e6), (75, 13e6), (65, 8e6), (60, 4e6), (50, 2e6), (40, 1.2e6)];
/// An A4 page at 200 dpi.
const DOCUMENT_PIXELS: f64 = 3.9e6;
const LONGEST_JPEG_SIDE: u32 = 65_000;

pub(crate) struct File<'a> {
    source: &'a Source,
    survey: Survey,
    pub(crate) output: Output,
    pub(crate) warnings: Vec<Warning>,
}

impl<'a> File<'a> {
    /// The file at its best.
    pub(crate) fn new(source: &'a Source, options: &Options<'_>) -> Result<Self, Error> {
        // Drawn and thrown away, so that a damaged file is not passed on.
        let (survey, warnings) = examine(source)?;
        let output =
            Output { name: String::new(), format: survey.format, pages: 1, bytes: Bytes::new() };
        let mut file = Self { source, survey, output, warnings };
        match source.attempt(|| as_it_is(source))? {
            Some((format, pages, bytes)) => {
                if file.survey.format == format {
                    // What drawing would lose, the original does not.
                    file.warnings.clear();
                }
                file.set(format, pages, bytes);
            }
            None if file.is_one_image() => file.encode_image(IMAGE_STEPS[0])?,
            None => file.draw_as_pdf(usize::MAX, options)?,
        }
        Ok(file)
    }

    fn size(&self) -> usize {
        self.output.bytes.len()
    }

    fn is_one_image(&self) -> bool {
        self.survey.pages() == 1
            && !matches!(self.survey.format, Format::Pdf | Format::Text | Format::Tiff)
    }

    /// Takes this form of the file if it is the first, or smaller. Returns whether it did.
    fn set(&mut self, format: Format, pages: usize, bytes: Bytes) -> bool {
        let is_better = self.output.bytes.is_empty() || bytes.len() < self.size();
        if is_better {
            let name = &self.source.name;
            let is_extension = |end: &str| end.len() <= 4 && end.starts_with(char::is_alphabetic);
            let stem = name
                .rsplit_once('.')
                .filter(|(_, end)| is_extension(end))
                .map_or(name.as_str(), |(stem, _)| stem);
            self.output =
                Output { name: format!("{stem}.{}", format.extension()), format, pages, bytes };
        }
        is_better
    }

    fn encode_image(&mut self, (quality, most_pixels): (u8, f64)) -> Result<(), Error> {
        let jpeg = self.source.attempt(|| {
            Document::open(self.source)?.with_image(
                0,
                &mut Scratch::default(),
                |picture, header| {
                    let is_document =
                        Look::of(&picture.pixels, picture.width, picture.channels).is_document();
                    let most_pixels =
                        if is_document { most_pixels.max(DOCUMENT_PIXELS) } else { most_pixels };
                    let size = header.upright_size();
                    let scale = (most_pixels / (f64::from(size.0) * f64::from(size.1))).sqrt();
                    let size = scaled(
                        size,
                        scale.min(scale_to_fit(size, (LONGEST_JPEG_SIDE, LONGEST_JPEG_SIDE))),
                    );
                    header.set_upright(picture, size);
                    to_jpeg(picture, quality)
                },
            )
        })?;
        self.set(Format::Jpeg, 1, jpeg.into());
        Ok(())
    }

    fn draw_as_pdf(&mut self, budget: usize, options: &Options<'_>) -> Result<(), Error> {
        let quietly = Options { progress: &|_, _| {}, ..options.clone() };
        let plan = Plan::new(
            std::slice::from_ref(self.source),
            std::slice::from_ref(&self.survey),
            0,
            None,
        )?;
        let mut drawn = plan.draw(&quietly)?;
        drawn.shrink_to(budget, options.allow_jpeg)?;
        if self.set(Format::Pdf, drawn.pages.len(), write::pdf(&drawn.pages).into()) {
            self.warnings = drawn.warnings;
            if self.survey.format == Format::Pdf {
                let text = "its pages are sent as pictures, so their text cannot be selected";
                self.warnings.push(Loss::SelectableText.because(text).about(&self.source.name));
            }
        }
        Ok(())
    }
}

/// The file with no pixel changed and no GPS position, if it can go like that.
fn as_it_is(source: &Source) -> Result<Option<(Format, usize, Bytes)>, crate::Fault> {
    let document = Document::open(source)?;
    Ok(match (document.format, &document.body) {
        (Format::Jpeg, _) => Some((Format::Jpeg, 1, location::strip_from_jpeg(&document.bytes))),
        (Format::Png, _) => Some((Format::Png, 1, location::strip_from_png(&document.bytes))),
        (_, Body::Pdf(_)) => {
            let header = memchr::memmem::find(&document.bytes, b"%PDF-").unwrap_or_default();
            let stripped = location::strip_from_embedded_jpegs(&document.bytes.slice(header..));
            let reopened = Document::open(&Source::new("", stripped.clone()))?;
            let is_clean = matches!(&reopened.body, Body::Pdf(pdf) if !pdf.tells_position());
            is_clean.then(|| (Format::Pdf, reopened.parts().len(), stripped))
        }
        _ => None,
    })
}

/// Shrinks `files` until they fit in `budget` together: images first, and the largest first.
pub(crate) fn fit(
    files: &mut [File<'_>],
    budget: usize,
    options: &Options<'_>,
) -> Result<(), Error> {
    let total = |files: &[File<'_>]| files.iter().map(File::size).sum::<usize>();
    let mut by_size: Vec<usize> = (0..files.len()).collect();
    by_size.sort_by_key(|&index| std::cmp::Reverse(files[index].size()));
    for step in IMAGE_STEPS {
        for &index in &by_size {
            if total(files) > budget && files[index].is_one_image() {
                files[index].encode_image(step)?;
            }
        }
    }
    for &index in &by_size {
        if total(files) > budget && !files[index].is_one_image() {
            let others = total(files) - files[index].size();
            files[index].draw_as_pdf(budget.saturating_sub(others), options)?;
        }
    }
    if total(files) <= budget {
        return Ok(());
    }
    let shares = files.iter().map(|file| (file.source.name.clone(), file.size())).collect();
    Err(Error::overflow("bytes", total(files), budget, shares))
}
