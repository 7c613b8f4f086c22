//! What is particular to a Mercado Libre claim.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

pub use crate::returns::ProductReturn;
use crate::{case::CaseStatus, money::Money, returns::ReturnStep, unread::Unread};

/// Mercado Libre publishes no time to answer. Its samples give two days.
const ASSUMED_TIME_TO_ANSWER: SignedDuration = SignedDuration::from_hours(24);
/// A guess that lay in the past would bring no reminder.
const LEAST_ASSUMED_TIME_LEFT: SignedDuration = SignedDuration::from_hours(4);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ClaimFacts {
    pub site: Option<String>,
    pub claim_type: Option<String>,
    pub stage: Option<String>,
    pub order_id: Option<String>,
    pub reason_name: Option<String>,
    pub problem: Option<String>,
    pub turn: Option<Turn>,
    pub requests: Vec<Request>,
    pub reputation: Option<Reputation>,
    pub order: Option<Order>,
    pub shipment: Option<Shipment>,
    pub product_return: Option<ProductReturn>,
    pub outcome: Option<Outcome>,
    /// A digest of what a search showed when all this was read, by which a poll tells that nothing changed.
    pub summary: String,
    /// Of all the seller's duties.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub deadlines: Vec<Timestamp>,
    /// For a duty that has none, or that may be there unseen.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub assumed_deadline: Option<Timestamp>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unread: Option<Unread>,
    /// Until then its thread can change while the claim does not, so each poll reads it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unsettled_until: Option<Timestamp>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub return_step: Option<ReturnStep>,
    /// What Mercado Libre says to do next, in the seller's language.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub advice: Option<String>,
    /// Of a claim on a shipment. `order` then stands for them all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub order_ids: Vec<String>,
    /// The orders bought together with this one, and itself. Empty if there are none, or until read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cart: Vec<String>,
}

impl ClaimFacts {
    /// What is disputed of an order with this total: the units that come back, or else all.
    pub fn share_of(&self, total: &Money) -> Money {
        let units = self.product_return.as_ref().and_then(|found| found.units);
        units
            .filter(|_| self.order_ids.len() < 2)
            .map_or(total.clone(), |units| units.share_of(total))
    }

    pub fn all_order_ids(&self) -> &[String] {
        if self.order_ids.is_empty() { self.order_id.as_slice() } else { &self.order_ids }
    }

    pub fn is_in_cart(&self) -> bool {
        self.cart.len() > 1
    }

    /// A sale that was called off leaves a claim, though nothing was disputed.
    pub fn is_cancellation(&self) -> bool {
        matches!(self.claim_type.as_deref(), Some("cancel_purchase" | "cancel_sale"))
    }

    /// The first that is still to come or, once all have passed, the last.
    pub fn next_deadline(&self, now: Timestamp) -> Option<Timestamp> {
        let all = || self.deadlines.iter().copied().chain(self.assumed_deadline);
        all().filter(|due| now < *due).min().or(all().max())
    }

    /// A deadline for a turn that began at `since`, erring on the early side.
    pub fn cautious_deadline(&self, since: Timestamp, now: Timestamp) -> Timestamp {
        let by_custom = since.min(now).checked_add(ASSUMED_TIME_TO_ANSWER).unwrap_or(now);
        let protected_until = self.reputation.as_ref().and_then(|found| found.protected_until);
        let latest = by_custom.max(now + LEAST_ASSUMED_TIME_LEFT);
        protected_until.filter(|until| now < *until).map_or(latest, |until| until.min(latest))
    }

    /// The buyer's open request or, failing that, the last.
    pub fn buyer_wants(&self) -> Option<&str> {
        let buyers = self.requests.iter().filter(|request| request.by == "complainant");
        buyers
            .max_by_key(|request| request.status == "pending")
            .map(|request| request.resolution.as_str())
    }
}

/// Whose move it is, and by when.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Turn {
    pub party: String,
    pub due_at: Option<Timestamp>,
}

