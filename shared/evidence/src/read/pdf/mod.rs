//! PDF: checking it, drawing its pages, and carrying them into another.

mod account;
mod annotations;
mod carry;
mod copy;
mod mend;
mod paint;
mod words;

use std::{io::Read, sync::Arc};

use bytes::Bytes;
pub(crate) use carry::Carrier;
use flate2::read::ZlibDecoder;
use hayro::hayro_interpret::InterpreterCache;
use hayro_syntax::{
    DecryptionError, Filter, LoadPdfError, Pdf,
    object::{Array, Dict, Name, Object, Stream},
    page::Page,
    xref::XRef,
};
use memchr::memmem;
pub(crate) use paint::Painter;

use crate::{Fault, Loss, Warning, cuts, limits, location};

/// The most that Deflate can expand.
const DEFLATE_RATIO: u64 = 1032;
/// A form's fields are a tree, which a damaged file may make a loop.
const MOST_FIELDS: usize = 10_000;

pub(crate) struct File(Pdf);

impl File {
    pub(super) fn open(bytes: Bytes) -> Result<Self, Fault> {
        // The parser salvages what it can of a cut file, which would lose pages without a word.
        let end = memmem::rfind(&bytes, b"%%EOF").max(memmem::rfind(&bytes, b"startxref"));
        if end.is_none_or(|end| starts_an_object(&bytes[end..])) {
            return Err(Fault::Truncated);
        }
        Pdf::new(Arc::new(mend::font_names(bytes))).map(Self).map_err(|error| match error {
            LoadPdfError::Decryption(DecryptionError::PasswordProtected) => {
                Fault::PasswordProtected
            }
            LoadPdfError::Decryption(_) => Fault::Unsupported(
                "it is encrypted in a way that cannot be read. Print it to a new PDF",
            ),
            LoadPdfError::Invalid => Fault::damaged("its pages cannot be found"),
        })
    }

    pub(super) fn parts(&self) -> Vec<usize> {
        self.0.pages().iter().map(|page| cuts::page_count(paint::pixel_size(page))).collect()
    }

    fn streams(&self) -> impl Iterator<Item = Stream<'_>> {
        self.0.objects().into_iter().filter_map(Object::into_stream)
    }

    fn in_catalog(&self, name: &str) -> Dict<'_> {
        in_catalog(self.0.xref(), name)
    }

    /// Looks through the whole file for what is too large, or is lost when its pages are taken. Needed once.
    pub(crate) fn audit(&self, warnings: &mut Vec<Warning>) -> Result<(), Fault> {
        self.streams().try_for_each(|stream| check_size(&stream))?;
        let (stated, found) = (
            self.in_catalog("Pages").get::<usize>("Count").unwrap_or_default(),
            self.0.pages().len(),
        );
        if stated > found {
            return Err(Fault::damaged(format!("only {found} of its {stated} pages can be found")));
        }
        if self.in_catalog("Names").contains_key("EmbeddedFiles") {
            warnings.push(Loss::Content.because(
                "files attached inside it are not drawn. Add them by themselves if they matter",
            ));
        }
        if self.in_catalog("AcroForm").contains_key("XFA") {
            warnings.push(Loss::Content.because(
                "it is an XFA form, whose content may not be drawn. Print it to a new PDF",
            ));
        }
        warnings.extend(self.signatures().into_iter().map(|name| {
            Loss::Signature.because(format!(
                "its digital signature \"{name}\" cannot be checked once its pages are copied or drawn. Keep the original"
            ))
        }));
        Ok(())
    }

    /// Each by its signer's name, or else its field's.
    fn signatures(&self) -> Vec<String> {
        let on_pages =
            self.0.pages().iter().filter_map(|page| page.raw().get::<Array<'_>>("Annots"));
        let lists =
            self.in_catalog("AcroForm").get::<Array<'_>>("Fields").into_iter().chain(on_pages);
        let mut fields: Vec<Dict<'_>> = lists.flat_map(|list| list.iter()).collect();
        let mut names = Vec::new();
        for index in 0..MOST_FIELDS {
            let Some(field) = fields.get(index).cloned() else { break };
            let room = MOST_FIELDS.saturating_sub(fields.len());
            fields.extend(
                field.get::<Array<'_>>("Kids").iter().flat_map(Array::iter::<Dict<'_>>).take(room),
            );
            if let Some(signature) =
                field.get::<Dict<'_>>("V").filter(|value| value.contains_key("ByteRange"))
            {
                let name =
                    signature.get("Name").or_else(|| field.get("T")).and_then(annotations::text_of);
                names.push(annotations::start_of(&name.unwrap_or_default()));
            }
        }
        names.sort();
        names.dedup();
        names
    }

    /// Whether a photo inside it, or its own metadata, tells a GPS position.
    pub(crate) fn tells_position(&self) -> bool {
        let is_metadata = |stream: &Stream<'_>| {
            stream.dict().get::<Name<'_>>("Type").is_some_and(|kind| kind.as_str() == "Metadata")
        };
        self.streams().any(|stream| match is_metadata(&stream) {
            true => stream.decoded().is_ok_and(|metadata| location::mentions_position(&metadata)),
            false => copy::without_position(&stream).is_some(),
        })
    }

    /// Whether page number `index` has text to select, as a bare scan has not.
    pub(crate) fn has_text(&self, index: usize) -> bool {
        let page = &self.0.pages()[index];
        let is_form = |stream: Stream<'_>| stream.dict().contains_key("BBox");
        let objects = &page.resources().x_objects;
        page.page_stream().is_some_and(|content| {
            [b"Tj", b"TJ"].iter().any(|operator| memmem::find(content, *operator).is_some())
        }) || objects.keys().any(|name| objects.get(&name).is_some_and(is_form))
    }

    /// Of each page. A scan has none.
    pub(crate) fn texts(&self) -> impl Iterator<Item = String> {
        let cache = InterpreterCache::default();
        self.0.pages().iter().map(move |page| words::text_of(page, &cache))
    }

    pub(crate) fn painter(&self) -> Painter<'_> {
        Painter::new(&self.0)
    }

    pub(crate) fn carrier(&self) -> Carrier<'_> {
        Carrier::new(&self.0, false)
    }
}

