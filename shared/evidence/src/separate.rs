//! Files that stay separate, each a JPEG, a PNG or a PDF. One that already fits keeps its quality.

use std::slice;

use bytes::Bytes;

use crate::{
    Error, Fault, Format, Loss, Options, Output, Source, Warning, binder,
    codec::to_jpeg,
    exif,
    layout::{scale_to_fit, scaled},
    location,
    paged::{Survey, examine},
    read::{Document, Scratch},
    tones::Look,
};

/// JPEG quality and most pixels, from the mildest loss to the worst.
const IMAGE_STEPS: [(u8, f64); 7] =
    [(90, 50e6), (82, 24e6), (75, 13e6), (65, 8e6), (60, 4e6), (50, 2e6), (40, 1.2e6)];
/// An A4 page at 200 dpi.
const DOCUMENT_PIXELS: f64 = 3.9e6;
const LONGEST_JPEG_SIDE: u32 = 65_000;

/// How much the first step of shrinking loses, against a picture's. Each further step loses twice as much.
const LOSS_OF_A_SCAN: usize = 2;
const LOSS_OF_TEXT: usize = 8;
/// More than all the steps of any other file.
const LOSS_OF_A_SIGNATURE: usize = 1 << 20;

pub(crate) struct File<'a> {
    source: &'a Source,
    survey: Survey,
    /// How many steps of shrinking it has been through.
    steps: usize,
    first_loss: usize,
    pub(crate) output: Output,
    pub(crate) warnings: Vec<Warning>,
}

impl<'a> File<'a> {
    /// The file at its best.
    pub(crate) fn new(source: &'a Source, options: &Options<'_>) -> Result<Self, Error> {
        // Drawn and thrown away, so that a damaged file is not passed on.
        let (survey, _) = examine(source)?;
        let output =
            Output { name: String::new(), format: survey.format, pages: 1, bytes: Bytes::new() };
        let mut file =
            Self { source, survey, steps: 0, first_loss: 1, output, warnings: Vec::new() };
        if source.attempt(|| file.take_as_it_is())? {
            return Ok(file);
        }
        match file.is_one_image() {
            true => file.encode_image(IMAGE_STEPS[0])?,
            false => file.bind(usize::MAX, options)?,
        }
        Ok(file)
    }

    /// With no pixel changed and no GPS position, if it can go like that. Returns whether it can.
    fn take_as_it_is(&mut self) -> Result<bool, Fault> {
        let document = Document::open(self.source)?;
        let (bytes, pages) = (&document.bytes, self.survey.parts.len());
        let Ok(pdf) = document.pdf() else {
            return Ok(match document.format {
                Format::Jpeg => self.set(Format::Jpeg, 1, location::strip_from_jpeg(bytes)),
                Format::Png => self.set(Format::Png, 1, location::strip_from_png(bytes)),
                _ => false,
            });
        };
        if self.survey.is_signed() {
            self.first_loss = LOSS_OF_A_SIGNATURE;
            if pdf.tells_position() {
                let text = "it tells where a photo was taken. That stays, since removing it would break the digital signature";
                self.warnings.push(Loss::Position.because(text).about(&self.source.name));
            }
            return Ok(self.set(Format::Pdf, pages, bytes.clone()));
        }
        self.first_loss =
            if (0..pages).any(|page| pdf.has_text(page)) { LOSS_OF_TEXT } else { LOSS_OF_A_SCAN };
        // What taking its pages would lose, the original does not.
        if document.format != Format::Pdf {
            self.warnings = self.of_the_whole_file();
        }
        let header = memchr::memmem::find(bytes, b"%PDF-").unwrap_or_default();
        let stripped = location::strip_from_embedded_jpegs(&bytes.slice(header..));
        let is_clean = !Document::open(&Source::new("", stripped.clone()))?.pdf()?.tells_position();
        Ok(is_clean && self.set(Format::Pdf, pages, stripped))
    }

