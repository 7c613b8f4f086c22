//! Finding the header, and gathering the cells under it.

use contesta_core::feedback::{COLUMNS, NEGATIVE_VALUES};

use crate::{
    AmountUnit, Error,
    footers::{self, Role},
    headings::{self, AMOUNT, DATE, Heading, IDS, NEGATIVE, REASON_CODE, REASON_MESSAGE},
    limits,
};

const REQUIRED: [usize; 4] = [AMOUNT, DATE, REASON_CODE, REASON_MESSAGE];
/// Titles and notes above the header never take more rows than this.
pub(crate) const HEADER_WITHIN: usize = 50;

#[derive(Clone, Debug, Default)]
pub(crate) struct Cell {
    pub(crate) text: Box<str>,
    pub(crate) kind: Kind,
}

impl Cell {
    pub(crate) fn text(text: &str) -> Self {
        Self { text: text.into(), kind: Kind::Text }
    }

    fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }
}

/// What a workbook says of a cell. In a CSV everything is text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    #[default]
    Text,
    /// A number shown as a date, and here written as ISO does.
    Date,
    /// With a point for decimals, whatever the locale.
    Number,
    /// A number shown with decimals.
    Decimal,
    /// A number shown as reais.
    Reais,
    /// A number shown as something that no column holds, such as a time or a percentage.
    Other,
}

impl Kind {
    pub(crate) fn is_number(self) -> bool {
        !matches!(self, Self::Text | Self::Date)
    }
}

pub(crate) struct Row {
    pub(crate) number: usize,
    pub(crate) cells: [Cell; 13],
    /// What is wrong with the row as a whole.
    pub(crate) fault: Option<&'static str>,
    pub(crate) role: Role,
}

/// What a header row says.
pub(crate) struct Header {
    /// For each of the file's columns, which of ours it is.
    places: Vec<Option<usize>>,
    pub(crate) unit: Option<AmountUnit>,
    /// The amounts stand under Braspag's own name for them, which means cents.
    pub(crate) has_braspags_amount: bool,
    pub(crate) ignored: Vec<String>,
}

/// Takes a file's rows one by one, and keeps only the columns that matter.
#[derive(Default)]
pub(crate) struct Table {
    pub(crate) header: Option<Header>,
    /// What was wrong with the row that came closest to being one.
    near_miss: Option<Error>,
    /// Whether a header, good or not, has a column for a transaction's id. A summary's has none.
    pub(crate) names_transactions: bool,
    is_under_a_summary: bool,
    rows_seen: usize,
    pub(crate) bytes_seen: u64,
    pub(crate) rows: Vec<Row>,
}

impl Table {
    pub(crate) fn width(&self) -> usize {
        self.header.as_ref().map_or(0, |header| header.places.len())
    }

    pub(crate) fn has_near_miss(&self) -> bool {
        self.near_miss.is_some()
    }

    pub(crate) fn with_header(self) -> Result<Self, Error> {
        if self.header.is_some() { Ok(self) } else { Err(self.near_miss.unwrap_or_else(no_header)) }
    }

    /// The header and its rows, or why there are none.
    pub(crate) fn finish(self) -> Result<(Header, Vec<Row>), Error> {
        match self.header {
            Some(header) => Ok((header, self.rows)),
            None => Err(self.near_miss.unwrap_or_else(no_header)),
        }
    }

    /// Returns whether more rows are of use.
    pub(crate) fn push(
        &mut self,
        number: usize,
        cells: &mut [Cell],
        fault: Option<&'static str>,
    ) -> Result<bool, Error> {
        // A workbook can repeat one long text in every cell at no cost to itself.
        self.bytes_seen += cells.iter().map(|cell| cell.text.len() as u64 + 1).sum::<u64>();
        check_text_size(self.bytes_seen)?;
        if cells.iter().all(Cell::is_blank) {
            return Ok(true);
        }
        self.rows_seen += 1;
        if self.rows_seen > limits::ROWS + HEADER_WITHIN || self.rows.len() == limits::ROWS {
            let rows = limits::ROWS;
            return Err(Error::TooLarge(format!("The sheet has more than {rows} rows. Split it.")));
        }
        // A real row has a number or a date in one of its cells, which saves looking further.
        let is_figure = |cell: &Cell| cell.text.starts_with(|first: char| first.is_ascii_digit());
        if self.header.is_none() || !cells.iter().any(is_figure) {
            let headings: Vec<_> = cells.iter().map(|cell| Heading::of(&cell.text)).collect();
            if headings.iter().flatten().count() >= 3
                && self.take_header(number, cells, &headings)?
            {
                return Ok(true);
            }
        }
        let Some(header) = &self.header else { return Ok(self.rows_seen < HEADER_WITHIN) };
        let role = match footers::role_of(cells, &header.places) {
            _ if fault.is_some() => Role::Chargeback,
            Role::Unnamed | Role::Words if self.is_under_a_summary => Role::Total,
            role => role,
        };
        self.rows.push(header.arrange(number, cells, fault, role));
        Ok(true)
    }

