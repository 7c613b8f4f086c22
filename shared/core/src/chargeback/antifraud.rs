//! What the antifraud system knows of a chargeback's sale.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
#[non_exhaustive]
pub struct Antifraud {
    pub merchant_id: Option<String>,
    /// `Gateway` or `Legacy`.
    pub source: Option<String>,
    /// The sale's id at the antifraud provider.
    pub provider_transaction_id: Option<String>,
    /// What feedback has put on the negative list.
    pub negative_values: Vec<String>,
    /// The provider's answer to feedback. It can reject what Braspag has stored.
    pub mark: Option<Mark>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Mark {
    pub id: Option<String>,
    /// `ACCEPT` or `REJECT`.
    pub status: Option<String>,
    /// 100 is success. 150 to 152 are passing faults, and it is sent again. 234 is for Braspag's support.
    pub code: Option<String>,
}

impl Mark {
    pub fn new(id: Option<String>, status: Option<String>, code: Option<String>) -> Self {
        Self { id, status, code }
    }

    pub fn is_accepted(&self) -> bool {
        self.has_status("ACCEPT") || (self.status.is_none() && self.code.as_deref() == Some("100"))
    }

    pub fn asks_to_be_sent_again(&self) -> bool {
        !self.is_accepted() && matches!(self.code.as_deref(), Some("150" | "151" | "152"))
    }

    pub fn is_rejected_for_good(&self) -> bool {
        self.has_status("REJECT") && !self.asks_to_be_sent_again()
    }

    fn has_status(&self, wanted: &str) -> bool {
        self.status.as_ref().is_some_and(|status| status.eq_ignore_ascii_case(wanted))
    }
}