    fn of_the_whole_file(&self) -> Vec<Warning> {
        self.survey
            .warnings
            .iter()
            .map(|warning| warning.clone().about(&self.source.name))
            .collect()
    }

    fn size(&self) -> usize {
        self.output.bytes.len()
    }

    fn is_one_image(&self) -> bool {
        self.survey.pages() == 1 && self.survey.format.is_one_picture()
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
        let (jpeg, before, after) = self.source.attempt(|| {
            let document = Document::open(self.source)?;
            let date = document.exif().and_then(|exif| exif::essentials(&exif, false));
            document.with_image(0, &mut Scratch::default(), |picture, header| {
                let is_document =
                    Look::of(&picture.pixels, picture.width, picture.channels).is_document();
                let most_pixels =
                    if is_document { most_pixels.max(DOCUMENT_PIXELS) } else { most_pixels };
                let size = header.turned(picture.size());
                let scale = (most_pixels / (f64::from(size.0) * f64::from(size.1))).sqrt();
                let size = scaled(
                    size,
                    scale.min(scale_to_fit(size, (LONGEST_JPEG_SIDE, LONGEST_JPEG_SIDE))),
                );
                header.set_upright(picture, size);
                let jpeg = to_jpeg(picture, quality);
                (
                    date.iter().fold(jpeg, |jpeg, date| exif::added_to(jpeg, date)),
                    header.upright_size(),
                    size,
                )
            })
        })?;
        let change = match () {
            () if after != before => Some(format!(
                "reduced from {} × {} to {} × {} pixels to fit",
                before.0, before.1, after.0, after.1
            )),
            () if self.steps > 0 => Some("compressed further to fit".to_owned()),
            () => None,
        };
        if self.set(Format::Jpeg, 1, jpeg.into()) {
            self.warnings = self.of_the_whole_file();
            self.warnings
                .extend(change.map(|change| Loss::Size.because(change).about(&self.source.name)));
        }
        Ok(())
    }

    fn bind(&mut self, budget: usize, options: &Options<'_>) -> Result<(), Error> {
        let alone = Options { progress: &|_, _| {}, cover: None, ..options.clone() };
        let bound = binder::bind(
            slice::from_ref(self.source),
            slice::from_ref(&self.survey),
            budget,
            &alone,
        )?;
        if self.set(Format::Pdf, bound.pages, bound.bytes.into()) {
            self.warnings = bound.warnings;
        }
        Ok(())
    }
}

/// Shrinks `files` until they fit in `limit` together, of which `reserved` bytes are taken.
/// Each step goes to the file that costs the most for what it would lose.
pub(crate) fn fit(
    files: &mut [File<'_>],
    reserved: usize,
    limit: usize,
    options: &Options<'_>,
) -> Result<(), Error> {
    loop {
        let (total, is_alone) =
            (reserved + files.iter().map(File::size).sum::<usize>(), files.len() == 1);
        if total <= limit {
            return Ok(());
        }
        let worth =
            |file: &&mut File<'_>| file.size() as f64 / (file.first_loss << file.steps) as f64;
        let unspent = files.iter_mut().filter(|file| file.steps < IMAGE_STEPS.len());
        let Some(file) = unspent.min_by(|one, other| worth(other).total_cmp(&worth(one))) else {
            let shares = files.iter().map(|file| (file.source.name.clone(), file.size())).collect();
            return Err(Error::overflow("bytes", total, limit, shares));
        };
        file.steps += 1;
        if file.is_one_image() {
            file.encode_image(IMAGE_STEPS[file.steps - 1])?;
            continue;
        }
        // It gives up half at most, so that the others get their turn.
        let (before, needed) = (file.size(), file.size().saturating_sub(total - limit));
        let budget = if is_alone || file.steps == IMAGE_STEPS.len() {
            needed
        } else {
            needed.max(before / 2)
        };
        file.bind(budget, options)?;
        if file.size() > budget {
            file.steps = IMAGE_STEPS.len();
        }
    }
}
