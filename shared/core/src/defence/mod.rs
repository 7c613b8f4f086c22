//! A chargeback's defence: the facts that were gathered, and what can be said from them.

mod assessment;
mod facts;
mod lenient;
mod letter;
mod matching;
mod order;
mod pages;
mod source;

use jiff::{
    Timestamp,
    civil::{Date, DateTime},
};
use serde::{Deserialize, Serialize};

pub use self::{
    assessment::{Assessment, DefenceStatus, Ground, GroundCode, Hold, HoldCode, Reading},
    facts::{EarlierChargeback, Facts},
    matching::{InvoiceSummary, Misfit},
    order::{
        Address, Buyer, Delivery, Invoice, InvoiceStatus, Item, Order, ParcelStatus, Purchase,
        Refund,
    },
    pages::{Page, Section},
    source::{PendingApproval, Source, SourceStatus},
};
use crate::{
    id::{CaseId, EvidenceId},
    money::Money,
};

/// What has been gathered for a case. Everything else about its defence follows from this and the case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Defence {
    pub case: CaseId,
    pub payment: Option<Sourced<Payment>>,
    /// Only ever one that matched when it was read.
    pub fetched: Option<Sourced<Order>>,
    /// As a shop or a person gave it. It is matched whenever it is used.
    pub given: Option<Sourced<Order>>,
    /// Why the order that a source has under the number was not taken.
    pub rejection: Option<Hold>,
    pub invoice_files: Vec<InvoiceFile>,
    pub gaps: Vec<Gap>,
    /// A person's own letter.
    pub statement: Option<String>,
    /// The facts may be ahead of the case's files.
    pub is_gathering: bool,
    /// Each file that gathering has added. One that is no longer there was removed by a person.
    pub attached: Vec<EvidenceId>,
    /// The holds that people have been told of.
    pub told: Vec<HoldCode>,
    /// Until when a rule's contest waits, or last waited, for the sources to be read again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub awaited_until: Option<Timestamp>,
}

/// A fact, with where and when it was read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sourced<T> {
    pub source: Origin,
    pub read_at: Timestamp,
    pub value: T,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = FactSource))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Origin {
    /// The payment API's sale query.
    Sales,
    Bling,
    /// `PUT /v1/cases/{id}/order`.
    Shop,
}

/// A card payment, as the sale query shows it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Payment {
    pub order_id: Option<String>,
    pub payment_id: Option<String>,
    pub tid: Option<String>,
    pub nsu: Option<String>,
    pub authorization_code: Option<String>,
    pub amount: Option<Money>,
    pub installments: Option<i64>,
    pub received_at: Option<DateTime>,
    pub captured_on: Option<Date>,
    pub soft_descriptor: Option<String>,
    pub brand: Option<String>,
    pub masked_card_number: Option<String>,
    pub card_holder: Option<String>,
    /// How 3-D Secure ended, as two digits.
    pub eci: Option<String>,
    pub buyer: Option<Buyer>,
    pub billing_address: Option<Address>,
    pub delivery_address: Option<Address>,
    pub refunds: Vec<Refund>,
}

/// An invoice's file, kept in the bucket until its order has been matched.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InvoiceFile {
    pub source: Origin,
    pub is_xml: bool,
    pub is_from_a_link: bool,
    pub sha256: String,
}

/// Something that a source did not give.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Gap {
    pub source: Origin,
    pub code: GapCode,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum GapCode {
    NotConnected,
    /// It is down, slow or busy, and will be asked again.
    Unavailable,
    /// It refuses the credentials, or they lack a permission.
    Refused,
    NotFound,
    /// Nothing says which order to look for. A person can type its number.
    NoOrderNumber,
}

impl Defence {
    pub fn empty(case: &CaseId) -> Self {
        Self {
            case: case.clone(),
            payment: None,
            fetched: None,
            given: None,
            rejection: None,
            invoice_files: Vec::new(),
            gaps: Vec::new(),
            statement: None,
            is_gathering: false,
            attached: Vec::new(),
            told: Vec::new(),
            awaited_until: None,
        }
    }

    /// Whenever they were read.
    pub fn has_the_facts_of(&self, other: &Self) -> bool {
        fn value<T>(fact: &Option<Sourced<T>>) -> Option<&T> {
            fact.as_ref().map(|fact| &fact.value)
        }
        (value(&self.payment), value(&self.fetched))
            == (value(&other.payment), value(&other.fetched))
    }

    /// Of the facts that can be read again.
    pub fn oldest_reading(&self) -> Option<Timestamp> {
        let payment = self.payment.as_ref().map(|payment| payment.read_at);
        payment.into_iter().chain(self.fetched.as_ref().map(|order| order.read_at)).min()
    }

    /// While the sale query is down, no order is used: it may show that the buyer is another.
    pub fn may_yet_learn_the_buyer(&self) -> bool {
        self.payment.is_none() && self.has_gap(Origin::Sales, GapCode::Unavailable)
    }

    pub fn has_gap(&self, source: Origin, code: GapCode) -> bool {
        self.gaps.iter().any(|gap| (gap.source, gap.code) == (source, code))
    }

    /// Whether a source that is connected has never answered.
    pub fn awaits(&self, source: Origin) -> bool {
        let has_answered = match source {
            Origin::Sales => self.payment.is_some(),
            Origin::Bling => self.fetched.is_some(),
            Origin::Shop => false,
        };
        !has_answered
            && (self.has_gap(source, GapCode::Unavailable)
                || self.has_gap(source, GapCode::Refused))
    }
}

impl Origin {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Sales => "sales",
            Self::Bling => "bling",
            Self::Shop => "shop",
        }
    }

    pub fn not_connected(self) -> Gap {
        let detail = match self {
            Self::Sales => "The account has no key for the sale query.",
            Self::Bling => "Bling is not connected.",
            Self::Shop => "The shop has given no order.",
        };
        self.lacks(GapCode::NotConnected, detail)
    }

    pub fn lacks(self, code: GapCode, detail: impl Into<String>) -> Gap {
        Gap { source: self, code, detail: detail.into() }
    }
}