    /// Returns whether the row has been dealt with. A header may come again, where files were pasted
    /// together, and a summary may have one of its own.
    fn take_header(
        &mut self,
        number: usize,
        cells: &[Cell],
        headings: &[Option<Heading>],
    ) -> Result<bool, Error> {
        let refusal =
            |cause: String| Error::Unreadable(format!("The header in row {number} {cause}."));
        let names_transactions =
            headings.iter().flatten().any(|heading| IDS.contains(&heading.column));
        let is_first = self.header.is_none() || (names_transactions && !self.names_transactions);
        self.is_under_a_summary = self.names_transactions && !names_transactions;
        if self.is_under_a_summary {
            return Ok(false);
        }
        self.names_transactions |= names_transactions;
        match (Header::of(cells, headings), &self.header) {
            (Ok(header), _) if is_first => (self.header, self.rows) = (Some(header), Vec::new()),
            (Ok(new), Some(old)) if (&new.places, new.unit) == (&old.places, old.unit) => {}
            (Ok(_), _) => {
                let cause = "differs from the first one. Send each table as a file of its own";
                return Err(refusal(cause.to_owned()));
            }
            (Err(cause), None) if !names_transactions => self.near_miss = Some(refusal(cause)),
            (Err(cause), _) => return Err(refusal(cause)),
        }
        Ok(true)
    }
}

impl Header {
    fn of(cells: &[Cell], headings: &[Option<Heading>]) -> Result<Self, String> {
        let width = cells.iter().rposition(|cell| !cell.is_blank()).map_or(0, |last| last + 1);
        let mut headings = headings[..width].to_vec();
        let holders = |headings: &[Option<Heading>], column| -> Vec<(usize, Heading)> {
            let all =
                headings.iter().enumerate().filter_map(|(at, heading)| Some((at, (*heading)?)));
            all.filter(|(_, heading)| heading.column == column).collect()
        };
        // Beside its description, and with no code, a plain "Motivo" is the code.
        if let [first, second] = holders(&headings, REASON_MESSAGE)[..]
            && holders(&headings, REASON_CODE).is_empty()
            && let [(at, plain)] = [first, second]
                .into_iter()
                .filter(|(at, _)| headings::words(&cells[*at].text).len() == 1)
                .collect::<Vec<_>>()[..]
        {
            headings[at] = Some(Heading { column: REASON_CODE, ..plain });
        }

        let name = |at: usize| cells[at].text.trim().chars().take(40).collect::<String>();
        let mut places = vec![None; width];
        for (column, our_name) in COLUMNS.iter().enumerate() {
            let mut rivals = holders(&headings, column);
            // Beside "Valor do chargeback", a plain "Valor" may be the sale's.
            let is_strong = |(_, heading): &(usize, Heading)| {
                heading.is_whole_name || (heading.is_of_the_chargeback && column <= DATE)
            };
            if rivals.iter().any(is_strong) {
                rivals.retain(is_strong);
            }
            match rivals[..] {
                [] => {}
                [(at, _)] => places[at] = Some(column),
                [(first, _), (second, _), ..] => {
                    let (first, second) = (name(first), name(second));
                    return Err(format!(
                        "has two columns for {our_name}, \"{first}\" and \"{second}\". Remove or rename one"
                    ));
                }
            }
        }

        let is_ignored = |at: &usize| places[*at].is_none() && !cells[*at].is_blank();
        let ignored: Vec<_> = (0..width).filter(is_ignored).map(name).collect();
        let missing = REQUIRED.into_iter().filter(|column| !places.contains(&Some(*column)));
        let missing: Vec<_> = missing.map(|column| COLUMNS[column]).collect();
        if !missing.is_empty() {
            let unknown = match &ignored[..] {
                [] => String::new(),
                names => format!(". These headings are not known: {}", names.join(", ")),
            };
            return Err(format!("lacks {}{unknown}", missing.join(", ")));
        }
        let amount =
            places.iter().position(|place| *place == Some(AMOUNT)).map(name).unwrap_or_default();
        let has_braspags_amount = headings::words(&amount) == ["amount"];
        Ok(Self { places, unit: headings::unit_in(&amount), has_braspags_amount, ignored })
    }

    fn arrange(
        &self,
        number: usize,
        cells: &mut [Cell],
        mut fault: Option<&'static str>,
        role: Role,
    ) -> Row {
        let mut row: [Cell; 13] = Default::default();
        for (index, cell) in cells.iter_mut().enumerate() {
            match self.places.get(index) {
                Some(Some(column)) => row[*column] = std::mem::take(cell),
                None if self.places.last() == Some(&Some(NEGATIVE))
                    && NEGATIVE_VALUES.contains(&cell.text.trim()) =>
                {
                    row[NEGATIVE].text = format!("{},{}", row[NEGATIVE].text, cell.text).into();
                }
                None if !cell.is_blank() => {
                    fault = Some(
                        "it has more cells than the header, as when a separator inside a value is not quoted",
                    )
                }
                _ => {}
            }
        }
        Row { number, cells: row, fault, role }
    }
}

pub(crate) fn check_text_size(bytes: u64) -> Result<(), Error> {
    if bytes <= limits::UNPACKED_BYTES {
        return Ok(());
    }
    Err(Error::TooLarge(format!(
        "The workbook unpacks to more than {} bytes. Split it, or save it as CSV.",
        limits::UNPACKED_BYTES
    )))
}

pub(crate) fn no_header() -> Error {
    Error::Unreadable(format!(
        "No header was found. The first row should name the columns: {}.",
        COLUMNS.join(", ")
    ))
}

pub(crate) fn check_size(row: usize, column: usize, cell_bytes: usize) -> Result<(), Error> {
    if column >= limits::COLUMNS {
        return Err(Error::TooLarge(format!(
            "Row {row} has more than {} columns.",
            limits::COLUMNS
        )));
    }
    if cell_bytes > limits::CELL_BYTES {
        return Err(Error::TooLarge(format!(
            "Row {row} has a cell of over {} bytes. A quote may have been left open.",
            limits::CELL_BYTES
        )));
    }
    Ok(())
}
