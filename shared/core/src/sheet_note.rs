//! How a sheet was read, where it could have been read in another way.

use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SheetNote {
    pub code: NoteCode,
    /// The encoding, sheets, columns, rows or value that it is about.
    pub subject: String,
    pub detail: String,
    /// The reading may be wrong, so look before sending.
    pub is_warning: bool,
}

/// Later releases may add more.
#[derive(Clone, Copy, Debug, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum NoteCode {
    Encoding,
    Sheet,
    Cents,
    Reais,
    DayFirst,
    MonthFirst,
    NoOrderNeeded,
    ColumnsIgnored,
    ColumnsUnused,
    CentsAssumed,
    ZerosLost,
    RowsLeftOut,
    SheetsLeftOut,
    HiddenSheets,
}

impl NoteCode {
    pub fn about(self, subject: &str) -> SheetNote {
        let detail = match self {
            Self::Encoding => format!("The text is in {subject}."),
            Self::Sheet => format!("The sheet \"{subject}\" was read, hidden rows too."),
            Self::Cents => "Amounts are in cents (centavos).".to_owned(),
            Self::Reais => "Amounts are in reais.".to_owned(),
            Self::DayFirst => "Dates are day first.".to_owned(),
            Self::MonthFirst => "Dates are month first.".to_owned(),
            Self::NoOrderNeeded => "Dates need no order: each names its own.".to_owned(),
            Self::ColumnsIgnored => format!("These columns are ignored: {subject}."),
            Self::ColumnsUnused => format!(
                "These columns look like ours, and are not used: {subject}. Rename any that should be."
            ),
            Self::CentsAssumed => format!(
                "No amount has decimals, so they are taken as cents: {subject}. If they are whole \
                 reais, pass --amount-unit reais, or `amount_unit` by API."
            ),
            Self::ZerosLost => format!(
                "Leading zeros may be lost, and Braspag would then not find the sale. These codes \
                 have under six digits: {subject}."
            ),
            Self::RowsLeftOut => {
                format!("These rows are left out, as totals or footers: {subject}.")
            }
            Self::SheetsLeftOut => {
                format!("These sheets are left out, as they list no transactions: {subject}.")
            }
            Self::HiddenSheets => {
                format!("These sheets are hidden, and are read only when named: {subject}.")
            }
        };
        let is_warning = matches!(self, Self::ColumnsUnused | Self::CentsAssumed | Self::ZerosLost);
        SheetNote { code: self, subject: subject.to_owned(), detail, is_warning }
    }
}
