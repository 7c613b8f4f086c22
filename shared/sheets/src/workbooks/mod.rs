//! Workbooks of each kind, and which of their sheets to read.
//!
//! The usual crate hides cell formats, and here they carry meaning: that an amount is in reais, or
//! that a number has leading zeros. It also holds a sheet whole, at whatever size the file claims.

mod formats;
mod html;
mod ods;
mod xls;
mod xlsx;
mod xml;
mod xml2003;

use contesta_core::feedback::{NoteCode, SheetNote};

use self::xml::Archive;
use crate::{
    Error, Options,
    read::listing,
    table::{self, Cell, Table},
};

const MOST_SHEETS: usize = 1000;

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Unreadable(format!(
        "The workbook cannot be read ({cause}). Save it again as xlsx or CSV."
    ))
}

fn has_a_password() -> Error {
    Error::Unreadable("The workbook has a password. Save it without one.".to_owned())
}

/// `None` if the file is not of a binary kind.
pub(crate) fn read_binary(
    bytes: &[u8],
    options: &Options,
    notes: &mut Vec<SheetNote>,
) -> Option<Result<Table, Error>> {
    let mut sheets = Sheets::new(options);
    let read = match bytes {
        [b'P', b'K', 3, 4, ..] => {
            Archive::open(bytes).and_then(|archive| match archive.has(ods::CONTENT) {
                true => ods::read(archive, &mut sheets),
                false => xlsx::read(archive, &mut sheets),
            })
        }
        [0xD0, 0xCF, 0x11, 0xE0, ..] => xls::read(bytes, &mut sheets),
        [0x09, 0x08, _, 0, ..] => xls::read_records(bytes, &mut sheets),
        _ => return None,
    };
    Some(read.and_then(|()| sheets.choose(notes)))
}

/// What many systems export under the name `.xls`.
pub(crate) fn read_markup(
    text: &str,
    options: &Options,
    notes: &mut Vec<SheetNote>,
) -> Result<Table, Error> {
    let (start, mut sheets) = (&text[..text.floor_char_boundary(4000)], Sheets::new(options));
    if start.contains("urn:schemas-microsoft-com:office:spreadsheet")
        && start.contains("Workbook")
        && !start.to_lowercase().contains("<html")
    {
        xml2003::read(text, &mut sheets)?;
    } else if start.contains("opendocument:xmlns:office") {
        ods::read_flat(text, &mut sheets)?;
    } else {
        return html::read(text);
    }
    sheets.choose(notes)
}

/// One sheet, as it is read.
#[derive(Default)]
struct Sheet {
    name: String,
    is_hidden: bool,
    table: Table,
    /// It takes no more rows, and if that is for a fault, this is it.
    ending: Option<Result<(), Error>>,
    cells: Vec<Cell>,
}

impl Sheet {
    fn is_open(&self) -> bool {
        self.ending.is_none()
    }

    /// Puts a cell in the row that is being gathered.
    fn set(&mut self, row: usize, column: usize, cell: Cell) {
        if !self.is_open() || cell.text.is_empty() {
            return;
        } else if let Err(error) = table::check_size(row, column, cell.text.len()) {
            return self.ending = Some(Err(error));
        }
        self.cells.resize(self.cells.len().max(column + 1), Cell::default());
        self.cells[column] = cell;
    }

    /// Ends the row, which stands `times` times. Returns whether more rows are of use.
    fn end_row(&mut self, number: usize, times: usize) -> bool {
        let mut cells = std::mem::take(&mut self.cells);
        for repeat in 0..times {
            if !self.is_open() || cells.is_empty() {
                break;
            }
            let mut row =
                if repeat + 1 == times { std::mem::take(&mut cells) } else { cells.clone() };
            self.ending = match self.table.push(number.saturating_add(repeat), &mut row, None) {
                Ok(true) => None,
                ending => Some(ending.map(drop)),
            };
        }
        self.is_open()
    }

    fn into_table(self) -> Result<Table, Error> {
        self.ending.unwrap_or(Ok(())).map(|()| self.table)
    }

    /// Whether it is meant to hold chargebacks, however badly.
    fn lists_transactions(&self) -> bool {
        self.table.names_transactions
            && (!self.table.rows.is_empty() || matches!(self.ending, Some(Err(_))))
    }
}

/// A workbook's sheets, as they are read one by one.
struct Sheets<'a> {
    wanted: Option<&'a str>,
    all: Vec<Sheet>,
}

impl<'a> Sheets<'a> {
    fn new(options: &'a Options) -> Self {
        Self { wanted: options.sheet.as_deref(), all: Vec::new() }
    }

    fn is_eligible(&self, sheet: &Sheet) -> bool {
        self.wanted.map_or(!sheet.is_hidden, |wanted| wanted.trim() == sheet.name.trim())
    }

    /// One that is not to be read is closed from the start.
    fn begin(&self, name: &str, is_hidden: bool) -> Sheet {
        let sheet = Sheet { name: name.chars().take(100).collect(), is_hidden, ..Sheet::default() };
        Sheet { ending: (!self.is_eligible(&sheet)).then_some(Ok(())), ..sheet }
    }

    fn add(&mut self, sheet: Sheet) -> Result<(), Error> {
        if self.all.len() == MOST_SHEETS {
            return Err(Error::TooLarge(format!(
                "The workbook has more than {MOST_SHEETS} sheets."
            )));
        }
        let is_rival = |sheet: &Sheet| self.is_eligible(sheet) && sheet.lists_transactions();
        if let Some(first) = self.all.iter().find(|first| is_rival(first) && is_rival(&sheet)) {
            return Err(Error::Unreadable(format!(
                "The sheets \"{}\" and \"{}\" both hold chargebacks. Name the one to read.",
                first.name, sheet.name
            )));
        }
        self.all.push(sheet);
        table::check_text_size(self.all.iter().map(|sheet| sheet.table.bytes_seen).sum())
    }

    fn choose(mut self, notes: &mut Vec<SheetNote>) -> Result<Table, Error> {
        let all = std::mem::take(&mut self.all);
        let (mut eligible, others): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|sheet| self.is_eligible(sheet));
        let names =
            |sheets: &[Sheet]| sheets.iter().map(|sheet| sheet.name.clone()).collect::<Vec<_>>();
        let hidden =
            listing(NoteCode::HiddenSheets, names(&others)).filter(|_| self.wanted.is_none());
        let explain = |error| match (error, &hidden) {
            (Error::Unreadable(cause), Some(note)) => {
                Error::Unreadable(format!("{cause} {}", note.detail))
            }
            (error, _) => error,
        };

        let promise = |sheet: &Sheet| {
            let table = &sheet.table;
            (
                sheet.lists_transactions(),
                table.names_transactions,
                table.header.is_some(),
                table.has_near_miss(),
            )
        };
        let best = (0..eligible.len()).rev().max_by_key(|at| promise(&eligible[*at]));
        let Some(sheet) = best.map(|at| eligible.remove(at)) else {
            return Err(match self.wanted {
                Some(name) => Error::Unreadable(format!(
                    "There is no sheet \"{name}\". The workbook has: {}.",
                    names(&others).join(", ")
                )),
                None => explain(table::no_header()),
            });
        };
        notes.push(NoteCode::Sheet.about(&sheet.name));
        eligible.retain(|sheet| sheet.table.bytes_seen > 0);
        notes.extend(
            listing(NoteCode::SheetsLeftOut, names(&eligible)).into_iter().chain(hidden.clone()),
        );
        sheet.into_table().and_then(Table::with_header).map_err(explain)
    }
}
