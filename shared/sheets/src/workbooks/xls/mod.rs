//! Excel's workbooks before 2007: a stream of records, in the versions called BIFF5 and BIFF8.

mod records;

use std::{
    collections::HashMap,
    io::{Cursor, Read},
};

use encoding_rs::{Encoding, MACINTOSH, WINDOWS_1252};

use self::records::{Record, Records};
use super::{
    Sheet, Sheets, damaged,
    formats::{Format, number_cell},
    has_a_password,
};
use crate::{Error, table::Cell};

const FORMULA: u16 = 0x0006;
const END: u16 = 0x000A;
const DATE_MODE: u16 = 0x0022;
const PASSWORD: u16 = 0x002F;
const CODE_PAGE: u16 = 0x0042;
const SHEET: u16 = 0x0085;
const SHORT_NUMBERS: u16 = 0x00BD;
const RICH_LABEL: u16 = 0x00D6;
const STYLE: u16 = 0x00E0;
const STRINGS: u16 = 0x00FC;
const SHARED_LABEL: u16 = 0x00FD;
const NUMBER: u16 = 0x0203;
const LABEL: u16 = 0x0204;
const BOOLEAN_OR_ERROR: u16 = 0x0205;
const FORMULA_TEXT: u16 = 0x0207;
const SHORT_NUMBER: u16 = 0x027E;
const FORMAT: u16 = 0x041E;
const BEGIN: u16 = 0x0809;

const BIFF8: u16 = 0x0600;
const WORKSHEET: u16 = 0x0010;

#[derive(Default)]
struct Workbook {
    /// Before BIFF8, text is in a code page.
    code_page: Option<&'static Encoding>,
    counts_from_1904: bool,
    format_codes: HashMap<u16, String>,
    /// Each style's format.
    formats: Vec<Format>,
    /// Where each sheet starts, its name, and whether it is hidden.
    sheets: Vec<(usize, String, bool)>,
    /// The cells' texts. The first `shared` come from the workbook's own list.
    texts: Vec<Box<str>>,
    shared: usize,
}

/// Cells need not come in order, so a sheet's are gathered first, in few bytes each.
struct Placed {
    row: u16,
    column: u16,
    value: Value,
}

enum Value {
    Number { number: f64, style: u16 },
    Text(u32),
    Boolean(bool),
    Error,
}

pub(super) fn read(bytes: &[u8], sheets: &mut Sheets<'_>) -> Result<(), Error> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    if file.exists("EncryptedPackage") {
        return Err(has_a_password());
    }
    let stream = file.open_stream("Workbook").or_else(|_| file.open_stream("Book"));
    let (stream, mut records) = (stream.map_err(|_| damaged("it is not Excel's"))?, Vec::new());
    stream.take(bytes.len() as u64).read_to_end(&mut records).map_err(damaged)?;
    read_records(&records, sheets)
}

/// Small exporters write one sheet's records, with nothing around them.
pub(super) fn read_records(stream: &[u8], sheets: &mut Sheets<'_>) -> Result<(), Error> {
    let cut_short = || damaged("it is cut short");
    let mut workbook = Workbook::default();
    let mut records = Records::new(stream);
    let mut first = records.next().filter(|record| record.kind == BEGIN).ok_or_else(cut_short)?;
    workbook.code_page = (first.u16() != Some(BIFF8)).then_some(WINDOWS_1252);
    if first.u16() == Some(WORKSHEET) {
        workbook.sheets.push((0, "1".to_owned(), false));
    } else {
        loop {
            match records.next().ok_or_else(cut_short)? {
                Record { kind: END, .. } => break,
                Record { kind: PASSWORD, .. } => return Err(has_a_password()),
                record => workbook.learn(record).ok_or_else(cut_short)?,
            }
        }
    }

    let mut bytes_read = 0;
    for (start, name, is_hidden) in std::mem::take(&mut workbook.sheets) {
        let mut sheet = sheets.begin(&name, is_hidden);
        if sheet.is_open() {
            let mut records = Records::new(stream.get(start..).ok_or_else(cut_short)?);
            let cells = workbook.cells(&mut records).ok_or_else(cut_short)?;
            bytes_read += stream.len() - start - records.bytes_left();
            if bytes_read > stream.len() {
                return Err(damaged("its sheets overlap"));
            }
            workbook.fill(&mut sheet, cells);
        }
        sheets.add(sheet)?;
    }
    Ok(())
}

/// A number in four bytes: the top of a float or a whole number, either of which may be in hundredths.
fn short_number(bits: u32) -> f64 {
    let number = match bits & 2 {
        0 => f64::from_bits(u64::from(bits & !3) << 32),
        _ => f64::from(bits.cast_signed() >> 2),
    };
    if bits & 1 == 0 { number } else { number / 100.0 }
}