/// Empty if the file has none of that name.
fn in_catalog<'a>(xref: &'a XRef, name: &str) -> Dict<'a> {
    xref.get::<Dict<'a>>(xref.root_id()).and_then(|catalog| catalog.get(name)).unwrap_or_default()
}

/// As in `12 0 obj`. A web page that a server put after the file may well say "object".
fn starts_an_object(tail: &[u8]) -> bool {
    memmem::find_iter(tail, b" obj").any(|at| {
        let mut words = tail[at.saturating_sub(24)..at].rsplit(u8::is_ascii_whitespace);
        let mut is_number =
            || words.next().is_some_and(|word| word.last().is_some_and(u8::is_ascii_digit));
        is_number() && is_number() && !tail.get(at + 4).is_some_and(u8::is_ascii_alphabetic)
    })
}

fn check_content(page: &Page<'_>, index: usize) -> Result<(), Fault> {
    match page.raw().get::<Stream<'_>>("Contents").is_some() && page.page_stream().is_none() {
        true => Err(Fault::damaged(format!("page {} cannot be unpacked", index + 1))),
        false => Ok(()),
    }
}

fn check_size(stream: &Stream<'_>) -> Result<(), Fault> {
    let side = |name| stream.dict().get::<u32>(name).filter(|length| *length > 0);
    if let (Some(width), Some(height)) = (side("Width"), side("Height")) {
        limits::check_pixels(width, height)?;
    }
    let layers =
        stream.filters().iter().take_while(|filter| matches!(filter, Filter::FlateDecode)).count();
    let stored = stream.dict().get::<u32>("Length").map_or(u64::MAX, u64::from);
    if layers == 0
        || stored.saturating_mul(DEFLATE_RATIO.saturating_pow(layers as u32))
            <= limits::UNPACKED_BYTES
    {
        return Ok(());
    }
    let raw = stream.raw_data();
    let unpacked = (0..layers)
        .fold(Box::new(&raw[..]) as Box<dyn Read>, |inner, _| Box::new(ZlibDecoder::new(inner)));
    // A stream that breaks off is for the interpreter to report.
    limits::check_unpacked(
        std::io::copy(&mut unpacked.take(limits::UNPACKED_BYTES + 1), &mut std::io::sink())
            .unwrap_or_default(),
    )
}