/// What one side has asked for or offered.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Request {
    pub by: String,
    pub resolution: String,
    /// `pending`, `accepted` or `rejected`.
    pub status: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reputation {
    pub effect: String,
    pub protected_until: Option<Timestamp>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Order {
    pub status: Option<String>,
    pub pack_id: Option<String>,
    pub shipment_id: Option<String>,
    pub placed_at: Option<Timestamp>,
    pub buyer: Option<String>,
    pub total: Option<Money>,
    pub items: Vec<OrderLine>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct OrderLine {
    pub title: Option<String>,
    pub sku: Option<String>,
    pub quantity: Option<i64>,
    pub unit_price: Option<Money>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Shipment {
    pub id: String,
    pub status: Option<String>,
    pub substatus: Option<String>,
    pub carrier: Option<String>,
    pub tracking_number: Option<String>,
    pub tracking_url: Option<String>,
    pub shipped_at: Option<Timestamp>,
    pub delivered_at: Option<Timestamp>,
}

/// A reason's name in English. One that is not listed reads well enough with its underscores gone.
pub fn reason_in_words(name: &str) -> String {
    match name {
        "broken_item" => "The product arrived broken",
        "damaged_package_broken_item" => "The package was damaged and the product broken",
        "delivered_but_not_receive_package" => {
            "It is marked as delivered, but the buyer has not received it"
        }
        "different_item_other" => "The product is not the one ordered",
        "different_than_published" => "The product differs from its listing",
        "empty_box" => "The box was empty",
        "fake_different" => "The product is not genuine",
        "missing_accessories" => "Parts or accessories are missing",
        "missing_invoice" => "The invoice is missing",
        "missing_item" => "A product is missing from the package",
        "repentant_buyer" => "The buyer no longer wants it",
        "respondent_unanswered" => "The seller has not answered",
        "undelivered_repentant_buyer" => "The buyer no longer wants it, and has not received it",
        other => return other.replace('_', " "),
    }
    .to_owned()
}

/// How a claim ended, in Mercado Libre's words.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub reason: Option<String>,
    pub benefited: Vec<String>,
    pub closed_by: Option<String>,
    pub closed_at: Option<Timestamp>,
}

impl Outcome {
    pub fn status(&self) -> CaseStatus {
        let benefited = |role| self.benefited.iter().any(|party| party == role);
        let conceded = matches!(self.closed_by.as_deref(), Some("respondent" | "seller"));
        match (benefited("respondent"), benefited("complainant")) {
            (true, false) => CaseStatus::Won,
            (false, true) if conceded => CaseStatus::Accepted,
            (false, true) => CaseStatus::Lost,
            _ => CaseStatus::Closed,
        }
    }
}

/// Whom a seller can write to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Recipient {
    #[default]
    Complainant,
    /// Often a bot, which can read a bare "2" as an order to refund.
    Mediator,
}

impl Recipient {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Complainant => "complainant",
            Self::Mediator => "mediator",
        }
    }

    /// The entry of `available_actions` that permits writing to this recipient.
    pub fn permission(self) -> &'static str {
        match self {
            Self::Complainant => "send_message_to_complainant",
            Self::Mediator => "send_message_to_mediator",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_outcome_decides_the_status() {
        for (benefited, closed_by, status) in [
            (&["respondent"][..], "mediator", CaseStatus::Won),
            (&["complainant"], "mediator", CaseStatus::Lost),
            (&["complainant"], "respondent", CaseStatus::Accepted),
            (&["complainant", "respondent"], "mediator", CaseStatus::Closed),
            (&[], "buyer", CaseStatus::Closed),
        ] {
            let outcome = Outcome {
                benefited: benefited.iter().map(ToString::to_string).collect(),
                closed_by: Some(closed_by.to_owned()),
                ..Outcome::default()
            };
            assert_eq!(outcome.status(), status, "{benefited:?} by {closed_by}");
        }
    }
}
