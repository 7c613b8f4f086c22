//! Turning what a seller has into exhibits: archives and e-mail into the files that they hold, and
//! conversations and fiscal XML into pages.
//!
//! A part that cannot be used is named in a warning, and the rest is kept.

mod mail;
mod zip;

use std::collections::BTreeSet;

use crate::{
    Error, Fault, Format, Language, Loss, Source, Warning, chat,
    fiscal::{self, Documents},
    limits, paged,
    read::{Document, text},
};

pub(crate) struct Exhibits {
    pub(crate) sources: Vec<Source>,
    pub(crate) warnings: Vec<Warning>,
    /// What the first file was, if it held others.
    pub(crate) container: Option<Format>,
    /// What their fiscal XML states.
    pub(crate) fiscal: Documents,
}

/// The work on one of the seller's files.
struct Unpacker {
    language: Language,
    found: Vec<Found>,
    warnings: Vec<Warning>,
    /// What it has unpacked to so far, however deep.
    bytes: u64,
    entries: usize,
    pages: usize,
}

enum Found {
    File(Source),
    /// It is typeset last, since another file may cancel it.
    Fiscal(Source, Documents),
}

/// Why unpacking stopped.
enum Stop {
    /// Only this part is lost.
    Unusable(Fault),
    /// The whole file is past a limit.
    TooMuch(String),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Unusable(fault)
    }
}

pub(crate) fn exhibits(sources: &[Source], language: Language) -> Result<Exhibits, Error> {
    let (mut found, mut warnings, mut container) = (Vec::new(), Vec::new(), None);
    for source in sources {
        let mut unpacker = Unpacker {
            language,
            found: Vec::new(),
            warnings: Vec::new(),
            bytes: 0,
            entries: 0,
            pages: 0,
        };
        container = container.or(source.attempt(|| unpacker.unpack(source))?);
        found.extend(unpacker.found);
        warnings.extend(unpacker.warnings);
    }
    let events = found.iter().flat_map(|found| match found {
        Found::Fiscal(_, documents) => &documents.events[..],
        Found::File(_) => &[],
    });
    let cancelled: BTreeSet<_> =
        events.filter(|event| event.cancels()).map(|event| event.key.clone()).collect();
    let mut all = Documents::default();
    let sources = found.into_iter().map(|found| match found {
        Found::File(source) => source,
        Found::Fiscal(source, documents) => {
            let (pdf, warnings) = fiscal::extract(&documents, &cancelled, language);
            all.invoices.extend(documents.invoices);
            all.events.extend(documents.events);
            source.typeset(Format::FiscalXml, pdf, warnings)
        }
    });
    Ok(Exhibits { sources: sources.collect(), warnings, container, fiscal: all })
}

impl Unpacker {
    fn unpack(&mut self, source: &Source) -> Result<Option<Format>, Fault> {
        match self.add(source, 0) {
            Err(Stop::Unusable(fault)) => Err(fault),
            Err(Stop::TooMuch(excess)) => Err(Fault::TooLarge(format!(
                "it holds more than {excess}. Keep only the files that matter"
            ))),
            Ok(_) if self.found.is_empty() => Err(Fault::NothingUsable(
                self.warnings
                    .first()
                    .map_or_else(|| "it holds no files".to_owned(), ToString::to_string),
            )),
            Ok(container) => Ok(container),
        }
    }

    /// `depth` counts the archives and messages around it. Returns what it is, if it is one of those.
    fn add(&mut self, source: &Source, depth: usize) -> Result<Option<Format>, Stop> {
        let head = source.head()?;
        let format = match Format::detect(&source.name, &head) {
            Ok(Format::Text | Format::Pdf) | Err(_) if mail::is_mail(&source.name, &head) => {
                Some(Format::Mail)
            }
            format => format.ok(),
        };
        match format {
            Some(Format::Zip | Format::Mail) if depth >= limits::NESTING => {
                return Err(Stop::TooMuch(format!(
                    "{} levels of archives and messages",
                    limits::NESTING
                )));
            }
            Some(Format::Zip) => self.add_archive(source, depth)?,
            Some(Format::Mail) => self.add_mail(source, depth)?,
            Some(Format::Text) if let Some(documents) = fiscal::read(&source.bytes()?)? => {
                self.found.push(Found::Fiscal(source.clone(), documents));
            }
            Some(Format::Text) if chat::is_chat(&head) => self.add_chat(source, &mut Vec::new())?,
            _ => self.add_file(source.clone(), depth > 0)?,
        }
        Ok(format.filter(|format| matches!(format, Format::Zip | Format::Mail)))
    }

    /// A part is read through now, since later it would fail the whole packet.
    fn add_file(&mut self, source: Source, is_part: bool) -> Result<(), Stop> {
        if is_part {
            self.pages += match paged::examine(&source) {
                Ok((survey, _)) => survey.pages(),
                Err(Error::File { fault, .. }) => return Err(fault.into()),
                Err(other) => return Err(Fault::damaged(other).into()),
            };
        }
        self.found.push(Found::File(source));
        self.count(0, 0)
    }

