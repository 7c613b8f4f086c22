//! Opening a file, and drawing its pages.

mod header;
#[cfg_attr(not(feature = "heic"), path = "no_heic.rs")]
mod heic;
mod images;
pub(crate) mod jpeg;
pub(crate) mod pdf;
pub(crate) mod text;
pub(crate) mod tiff;

use std::sync::{Mutex, MutexGuard, PoisonError};

use bytes::Bytes;
pub(crate) use header::Header;
use image::metadata::Orientation;

use crate::{
    Fault, Format, Source, Warning,
    codec::{Content, to_jpeg},
    cuts::{self, Cuts},
    layout::{self, A4, LARGEST_PAGE, Picture, scale_to_fit, scaled},
    limits,
    typeset::Inset,
};

/// Images with more pixels than this are decoded one at a time, to bound memory.
const HUGE_PIXELS: u64 = 20_000_000;

/// A file whose structure has been checked.
pub(crate) struct Document {
    pub(crate) format: Format,
    pub(crate) bytes: Bytes,
    pub(crate) body: Body,
    /// What is true of the whole file.
    pub(crate) warnings: Vec<Warning>,
}

pub(crate) enum Body {
    Image(Header),
    Tiff(Vec<Header>),
    /// Text too, once it is typeset.
    Pdf(Box<pdf::File>),
}

/// Receives each picture that is to be a page, with the file's own page and which slice of that it is.
pub(crate) type Sink<'a> = &'a mut dyn FnMut(&mut Picture, Content, (usize, usize));

/// Buffers that a thread uses again, since fresh memory is slow to touch.
#[derive(Default)]
pub(crate) struct Scratch {
    pub(crate) pixels: Vec<u8>,
    pub(crate) grey: Vec<u8>,
}

impl Document {
    pub(crate) fn open(source: &Source) -> Result<Self, Fault> {
        let mut bytes = source.bytes()?;
        let (format, mut warnings) = match &source.made_from {
            Some(made_from) => made_from.clone(),
            None => (Format::detect(&source.name, &bytes)?, Vec::new()),
        };
        match format {
            Format::Text => bytes = text::to_pdf(&bytes, &mut warnings)?.into(),
            Format::Jpeg => bytes = jpeg::closed(bytes)?,
            Format::Zip => {
                return Err(Fault::Unsupported("it is an archive, and has no pages of its own"));
            }
            _ => {}
        }
        let body = match format {
            Format::Tiff => Body::Tiff(tiff::headers(&bytes)?),
            _ if format.is_one_picture() => {
                Body::Image(images::header(format, &bytes, &mut warnings)?)
            }
            _ => Body::Pdf(Box::new(pdf::File::open(bytes.clone())?)),
        };
        let document = Self { format, bytes, body, warnings };
        limits::check_pages(document.parts().iter().sum())?;
        Ok(document)
    }

    pub(crate) fn pdf(&self) -> Result<&pdf::File, Fault> {
        match &self.body {
            Body::Pdf(pdf) => Ok(pdf),
            _ => Err(Fault::damaged("it is not a PDF")),
        }
    }

    pub(crate) fn exif(&self) -> Option<Vec<u8>> {
        self.format.is_one_picture().then(|| images::exif(self.format, &self.bytes)).flatten()
    }

    /// Upright and within `frame`, if it is one picture, and not so tall that it needs pages of its own.
    pub(crate) fn inset(&self, frame: (u32, u32)) -> Result<Option<Inset>, Fault> {
        if !self.format.is_one_picture() || self.parts() != [1] {
            return Ok(None);
        }
        self.with_image(0, &mut Scratch::default(), |picture, header| {
            let size = header.turned(picture.size());
            header.set_upright(picture, scaled(size, scale_to_fit(size, frame)));
            Some(Inset {
                size: picture.size(),
                channels: picture.channels,
                jpeg: to_jpeg(picture, 85),
            })
        })
    }

    /// The number of pages that each of the file's own pages becomes.
    pub(crate) fn parts(&self) -> Vec<usize> {
        let pages = |header: &Header| cuts::page_count(header.upright_size());
        match &self.body {
            Body::Image(header) => vec![pages(header)],
            Body::Tiff(headers) => headers.iter().map(pages).collect(),
            Body::Pdf(pdf) => pdf.parts(),
        }
    }

    fn header(&self, part: usize) -> Result<&Header, Fault> {
        match &self.body {
            Body::Image(header) => Ok(header),
            Body::Tiff(headers) => Ok(&headers[part]),
            Body::Pdf(_) => Err(Fault::damaged("it is not an image")),
        }
    }

