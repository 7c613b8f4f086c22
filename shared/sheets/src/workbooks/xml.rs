//! Walking XML as a stream, bare or in an archive. No entity is expanded but XML's own.

use std::io::{BufRead, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::damaged;
use crate::{Error, limits, table::check_text_size};

pub(super) enum Node<'a> {
    /// With the name that it has after any prefix.
    Open(&'a [u8], Element<'a>),
    Text(&'a str),
    Close(&'a [u8]),
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a>(&'a BytesStart<'a>);

impl Element<'_> {
    /// The first with this name, whatever its prefix.
    pub(super) fn attribute(self, name: &str) -> Option<String> {
        let mut all = self.0.attributes();
        let found = all
            .with_checks(false)
            .flatten()
            .find(|found| found.key.local_name().as_ref() == name.as_bytes())?;
        Some(quick_xml::escape::unescape(str::from_utf8(&found.value).ok()?).ok()?.into_owned())
    }

    pub(super) fn number(self, name: &str) -> Option<usize> {
        self.attribute(name)?.parse::<u32>().ok().map(|number| number as usize)
    }
}

/// Goes on until `visit` says to stop.
pub(super) fn walk(
    source: impl BufRead,
    mut visit: impl FnMut(Node<'_>) -> Result<bool, Error>,
) -> Result<(), Error> {
    let mut reader = quick_xml::Reader::from_reader(source);
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth) = (Vec::new(), 0_u8);
    loop {
        buffer.clear();
        let goes_on = match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(element) => {
                depth = depth.checked_add(1).ok_or_else(|| damaged("it nests too deeply"))?;
                visit(Node::Open(element.local_name().as_ref(), Element(&element)))?
            }
            Event::End(element) => {
                depth = depth.saturating_sub(1);
                visit(Node::Close(element.local_name().as_ref()))?
            }
            Event::Text(piece) => visit(Node::Text(str::from_utf8(&piece).map_err(damaged)?))?,
            Event::CData(piece) => visit(Node::Text(str::from_utf8(&piece).map_err(damaged)?))?,
            Event::GeneralRef(name) => {
                let reference = format!("&{};", str::from_utf8(&name).map_err(damaged)?);
                visit(Node::Text(&quick_xml::escape::unescape(&reference).map_err(damaged)?))?
            }
            Event::Eof if depth > 0 => return Err(damaged("it is cut short")),
            Event::Eof => false,
            _ => true,
        };
        if !goes_on {
            return Ok(());
        }
    }
}

pub(super) fn append(text: &mut String, more: &str) -> Result<(), Error> {
    if text.len() + more.len() > limits::CELL_BYTES * 8 {
        let most = limits::CELL_BYTES;
        return Err(Error::TooLarge(format!("The workbook has a cell of over {most} bytes.")));
    }
    text.push_str(more);
    Ok(())
}

pub(super) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    unpacked: u64,
}

impl<'a> Archive<'a> {
    pub(super) fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        Ok(Self { zip: ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, unpacked: 0 })
    }

    pub(super) fn has(&self, path: &str) -> bool {
        self.zip.index_for_name(path).is_some()
    }

    /// A part that is not there is empty.
    pub(super) fn walk(
        &mut self,
        path: &str,
        visit: impl FnMut(Node<'_>) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        if !self.has(path) {
            return Ok(());
        }
        let part = self.zip.by_name(path).map_err(damaged)?;
        let size = part.size();
        self.unpacked = self.unpacked.saturating_add(size);
        check_text_size(self.unpacked)?;
        walk(BufReader::new(part.take(size)), visit)
    }
}