    fn add_parts(&mut self, whole: &Source, parts: Vec<Source>, depth: usize) -> Result<(), Stop> {
        for part in parts {
            let part = part.with_caption(whole.caption.clone());
            match self.add(&part, depth + 1) {
                Err(Stop::Unusable(fault)) => self.leave_out(whole, &part.name, &fault),
                added => drop(added?),
            }
        }
        Ok(())
    }

    fn leave_out(&mut self, whole: &Source, part: &str, fault: &Fault) {
        self.warnings
            .push(Loss::Part.because(format!("{part} is left out: {fault}")).about(&whole.name));
    }

    fn count(&mut self, entries: usize, bytes: u64) -> Result<(), Stop> {
        (self.entries, self.bytes) = (self.entries + entries, self.bytes.saturating_add(bytes));
        Err(Stop::TooMuch(match () {
            () if self.entries > limits::ARCHIVE_ENTRIES => {
                format!("{} entries", limits::ARCHIVE_ENTRIES)
            }
            () if self.bytes > limits::ARCHIVE_BYTES => {
                format!("{} bytes once unpacked", limits::ARCHIVE_BYTES)
            }
            () if self.pages > limits::PAGES => format!("{} pages", limits::PAGES),
            () => return Ok(()),
        }))
    }

    fn add_archive(&mut self, source: &Source, depth: usize) -> Result<(), Stop> {
        let bytes = source.bytes()?;
        self.count(zip::entries_in(&bytes), 0)?;
        let zip::Listing { mut parts, unreadable, size } = zip::list(bytes)?;
        self.count(0, size)?;
        unreadable.iter().for_each(|(name, fault)| self.leave_out(source, name, fault));
        let is_chat = |part: &Source| {
            part.name.to_lowercase().ends_with(".txt")
                && part.head().is_ok_and(|head| chat::is_chat(&head))
        };
        while let Some(index) = parts.iter().position(is_chat) {
            let mut conversation = parts.remove(index).with_caption(source.caption.clone());
            // iOS gives every conversation this name, and the person's to the archive.
            if conversation.name == "_chat.txt" {
                conversation.name.clone_from(&source.name);
            }
            match self.add_chat(&conversation, &mut parts) {
                Err(Stop::Unusable(fault)) => self.leave_out(source, &conversation.name, &fault),
                added => added?,
            }
        }
        self.add_parts(source, parts, depth)
    }

    /// The pictures that it shows are taken out of `beside`.
    fn add_chat(&mut self, source: &Source, beside: &mut Vec<Source>) -> Result<(), Stop> {
        let (bytes, mut shown, mut warnings) = (source.bytes()?, BTreeSet::new(), Vec::new());
        let pdf = chat::typeset(
            &source.name,
            &text::read(&bytes, &mut warnings)?,
            &mut warnings,
            |name| {
                let index = beside.iter().position(|part| part.name == name)?;
                let part = &beside[index];
                let inset =
                    part.attempt(|| Document::open(part)?.inset(chat::PICTURE)).ok().flatten();
                shown.extend(inset.is_some().then_some(index));
                Some(inset)
            },
        )?;
        shown.into_iter().rev().for_each(|index| drop(beside.remove(index)));
        self.add_file(source.typeset(Format::Chat, pdf, warnings), false)
    }

    fn add_mail(&mut self, source: &Source, depth: usize) -> Result<(), Stop> {
        let bytes = source.bytes()?;
        if bytes.len() > limits::MAIL_BYTES {
            return Err(Stop::TooMuch(format!("{} bytes of e-mail", limits::MAIL_BYTES)));
        }
        if mail::text_in(&bytes) > limits::MAIL_TEXT_BYTES {
            return Err(Stop::TooMuch(format!(
                "{} bytes of headers and text",
                limits::MAIL_TEXT_BYTES
            )));
        }
        self.count(mail::parts_in(&bytes), bytes.len() as u64)?;
        let mail::Opened { pdf, warnings, attachments } = mail::open(&bytes, self.language)?;
        self.add_file(source.typeset(Format::Mail, pdf, warnings), false)?;
        self.add_parts(source, attachments, depth)
    }
}

/// A part's name is only ever shown. It loses its folders, and whatever would hide or reorder text.
fn plain_name(given: &str) -> String {
    const LONGEST: usize = 150;
    let last = given.rsplit(['/', '\\']).next().unwrap_or_default();
    let shows = |character: &char| {
        !character.is_control()
            && !matches!(character, '\u{200E}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | ':')
    };
    let name: Vec<_> =
        unicode_normalization::UnicodeNormalization::nfc(last).filter(shows).collect();
    let name: String = name[name.len().saturating_sub(LONGEST)..].iter().collect();
    Some(name.trim().trim_start_matches('.'))
        .filter(|name| !name.is_empty())
        .unwrap_or("file")
        .to_owned()
}
