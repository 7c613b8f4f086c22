//! Excel's "XML Spreadsheet 2003".

use std::collections::HashMap;

use super::{
    Sheet, Sheets,
    formats::{Format, number_cell},
    xml::{self, Element, Node, append},
};
use crate::{
    Error,
    table::{Cell, Kind},
};

#[derive(Default)]
struct Reader {
    /// The style that is being read, and the format of each.
    style: String,
    formats: HashMap<String, Format>,
    /// For the cells that name no style: each column's, and the row's.
    column_formats: Vec<Option<Format>>,
    row_format: Option<Format>,
    sheet: Sheet,
    row: usize,
    column: usize,
    merged_across: usize,
    format: Option<Format>,
    kind: String,
    /// The text of the element that is being read, if it is one that matters.
    text: Option<String>,
    is_in_comment: bool,
}

pub(super) fn read(text: &str, sheets: &mut Sheets<'_>) -> Result<(), Error> {
    let mut reader = Reader::default();
    xml::walk(text.trim_start().as_bytes(), |node| reader.take(node, sheets).map(|()| true))
}

fn format_named(name: String) -> Format {
    match name.as_str() {
        "General" | "General Number" => Format::Plain(Kind::Number),
        "Currency" => Format::Plain(Kind::Reais),
        "Fixed" | "Standard" => Format::Plain(Kind::Decimal),
        "Euro Currency" | "Percent" => Format::Plain(Kind::Other),
        _ if name.ends_with(" Date") => Format::Date,
        _ => Format::of(0, Some(&name)),
    }
}

impl Reader {
    fn take(&mut self, node: Node<'_>, sheets: &mut Sheets<'_>) -> Result<(), Error> {
        match node {
            Node::Close(b"Comment") => self.is_in_comment = false,
            _ if self.is_in_comment => {}
            Node::Open(name, element) => self.open(name, element, sheets),
            Node::Text(more) => self.text.iter_mut().try_for_each(|text| append(text, more))?,
            Node::Close(b"Data") => {
                let text = self.text.take().unwrap_or_default();
                let cell = match self.kind.as_str() {
                    "Number" if !text.trim().is_empty() => {
                        number_cell(text.trim(), self.format, false)
                    }
                    "DateTime" => Cell {
                        text: text.trim().get(..10).unwrap_or(&text).into(),
                        kind: Kind::Date,
                    },
                    _ => Cell::text(&text),
                };
                self.sheet.set(self.row, self.column.saturating_sub(1), cell);
            }
            Node::Close(b"Cell") => self.column += self.merged_across,
            Node::Close(b"Row") => drop(self.sheet.end_row(self.row, 1)),
            // It is said only after the rows.
            Node::Close(b"Visible") => {
                self.sheet.is_hidden = self.text.take().is_some_and(|text| text.contains("Hidden"))
            }
            Node::Close(b"Worksheet") => sheets.add(std::mem::take(&mut self.sheet))?,
            Node::Close(_) => {}
        }
        Ok(())
    }

    fn open(&mut self, name: &[u8], element: Element<'_>, sheets: &Sheets<'_>) {
        let text = |name| element.attribute(name).unwrap_or_default();
        let styled = || self.formats.get(&text("StyleID")).copied();
        match name {
            b"Comment" => self.is_in_comment = true,
            b"Style" => {
                self.style = text("ID");
                let inherited = self.formats.get(&text("Parent")).copied();
                self.formats
                    .insert(self.style.clone(), inherited.unwrap_or(Format::Plain(Kind::Number)));
            }
            b"NumberFormat" => self.formats.extend(
                element.attribute("Format").map(|name| (self.style.clone(), format_named(name))),
            ),
            b"Worksheet" => {
                (self.sheet, self.row) = (sheets.begin(&text("Name"), false), 0);
                self.column_formats.clear();
            }
            b"Column" => {
                let (format, formats) = (styled(), &mut self.column_formats);
                let first = element
                    .number("Index")
                    .unwrap_or(formats.len() + 1)
                    .clamp(1, crate::limits::COLUMNS);
                formats.resize(first - 1, None);
                formats.resize(
                    (first + element.number("Span").unwrap_or(0)).min(crate::limits::COLUMNS),
                    format,
                );
            }
            b"Row" => {
                self.row_format = styled();
                (self.row, self.column) = (element.number("Index").unwrap_or(self.row + 1), 0);
            }
            b"Cell" => {
                let column = element.number("Index").unwrap_or(self.column + 1);
                let of_column =
                    self.column_formats.get(column.saturating_sub(1)).copied().flatten();
                self.format = styled().or(self.row_format).or(of_column);
                (self.column, self.merged_across) =
                    (column, element.number("MergeAcross").unwrap_or(0));
            }
            b"Data" | b"Visible" => (self.kind, self.text) = (text("Type"), Some(String::new())),
            _ => {}
        }
    }
}
