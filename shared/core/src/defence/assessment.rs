//! What the facts come to: the grounds for contesting, and the reasons not to.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Facts, Gap, InvoiceStatus, Misfit, Origin, ParcelStatus};
use crate::{
    evidence::{Evidence, EvidenceState},
    reasons::{Category, Meaning, Readiness},
};

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Assessment {
    pub status: DefenceStatus,
    /// The letter, in Portuguese.
    pub statement: String,
    /// Whether a person wrote it. Then it is never replaced.
    pub is_edited: bool,
    /// The strongest first.
    pub grounds: Vec<Ground>,
    pub holds: Vec<Hold>,
    /// The kinds of evidence that the reason calls for and that are not there.
    pub lacks: Vec<String>,
    /// Where its facts came from.
    pub readings: Vec<Reading>,
    /// What each source did not give.
    pub gaps: Vec<Gap>,
    /// What a rule's `ready` condition sees. A source that is down does not hold back files that suffice.
    #[serde(skip)]
    pub is_ready_for_rules: bool,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = SourceReading))]
#[non_exhaustive]
pub struct Reading {
    pub source: Origin,
    #[cfg_attr(feature = "openapi", schema(value_type = String, format = DateTime))]
    pub read_at: Timestamp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum DefenceStatus {
    Gathering,
    Ready,
    Incomplete,
    Held,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Ground {
    pub code: GroundCode,
    /// As the letter says it.
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum GroundCode {
    AlreadyRefunded,
    DuplicateChargeback,
    Authenticated,
    Delivered,
    AmountMatchesOrder,
    Authorized,
    BuyerIsCardholder,
    EarlierPurchases,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Hold {
    pub code: HoldCode,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum HoldCode {
    InvoiceCancelled,
    NotDelivered,
    Returned,
    AmbiguousMatch,
    OrderMismatch,
    InvoiceOfAnotherBuyer,
}

impl GroundCode {
    const STRONGEST_FIRST: [Self; 8] = [
        Self::AlreadyRefunded,
        Self::DuplicateChargeback,
        Self::Authenticated,
        Self::AmountMatchesOrder,
        Self::Authorized,
        Self::Delivered,
        Self::BuyerIsCardholder,
        Self::EarlierPurchases,
    ];

    fn needs_no_documents(self) -> bool {
        matches!(self, Self::AlreadyRefunded | Self::DuplicateChargeback | Self::Authenticated)
    }

    /// Whether it says anything against the reason. That a parcel came does not answer a wrong amount.
    fn answers(self, meaning: Meaning) -> bool {
        let category = meaning.category();
        match self {
            Self::AlreadyRefunded | Self::DuplicateChargeback => true,
            Self::Authenticated | Self::BuyerIsCardholder | Self::EarlierPurchases => {
                category == Category::Fraud
            }
            Self::Delivered => {
                category == Category::Fraud
                    || matches!(meaning, Meaning::NotReceived | Meaning::GeneralDispute)
            }
            Self::AmountMatchesOrder => matches!(
                meaning,
                Meaning::WrongAmount | Meaning::WrongAmountOrAccount | Meaning::WrongCurrency
            ),
            Self::Authorized => category == Category::Authorization,
        }
    }
}

impl HoldCode {
    pub fn because(self, detail: impl Into<String>) -> Hold {
        Hold { code: self, detail: detail.into() }
    }
}

impl Facts<'_> {
    /// `evidence` is the case's, in its order.
    pub fn assess(&self, evidence: &[Evidence]) -> Assessment {
        let exhibits: Vec<_> =
            evidence.iter().filter(|file| matches!(file.state, EvidenceState::Ready(_))).collect();
        let Readiness { ready, lacks, .. } =
            self.meaning.readiness(exhibits.iter().filter_map(|file| file.kind.as_deref()));
        let (grounds, holds) = (self.grounds(), self.holds(&exhibits));
        let is_conclusive =
            !exhibits.is_empty() && grounds.iter().any(|ground| ground.code.needs_no_documents());
        let is_ready_for_rules = holds.is_empty() && (ready || is_conclusive);
        let status = match () {
            () if self.defence.is_gathering => DefenceStatus::Gathering,
            () if !holds.is_empty() => DefenceStatus::Held,
            () if is_ready_for_rules
                && ![Origin::Sales, Origin::Bling]
                    .iter()
                    .any(|source| self.defence.awaits(*source)) =>
            {
                DefenceStatus::Ready
            }
            () => DefenceStatus::Incomplete,
        };
        Assessment {
            statement: self
                .defence
                .statement
                .clone()
                .unwrap_or_else(|| self.letter(&grounds, &exhibits)),
            is_edited: self.defence.statement.is_some(),
            readings: self.readings(),
            gaps: self.defence.gaps.clone(),
            status,
            grounds,
            holds,
            lacks,
            is_ready_for_rules,
        }
    }

    fn readings(&self) -> Vec<Reading> {
        let payment = self.defence.payment.iter().map(|fact| (fact.source, fact.read_at));
        let orders = self.orders.iter().map(|fact| (fact.source, fact.read_at));
        payment.chain(orders).map(|(source, read_at)| Reading { source, read_at }).collect()
    }

    fn grounds(&self) -> Vec<Ground> {
        let relevant =
            GroundCode::STRONGEST_FIRST.into_iter().filter(|code| code.answers(self.meaning));
        relevant.filter_map(|code| Some(Ground { code, detail: self.argument(code)? })).collect()
    }

    fn holds(&self, exhibits: &[&Evidence]) -> Vec<Hold> {
        let mut holds = Vec::from_iter(self.objection.clone());
        let mut invoices = self.unopposed.iter().filter_map(|order| order.value.invoice.as_ref());
        if invoices.any(|invoice| invoice.status == Some(InvoiceStatus::Cancelled)) {
            holds.push(
                HoldCode::InvoiceCancelled.because("The order's invoice was cancelled or denied."),
            );
        }
        let is_about_delivery = self.meaning.documents().0.contains(&"proof_of_delivery");
        holds.extend(match self.parcel() {
            Some(ParcelStatus::Returned) => {
                Some(HoldCode::Returned.because("The parcel came back to the shop."))
            }
            Some(ParcelStatus::NotDelivered) => {
                Some(HoldCode::NotDelivered.because("The carrier did not deliver the parcel."))
            }
            Some(ParcelStatus::OnItsWay) if is_about_delivery => {
                Some(HoldCode::NotDelivered.because("The parcel has not been delivered yet."))
            }
            _ => None,
        });
        for file in exhibits {
            let EvidenceState::Ready(original) = &file.state else { continue };
            for invoice in &original.invoices {
                if self.misfit(invoice) == Some(Misfit::Buyer) {
                    holds.push(
                        HoldCode::InvoiceOfAnotherBuyer.because(format!(
                            "{} is another buyer's invoice. Remove it.",
                            file.name
                        )),
                    );
                } else if invoice.is_cancelled {
                    holds.push(
                        HoldCode::InvoiceCancelled
                            .because(format!("{} shows a cancelled invoice.", file.name)),
                    );
                }
            }
        }
        holds.dedup();
        holds
    }
}