impl Workbook {
    fn learn(&mut self, mut record: Record<'_>) -> Option<()> {
        match record.kind {
            CODE_PAGE => {
                let is_a_macs = matches!(record.u16()?, 10_000 | 32_768);
                self.code_page =
                    self.code_page.map(|usual| if is_a_macs { MACINTOSH } else { usual });
            }
            DATE_MODE => self.counts_from_1904 = record.u16()? == 1,
            FORMAT => {
                let id = record.u16()?;
                let length =
                    if self.code_page.is_some() { record.u8()?.into() } else { record.u16()? };
                self.format_codes.insert(id, record.text(length, self.code_page)?);
            }
            STYLE => {
                let (_font, id) = (record.u16()?, record.u16()?);
                self.formats.push(Format::of(id, self.format_codes.get(&id)));
            }
            SHEET => {
                let (start, visibility, kind, length) =
                    (record.u32()?, record.u8()?, record.u8()?, record.u8()?);
                let name = record.text(length.into(), self.code_page)?;
                self.sheets.extend((kind == 0).then_some((
                    start as usize,
                    name,
                    visibility & 3 != 0,
                )));
            }
            STRINGS => {
                let (_uses, count) = (record.u32()?, record.u32()?);
                // Some writers count wrongly. A cell that names a missing one is refused.
                for _ in 0..count {
                    let Some(length) = record.u16() else { break };
                    self.texts.push(record.text(length, None)?.into());
                }
                self.shared = self.texts.len();
            }
            _ => {}
        }
        Some(())
    }

    fn cells(&mut self, records: &mut Records<'_>) -> Option<Vec<Placed>> {
        // A chart's records stand within its sheet's.
        let (mut cells, mut depth) = (Vec::<Placed>::new(), 0_usize);
        loop {
            let mut record = records.next()?;
            match record.kind {
                BEGIN => depth += 1,
                END if depth <= 1 => return Some(cells),
                END => depth -= 1,
                _ if depth != 1 => {}
                FORMULA_TEXT => cells.last_mut()?.value = self.text(&mut record)?,
                SHORT_NUMBERS => {
                    let (row, first) = (record.u16()?, record.u16()?);
                    for column in first..=u16::MAX {
                        let Some((style, bits)) = record.u16().zip(record.u32()) else { break };
                        cells.push(Placed {
                            row,
                            column,
                            value: Value::Number { number: short_number(bits), style },
                        });
                    }
                }
                FORMULA | RICH_LABEL | SHARED_LABEL | NUMBER | LABEL | BOOLEAN_OR_ERROR
                | SHORT_NUMBER => {
                    let (row, column, style) = (record.u16()?, record.u16()?, record.u16()?);
                    cells.push(Placed { row, column, value: self.value(record, style)? });
                }
                _ => {}
            }
        }
    }

    fn value(&mut self, mut record: Record<'_>, style: u16) -> Option<Value> {
        Some(match record.kind {
            SHARED_LABEL => {
                Value::Text(record.u32().filter(|index| (*index as usize) < self.shared)?)
            }
            LABEL | RICH_LABEL => self.text(&mut record)?,
            SHORT_NUMBER => Value::Number { number: short_number(record.u32()?), style },
            BOOLEAN_OR_ERROR => match record.bytes()? {
                [value, 0] => Value::Boolean(value != 0),
                _ => Value::Error,
            },
            kind => match record.bytes()? {
                [1, _, value, _, _, _, 0xFF, 0xFF] if kind == FORMULA => Value::Boolean(value != 0),
                [2, _, _, _, _, _, 0xFF, 0xFF] if kind == FORMULA => Value::Error,
                // Its text, if it has any, follows.
                [_, _, _, _, _, _, 0xFF, 0xFF] if kind == FORMULA => Value::Text(u32::MAX),
                bytes => Value::Number { number: f64::from_le_bytes(bytes), style },
            },
        })
    }

    fn text(&mut self, record: &mut Record<'_>) -> Option<Value> {
        let length = record.u16()?;
        self.texts.push(record.text(length, self.code_page)?.into());
        u32::try_from(self.texts.len() - 1).ok().map(Value::Text)
    }

    fn fill(&self, sheet: &mut Sheet, mut cells: Vec<Placed>) {
        cells.sort_by_key(|cell| cell.row);
        for row in cells.chunk_by(|one, other| one.row == other.row) {
            let number = usize::from(row[0].row) + 1;
            for Placed { column, value, .. } in row {
                let cell = match *value {
                    Value::Number { number, style } => {
                        let format = self.formats.get(usize::from(style)).copied();
                        number_cell(&number.to_string(), format, self.counts_from_1904)
                    }
                    Value::Text(index) => self
                        .texts
                        .get(index as usize)
                        .map(|text| Cell::text(text))
                        .unwrap_or_default(),
                    Value::Boolean(value) => Cell::text(&value.to_string()),
                    Value::Error => Cell::text("#ERROR!"),
                };
                sheet.set(number, usize::from(*column), cell);
            }
            if !sheet.end_row(number, 1) {
                return;
            }
        }
    }
}
