//! A web page's tables, as one sheet: a report often breaks its rows over several.

use html5gum::{DefaultEmitter, StartTag, Token, Tokenizer};

use super::{Sheet, damaged, xml::append};
use crate::{
    Error, limits,
    table::{Cell, Table},
};

#[derive(Default)]
struct Reader {
    sheet: Sheet,
    row: usize,
    column: usize,
    /// The open cell's text, and how many columns it takes.
    cell: Option<(String, usize)>,
    /// For each column, the last row that a cell from above takes.
    taken_until: Vec<usize>,
    tables_open: usize,
    is_in_code: bool,
}

pub(super) fn read(text: &str) -> Result<Table, Error> {
    let mut emitter = DefaultEmitter::default();
    emitter.naively_switch_states(true);
    let mut reader = Reader::default();
    for Ok(token) in Tokenizer::new_with_emitter(text, emitter) {
        match token {
            Token::StartTag(tag) => reader.open(&tag)?,
            Token::EndTag(tag) => reader.close(&tag.name),
            Token::String(text) if !reader.is_in_code => {
                reader.write(&String::from_utf8_lossy(&text))?
            }
            _ => {}
        }
        if !reader.sheet.is_open() {
            return reader.sheet.into_table();
        }
    }
    match reader.row {
        0 => Err(Error::Unreadable(
            "The file is a web page or XML with no table in it. Save it as CSV or xlsx.".to_owned(),
        )),
        // Its last cell, and any number of rows, may be missing.
        _ if reader.tables_open > 0 && reader.cell.is_some() => Err(damaged("it is cut short")),
        _ => {
            reader.end_row();
            reader.sheet.into_table()
        }
    }
}

impl Reader {
    fn open(&mut self, tag: &StartTag<()>) -> Result<(), Error> {
        let span = |name: &str| {
            let value = str::from_utf8(tag.attributes.get(name.as_bytes())?).ok()?;
            value.trim().parse::<u16>().ok().map(|count| usize::from(count).max(1))
        };
        match &tag.name[..] {
            b"table" => {
                self.end_row();
                self.tables_open += 1;
                self.taken_until.clear();
            }
            b"tr" => {
                self.end_row();
                self.row += 1;
            }
            b"td" | b"th" => {
                self.end_cell();
                self.row = self.row.max(1);
                while self.taken_until.get(self.column).is_some_and(|last| *last >= self.row) {
                    self.column += 1;
                }
                let width = span("colspan").unwrap_or(1);
                if let Some(height) = span("rowspan") {
                    let end = (self.column + width).min(limits::COLUMNS);
                    self.taken_until.resize(self.taken_until.len().max(end), 0);
                    self.taken_until[self.column.min(end)..end].fill(self.row + height - 1);
                }
                self.cell = Some((String::new(), width));
            }
            b"br" | b"p" | b"div" => {
                self.cell.iter_mut().try_for_each(|(text, _)| append(text, "\n"))?
            }
            b"script" | b"style" => self.is_in_code = true,
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &[u8]) {
        match name {
            b"td" | b"th" => self.end_cell(),
            b"tr" | b"body" | b"html" => self.end_row(),
            b"table" => {
                self.end_row();
                self.tables_open = self.tables_open.saturating_sub(1);
            }
            b"script" | b"style" => self.is_in_code = false,
            _ => {}
        }
    }

    /// Any run of white space is one space.
    fn write(&mut self, more: &str) -> Result<(), Error> {
        let Some((text, _)) = &mut self.cell else { return Ok(()) };
        for (index, word) in more.split([' ', '\t', '\n']).enumerate() {
            if index > 0 && !text.ends_with([' ', '\n']) {
                text.push(' ');
            }
            append(text, word)?;
        }
        Ok(())
    }

    fn end_cell(&mut self) {
        let Some((text, width)) = self.cell.take() else { return };
        self.sheet.set(self.row, self.column, Cell::text(text.trim()));
        self.column += width;
    }

    fn end_row(&mut self) {
        self.end_cell();
        self.sheet.end_row(self.row, 1);
        self.column = 0;
    }
}
