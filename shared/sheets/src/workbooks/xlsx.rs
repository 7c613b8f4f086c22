//! Excel's workbooks since 2007.

use std::collections::HashMap;

use super::{
    Sheet, Sheets, damaged,
    formats::{Format, number_cell},
    xml::{Archive, Element, Node, append},
};
use crate::{Error, limits, table::Cell};

const MOST_STRINGS: usize = limits::ROWS * 13;

/// What the sheets share.
struct Workbook {
    strings: Vec<Box<str>>,
    formats: Vec<Format>,
    counts_from_1904: bool,
}

struct Listed {
    name: String,
    path: String,
    is_hidden: bool,
}

/// A cell that is being read.
#[derive(Default)]
struct OpenCell {
    column: usize,
    kind: String,
    format: Option<Format>,
    value: String,
    has_formula: bool,
}

pub(super) fn read(mut archive: Archive<'_>, sheets: &mut Sheets<'_>) -> Result<(), Error> {
    let (listed, counts_from_1904) = list(&mut archive)?;
    let (strings, formats) = (strings(&mut archive)?, formats(&mut archive)?);
    let workbook = Workbook { strings, formats, counts_from_1904 };
    for Listed { name, path, is_hidden } in listed {
        let mut sheet = sheets.begin(&name, is_hidden);
        if sheet.is_open() {
            workbook.fill(&mut sheet, &mut archive, &path)?;
        }
        sheets.add(sheet)?;
    }
    Ok(())
}

/// The sheets, and whether dates count from 1904.
fn list(archive: &mut Archive<'_>) -> Result<(Vec<Listed>, bool), Error> {
    let mut paths = HashMap::new();
    archive.walk("xl/_rels/workbook.xml.rels", |node| {
        if let Node::Open(_, element) = node
            && let (Some(id), Some(target)) = (element.attribute("Id"), element.attribute("Target"))
        {
            paths.insert(
                id,
                target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), str::to_owned),
            );
        }
        Ok(paths.len() < 10_000)
    })?;
    let (mut sheets, mut counts_from_1904) = (Vec::new(), false);
    archive.walk("xl/workbook.xml", |node| {
        if let Node::Open(_, element) = node {
            counts_from_1904 |=
                matches!(element.attribute("date1904").as_deref(), Some("1" | "true"));
            let path = element.attribute("id").and_then(|id| paths.remove(&id));
            let is_hidden = element.attribute("state").is_some_and(|state| state != "visible");
            sheets.extend(element.attribute("name").zip(path).map(|(name, path)| Listed {
                name,
                path,
                is_hidden,
            }));
        }
        Ok(true)
    })?;
    if sheets.is_empty() {
        return Err(damaged("it is neither xlsx nor ods"));
    }
    Ok((sheets, counts_from_1904))
}

fn strings(archive: &mut Archive<'_>) -> Result<Vec<Box<str>>, Error> {
    let (mut strings, mut current, mut is_in_text) = (Vec::new(), String::new(), false);
    archive.walk("xl/sharedStrings.xml", |node| {
        match node {
            Node::Open(name, _) => is_in_text = name == b"t",
            Node::Text(text) if is_in_text => append(&mut current, text)?,
            Node::Close(b"si") if strings.len() == MOST_STRINGS => {
                return Err(Error::TooLarge(
                    "The workbook has too many cells. Split it.".to_owned(),
                ));
            }
            Node::Close(b"si") => strings.push(std::mem::take(&mut current).into()),
            _ => is_in_text = false,
        }
        Ok(true)
    })?;
    Ok(strings)
}

/// The format of each style.
fn formats(archive: &mut Archive<'_>) -> Result<Vec<Format>, Error> {
    let (mut codes, mut formats, mut is_in_cell_styles) = (HashMap::new(), Vec::new(), false);
    archive.walk("xl/styles.xml", |node| {
        if let Node::Open(name, element) = node {
            let id = element
                .attribute("numFmtId")
                .and_then(|id| id.parse::<u16>().ok())
                .unwrap_or_default();
            match name {
                b"numFmt" => {
                    drop(codes.insert(id, element.attribute("formatCode").unwrap_or_default()))
                }
                b"cellXfs" => is_in_cell_styles = true,
                b"xf" if is_in_cell_styles => formats.push(Format::of(id, codes.get(&id))),
                _ => {}
            }
        }
        Ok(!matches!(node, Node::Close(b"cellXfs")) && formats.len() <= usize::from(u16::MAX))
    })?;
    Ok(formats)
}

impl Workbook {
    fn fill(&self, sheet: &mut Sheet, archive: &mut Archive<'_>, path: &str) -> Result<(), Error> {
        let (mut number, mut next_column, mut is_in_value) = (0, 0, false);
        let mut cell = OpenCell::default();
        archive.walk(path, |node| {
            match node {
                Node::Open(b"row", row) => {
                    (number, next_column) = (row.number("r").unwrap_or(number + 1), 0)
                }
                Node::Open(b"c", element) => {
                    cell = self.open(element, next_column);
                    next_column = cell.column + 1;
                }
                Node::Open(b"f", _) => cell.has_formula = true,
                Node::Open(name, _) => is_in_value = matches!(name, b"v" | b"t"),
                Node::Text(text) if is_in_value => append(&mut cell.value, text)?,
                Node::Close(b"c") => sheet.set(number, cell.column, self.close(&cell)?),
                Node::Close(b"row") => return Ok(sheet.end_row(number, 1)),
                _ => is_in_value = false,
            }
            Ok(true)
        })
    }

    fn open(&self, element: Element<'_>, next_column: usize) -> OpenCell {
        let address = element.attribute("r").unwrap_or_default();
        let letters = address.bytes().take_while(u8::is_ascii_uppercase).take(4);
        let place = letters.fold(0, |place, letter| place * 26 + usize::from(letter - b'@'));
        OpenCell {
            column: place.checked_sub(1).unwrap_or(next_column),
            kind: element.attribute("t").unwrap_or_default(),
            format: element.number("s").and_then(|style| self.formats.get(style).copied()),
            ..OpenCell::default()
        }
    }

    fn close(
        &self,
        OpenCell { kind, format, value, has_formula, .. }: &OpenCell,
    ) -> Result<Cell, Error> {
        let text = |text: &str| Cell::text(&text.replace("_x000D_", ""));
        Ok(match kind.as_str() {
            _ if value.is_empty() && *has_formula && kind != "str" => text("#UNCALCULATED!"),
            _ if value.is_empty() => Cell::default(),
            "s" => {
                let shared = value.parse().ok().and_then(|index: usize| self.strings.get(index));
                text(shared.ok_or_else(|| damaged("a text is missing"))?)
            }
            "b" => text(if value == "0" { "false" } else { "true" }),
            "" | "n" => number_cell(value, *format, self.counts_from_1904),
            _ => text(value),
        })
    }
}
