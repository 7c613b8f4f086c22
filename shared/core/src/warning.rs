//! What went through, but not quite as asked: a code for programs and a sentence for people.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Warning {
    pub code: WarningCode,
    /// The name of the file, or files, that it is about.
    pub file: Option<String>,
    pub detail: String,
}

/// A stable name for a cause. Later releases may add more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum WarningCode {
    ContentNotDrawn,
    CharactersReplaced,
    SizeReduced,
    TonesReduced,
    TextNotSelectable,
    EvidenceLacking,
    NotInThreadYet,
    FileLeftOut,
    SignatureLost,
    PositionKept,
    PartLeftOut,
    PrintedAsSource,
    InvoiceNotValid,
    InvoiceOfAnotherBuyer,
    InvoiceOfAnotherAmount,
    DefenceHeld,
    LetterLeftOut,
}

impl WarningCode {
    /// A warning with this code, about no file in particular.
    pub fn because(self, detail: impl Into<String>) -> Warning {
        Warning { code: self, file: None, detail: detail.into() }
    }
}
