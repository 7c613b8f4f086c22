//! From a file to rows, with every problem at once.

use contesta_core::{
    chargeback::SAO_PAULO,
    feedback::{
        COLUMNS, FeedbackLine, FeedbackRow, Flaw, NoteCode, RowCode, RowProblem, SheetNote,
    },
};
use jiff::Timestamp;

use crate::{
    Error, Options, Reading,
    amounts::Amounts,
    cells,
    dates::Dates,
    delimited, encoding, footers,
    headings::{self, AMOUNT, AUTHORIZATION, DATE, NSU, SALE_DATE},
    limits,
    table::{Cell, Row, Table},
    workbooks,
};

/// Reads a CSV, a workbook of Excel's or LibreOffice's, or a web page's table, by its content.
pub fn read(bytes: &[u8], options: &Options) -> Result<Reading, Error> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(Error::TooLarge(format!(
            "The sheet has more than {} bytes. Split it.",
            limits::FILE_BYTES
        )));
    }
    let mut notes = Vec::new();
    let (table, has_semicolons) = table_in(bytes, options, &mut notes)?;
    let (header, mut rows) = table.finish()?;
    let left_out = footers::leave_out(&mut rows);
    if rows.is_empty() {
        return Err(Error::Unreadable("The sheet has a header but no rows.".to_owned()));
    }

    let amounts = Amounts::of(&rows, &header, options.amount_unit);
    let dated = rows.iter().flat_map(|row| [&row.cells[DATE], &row.cells[SALE_DATE]]);
    let today = options.today.unwrap_or_else(|| SAO_PAULO.to_datetime(Timestamp::now()).date());
    let dates = Dates::of(dated, options.date_order, has_semicolons, today);
    notes.extend(amounts.notes(&rows).into_iter().chain(dates.note()));
    let unused = header.ignored.iter().filter(|heading| headings::looks_like_ours(heading));
    notes.extend(listing(NoteCode::ColumnsIgnored, &header.ignored));
    notes.extend(listing(NoteCode::ColumnsUnused, unused));
    notes.extend(listing(NoteCode::RowsLeftOut, left_out));

    let mut problems = Vec::new();
    let lines: Vec<_> =
        rows.into_iter().map(|row| read_row(&row, &amounts, &dates, &mut problems)).collect();
    notes.extend(listing(NoteCode::ZerosLost, lines.iter().flat_map(short_codes)));
    Ok(Reading { lines, problems, notes })
}

/// The table, and whether it is a CSV with semicolons.
fn table_in(
    bytes: &[u8],
    options: &Options,
    notes: &mut Vec<SheetNote>,
) -> Result<(Table, bool), Error> {
    if bytes.is_empty() {
        return Err(Error::Unreadable("The file is empty.".to_owned()));
    } else if let Some(table) = workbooks::read_binary(bytes, options, notes) {
        return Ok((table?, false));
    }
    let text = encoding::decode(bytes, options, notes)?;
    if text.trim_start().starts_with('<') {
        return Ok((workbooks::read_markup(&text, options, notes)?, false));
    }
    delimited::read(&text).map(|(table, separator)| (table, separator == b';'))
}

/// A note that names the first of `items`, if there are any.
pub(crate) fn listing(
    code: NoteCode,
    items: impl IntoIterator<Item = impl ToString>,
) -> Option<SheetNote> {
    let mut items = items.into_iter();
    let mut named: Vec<_> = items.by_ref().take(20).map(|item| item.to_string()).collect();
    named.extend(items.next().map(|_| "…".to_owned()));
    (!named.is_empty()).then(|| code.about(&named.join(", ")))
}

/// Only those by which the sale is to be found.
fn short_codes(line: &FeedbackLine) -> impl Iterator<Item = String> {
    let row = line.row.iter().filter(|row| row.antifraud_id.is_none() && row.payment_id.is_none());
    let codes = row.flat_map(|row| [(NSU, &row.nsu), (AUTHORIZATION, &row.authorization_code)]);
    codes.filter_map(|(column, code)| {
        let code = code.as_ref().filter(|code| cells::may_have_lost_zeros(code))?;
        Some(format!("{} {code}", COLUMNS[column]))
    })
}

