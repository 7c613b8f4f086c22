//! Chargeback sheets as people save them, as typed rows.
//!
//! Whatever can be read in only one way reads like a clean file. What is ambiguous, or has been
//! destroyed by a spreadsheet, is a problem with its row, column and cause, and is never guessed.

mod amounts;
mod cells;
mod dates;
mod delimited;
mod encoding;
mod footers;
mod headings;
mod read;
mod table;
mod workbooks;
mod write;

use contesta_core::feedback::{FeedbackLine, RowProblem, SheetNote};
pub use read::read;
use serde::Deserialize;
pub use write::{admin_csv, results_csv, spreadsheet_csv};

pub mod limits {
    pub const FILE_BYTES: usize = 40_000_000;
    /// Of all the parts of a workbook that are read, and also of all its cells' text.
    pub const UNPACKED_BYTES: u64 = 200_000_000;
    pub(crate) const ROWS: usize = 200_000;
    pub const COLUMNS: usize = 200;
    pub(crate) const CELL_BYTES: usize = 8_000;
}

/// Answers to what a file may leave open.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub amount_unit: Option<AmountUnit>,
    pub date_order: Option<DateOrder>,
    /// A label such as `windows-1252` or `macintosh`.
    pub encoding: Option<String>,
    /// The name of a workbook's sheet.
    pub sheet: Option<String>,
    /// No date may be later. Without it, the system's clock is read.
    pub today: Option<jiff::civil::Date>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AmountUnit {
    #[serde(alias = "centavos")]
    Cents,
    Reais,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DateOrder {
    #[serde(alias = "day-first", alias = "dmy")]
    DayFirst,
    #[serde(alias = "month-first", alias = "mdy")]
    MonthFirst,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Reading {
    /// Every row, good or bad, in order.
    pub lines: Vec<FeedbackLine>,
    pub problems: Vec<RowProblem>,
    /// How the file was read, such as its unit and its order of dates.
    pub notes: Vec<SheetNote>,
}

/// A fault of the whole file.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Unreadable(String),
    #[error("{0}")]
    TooLarge(String),
}
