//! What is wrong with a row of feedback: a code for programs and the cause for people.

use std::fmt;

use serde::Serialize;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct RowProblem {
    pub row: usize,
    /// Null if it is the whole row's.
    pub column: Option<String>,
    pub code: RowCode,
    pub cause: String,
}

/// A stable name for a cause. Later releases may add more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum RowCode {
    Empty,
    TooLong,
    NotAnAmount,
    AmbiguousAmount,
    NotADate,
    AmbiguousDate,
    NotABoolean,
    NotAnIdentifier,
    NotANegativeValue,
    DigitsLost,
    AccentsLost,
    SpreadsheetError,
    TransactionUnnamed,
    CellsOutOfPlace,
    ImpossibleDate,
}

/// A problem that has yet to be given its place.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Flaw {
    code: RowCode,
    cause: String,
}

impl RowCode {
    pub fn because(self, cause: impl Into<String>) -> Flaw {
        Flaw { code: self, cause: cause.into() }
    }
}

impl Flaw {
    pub fn at(self, row: usize, column: Option<&str>) -> RowProblem {
        // A cause may quote a cell, and a cell may be long.
        let cause = self.cause.chars().take(300).collect();
        RowProblem { row, column: column.map(str::to_owned), code: self.code, cause }
    }
}

impl fmt::Display for RowProblem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.column {
            Some(column) => {
                write!(formatter, "Row {}, column {column}: it {}.", self.row, self.cause)
            }
            None => write!(formatter, "Row {}: {}.", self.row, self.cause),
        }
    }
}