    /// Decodes image number `part`, and hands it to `take` as it is stored, not yet upright.
    /// A very large photo comes smaller than its header says.
    pub(crate) fn with_image<T>(
        &self,
        part: usize,
        scratch: &mut Scratch,
        take: impl FnOnce(&mut Picture, &Header) -> T,
    ) -> Result<T, Fault> {
        let header = self.header(part)?;
        let turn = wait_if_huge(header);
        let mut picture = match self.format {
            Format::Jpeg => {
                jpeg::decode_checked(&self.bytes, header.reduction(), &mut scratch.pixels)?
            }
            Format::Heic => heic::decode(&self.bytes, header.reduction())?,
            Format::Tiff => tiff::decode(&self.bytes, part)?,
            format => images::decode(format, &self.bytes)?,
        };
        let taken = take(&mut picture, header);
        if turn.is_none() {
            scratch.pixels = picture.pixels;
        }
        Ok(taken)
    }

    /// Gives `sink` the pages that `parts` become, and returns what could not be drawn.
    pub(crate) fn draw(
        &self,
        parts: &[usize],
        scratch: &mut Scratch,
        sink: Sink<'_>,
    ) -> Result<Vec<Warning>, Fault> {
        let (mut warnings, mut parts) = (Vec::new(), parts.iter().copied());
        match &self.body {
            Body::Pdf(pdf) => {
                let mut painter = pdf.painter();
                parts.try_for_each(|part| painter.draw(part, scratch, &mut warnings, sink))?;
            }
            _ => parts.try_for_each(|part| self.draw_image(part, scratch, sink))?,
        }
        Ok(warnings)
    }

    fn draw_image(&self, part: usize, scratch: &mut Scratch, sink: Sink<'_>) -> Result<(), Fault> {
        if self.draw_large_photo(self.header(part)?, scratch, sink).is_some() {
            return Ok(());
        }
        self.with_image(part, scratch, |picture, header| {
            let content = self.content_of(picture);
            let size = header.upright_size();
            if layout::is_tall(size) {
                let mut cuts = Cuts::of(size);
                header.set_upright(picture, cuts.size);
                // A capture is there to be read, however much it looks like a photo.
                let content =
                    if content == Content::Photo { Content::PictorialDocument } else { content };
                for slice in 0.. {
                    let Some(rows) = cuts.next_rows() else { return };
                    let mut page = picture.slice(rows);
                    cuts.cut(&mut page);
                    sink(&mut page, content, (part, slice));
                }
            }
            // A wide document would lose too much on a portrait page, so it lies on its side.
            let is_turned = content != Content::Photo && size.0 > size.1 && size.0 > A4.0 * 5 / 4;
            let frame = if content == Content::Photo { A4 } else { LARGEST_PAGE };
            let frame = if is_turned { (frame.1, frame.0) } else { frame };
            header.set_upright(picture, scaled(size, scale_to_fit(size, frame)));
            if is_turned {
                picture.orient(Orientation::Rotate270);
            }
            sink(picture, content, (part, 0));
        })
    }

    /// The quick way, if it is a camera's JPEG whose half about fills the page.
    fn draw_large_photo(
        &self,
        header: &Header,
        scratch: &mut Scratch,
        sink: Sink<'_>,
    ) -> Option<()> {
        let size = header.upright_size();
        let scale = scale_to_fit(size, A4);
        if self.format != Format::Jpeg
            || scale > 0.55
            || layout::is_tall(size)
            || header.reduction() > 1
        {
            return None;
        }
        let mut half = jpeg::half::decode(&self.bytes, &mut scratch.pixels)?;
        let is_photo = self.content_of(&half) == Content::Photo;
        if is_photo {
            let half_size = header.turned(half.size());
            header.set_upright(&mut half, scaled(half_size, scale_to_fit(half_size, A4)));
            sink(&mut half, Content::Photo, (0, 0));
        }
        scratch.pixels = half.pixels;
        is_photo.then_some(())
    }

    fn content_of(&self, picture: &Picture) -> Content {
        Content::of_image(picture, self.format.is_photographic())
    }
}

fn wait_if_huge(header: &Header) -> Option<MutexGuard<'static, ()>> {
    static TURN: Mutex<()> = Mutex::new(());
    (header.pixels() > HUGE_PIXELS).then(|| TURN.lock().unwrap_or_else(PoisonError::into_inner))
}