/// Reads one row's cells, noting what is wrong with each.
struct Cells<'a> {
    row: &'a Row,
    problems: Vec<RowProblem>,
}

impl Cells<'_> {
    fn complain(&mut self, column: Option<&str>, flaw: Flaw) {
        self.problems.push(flaw.at(self.row.number, column));
    }

    fn optional<T>(
        &mut self,
        column: usize,
        read: impl FnOnce(&str, &Cell) -> Result<T, Flaw>,
    ) -> Option<T> {
        let cell = &self.row.cells[column];
        let value = cells::intact(cells::content(cell)?).and_then(|text| read(text, cell));
        value.map_err(|flaw| self.complain(Some(COLUMNS[column]), flaw)).ok()
    }

    fn required<T: Default>(
        &mut self,
        column: usize,
        read: impl FnOnce(&str, &Cell) -> Result<T, Flaw>,
    ) -> T {
        if cells::content(&self.row.cells[column]).is_none() {
            self.complain(Some(COLUMNS[column]), RowCode::Empty.because("is empty"));
        }
        self.optional(column, read).unwrap_or_default()
    }
}

fn read_row(
    row: &Row,
    amounts: &Amounts,
    dates: &Dates,
    problems: &mut Vec<RowProblem>,
) -> FeedbackLine {
    let mut cells = Cells { row, problems: Vec::new() };
    let prose = |text: &str, _: &Cell| Ok(cells::prose(text));
    let guid = |text: &str, _: &Cell| Ok(cells::guid(text));
    let identifier = |text: &str, cell: &Cell| cells::identifier(text, cell.kind);
    let typed = FeedbackRow {
        amount: cells.required(AMOUNT, |_, cell| amounts.read(cell)),
        date: cells.required(DATE, |_, cell| dates.read(cell)),
        comment: cells.optional(2, prose),
        reason_code: cells.required(3, |text, cell| cells::reason_code(text, cell.kind)),
        reason_message: cells.required(4, prose),
        is_fraud: cells.optional(5, |text, _| cells::boolean(text)),
        antifraud_id: cells.optional(6, guid),
        tid: cells.optional(7, identifier),
        nsu: cells.optional(8, identifier),
        authorization_code: cells.optional(9, identifier),
        sale_date: cells.optional(SALE_DATE, |_, cell| dates.read(cell)),
        payment_id: cells.optional(11, guid),
        negative_values: cells
            .optional(12, |text, _| Ok(cells::negative_values(text)))
            .unwrap_or_default(),
    };
    let unread: Vec<_> =
        cells.problems.iter().filter_map(|problem| problem.column.clone()).collect();
    let is_unread = |column: &str| unread.iter().any(|name| name == column);
    for (column, flaw) in typed.problems().into_iter().filter(|(column, _)| !is_unread(column)) {
        cells.complain(Some(column), flaw);
    }
    if let Some(sale) =
        typed.sale_date.filter(|sale| *sale > typed.date && !is_unread(COLUMNS[DATE]))
    {
        let cause = format!(
            "is after the chargeback: the sale reads as {sale}, and the chargeback as {}",
            typed.date
        );
        cells.complain(Some(COLUMNS[SALE_DATE]), RowCode::ImpossibleDate.because(cause));
    }
    if let Some(fault) = row.fault {
        // Its cells are out of place, so what else seems wrong with them would only mislead.
        cells.problems.clear();
        cells.complain(None, RowCode::CellsOutOfPlace.because(fault));
    }
    if cells.problems.is_empty() {
        return FeedbackLine::of(row.number, typed);
    }
    // What was understood is kept in its clean form, so that a corrected copy has one unit and one order.
    let mut kept = typed.to_cells();
    for (column, cell) in kept
        .iter_mut()
        .enumerate()
        .filter(|(column, _)| row.fault.is_some() || is_unread(COLUMNS[*column]))
    {
        *cell = row.cells[column].text.to_string();
    }
    let line = FeedbackLine::invalid(row.number, kept, &cells.problems);
    problems.extend(cells.problems);
    line
}
