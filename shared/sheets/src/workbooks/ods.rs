//! LibreOffice's workbooks. A cell there holds both its value and the text that it shows.

use std::collections::HashSet;

use super::{
    Sheet, Sheets, has_a_password,
    xml::{self, Archive, Element, Node, append},
};
use crate::{
    Error, limits,
    table::{Cell, Kind},
};

pub(super) const CONTENT: &str = "content.xml";

#[derive(Default)]
struct Reader {
    /// The style that is being read, and those that hide a sheet.
    style: String,
    hiding_styles: HashSet<String>,
    sheet: Sheet,
    /// The rows before this one, and how often it stands.
    rows_before: usize,
    times: usize,
    column: usize,
    cell: OpenCell,
    paragraphs_open: usize,
    /// Within a comment or a drawing, whose text is not the cell's.
    asides_open: usize,
}

#[derive(Default)]
struct OpenCell {
    kind: String,
    value: Option<String>,
    currency: Option<String>,
    shown: String,
    times: usize,
}

pub(super) fn read(mut archive: Archive<'_>, sheets: &mut Sheets<'_>) -> Result<(), Error> {
    archive.walk("META-INF/manifest.xml", |node| match node {
        Node::Open(b"encryption-data", _) => Err(has_a_password()),
        _ => Ok(true),
    })?;
    let mut reader = Reader::default();
    archive.walk(CONTENT, |node| reader.take(node, sheets).map(|()| true))
}

pub(super) fn read_flat(text: &str, sheets: &mut Sheets<'_>) -> Result<(), Error> {
    let mut reader = Reader::default();
    xml::walk(text.as_bytes(), |node| reader.take(node, sheets).map(|()| true))
}

impl Reader {
    fn take(&mut self, node: Node<'_>, sheets: &mut Sheets<'_>) -> Result<(), Error> {
        match node {
            Node::Open(b"annotation" | b"frame" | b"shapes", _) => self.asides_open += 1,
            Node::Close(b"annotation" | b"frame" | b"shapes") => self.asides_open -= 1,
            _ if self.asides_open > 0 => {}
            Node::Open(name, element) => self.open(name, element, sheets)?,
            Node::Text(text) if self.paragraphs_open > 0 => append(&mut self.cell.shown, text)?,
            Node::Close(b"p") => self.paragraphs_open -= 1,
            Node::Close(b"table-cell" | b"covered-table-cell") => {
                let open = std::mem::take(&mut self.cell);
                let (times, cell) = (open.times, open.close());
                // One more than fits, so that too wide a row is refused.
                let filled = if cell.text.is_empty() { 0 } else { times.min(limits::COLUMNS + 1) };
                for column in self.column..self.column + filled {
                    self.sheet.set(self.rows_before + 1, column, cell.clone());
                }
                self.column += times;
            }
            Node::Close(b"table-row") => {
                self.sheet.end_row(self.rows_before + 1, self.times);
                self.rows_before += self.times;
            }
            Node::Close(b"table") => sheets.add(std::mem::take(&mut self.sheet))?,
            _ => {}
        }
        Ok(())
    }

    fn open(
        &mut self,
        name: &[u8],
        element: Element<'_>,
        sheets: &Sheets<'_>,
    ) -> Result<(), Error> {
        let text = |name| element.attribute(name).unwrap_or_default();
        match name {
            b"style" => self.style = text("name"),
            b"table-properties" if text("display") == "false" => {
                self.hiding_styles.insert(self.style.clone());
            }
            b"table" => {
                self.sheet =
                    sheets.begin(&text("name"), self.hiding_styles.contains(&text("style-name")));
                self.rows_before = 0;
            }
            b"table-row" => {
                (self.column, self.times) = (0, element.number("number-rows-repeated").unwrap_or(1))
            }
            b"table-cell" | b"covered-table-cell" => {
                self.cell = OpenCell {
                    kind: text("value-type"),
                    value: ["value", "date-value", "boolean-value"]
                        .iter()
                        .find_map(|name| element.attribute(name)),
                    currency: element.attribute("currency"),
                    shown: String::new(),
                    times: element.number("number-columns-repeated").unwrap_or(1),
                };
            }
            b"p" => {
                self.paragraphs_open += 1;
                if !self.cell.shown.is_empty() {
                    append(&mut self.cell.shown, "\n")?;
                }
            }
            b"s" => append(
                &mut self.cell.shown,
                &" ".repeat(element.number("c").unwrap_or(1).min(100)),
            )?,
            b"tab" => append(&mut self.cell.shown, "\t")?,
            b"line-break" => append(&mut self.cell.shown, "\n")?,
            _ => {}
        }
        Ok(())
    }
}

impl OpenCell {
    fn close(self) -> Cell {
        let Self { shown, currency, .. } = &self;
        let is_error = shown.starts_with('#') && !shown.starts_with("##");
        let Some(value) = self.value.as_deref().filter(|_| !is_error) else {
            return Cell::text(shown);
        };
        let has_decimals =
            shown.rfind(['.', ',']).is_some_and(|at| (2..=3).contains(&(shown.len() - at)));
        let (text, kind) = match self.kind.as_str() {
            "date" => (value.get(..10).unwrap_or(value), Kind::Date),
            "boolean" => (value, Kind::Text),
            "float" | "currency" if shown.contains("R$") || currency.as_deref() == Some("BRL") => {
                (value, Kind::Reais)
            }
            "float" if shown.contains(['$', '€', '£']) => (value, Kind::Other),
            "float" if shown.trim_start_matches('0') == value => (shown.as_str(), Kind::Number),
            "float" if has_decimals => (value, Kind::Decimal),
            "float" => (value, Kind::Number),
            "currency" | "percentage" => (value, Kind::Other),
            _ => (shown.as_str(), Kind::Text),
        };
        Cell { text: text.into(), kind }
    }
}
