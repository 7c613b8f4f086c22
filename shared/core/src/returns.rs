//! A product on its way back, and what the seller has to do about it.

use serde::{Deserialize, Serialize};

use crate::money::Money;

/// The entries of `available_actions` that approve a return, and those that report a fault.
pub const APPROVALS: [&str; 3] = ["return_review_ok", "return_review_unified_ok", "return_review"];
pub const FAULTS: [&str; 3] = ["return_review_fail", "return_review_unified_fail", "return_review"];

/// A parcel in any other state may be at the seller's door.
const TRAVELLING: [&str; 7] = [
    "pending",
    "opened",
    "label_generated",
    "handling",
    "ready_to_ship",
    "shipped",
    "not_delivered",
];
const CALLED_OFF: [&str; 3] = ["cancelled", "expired", "failed"];

/// Its statuses are Mercado Libre's own, known or not.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ProductReturn {
    /// Empty if Mercado Libre gives none, and `0` if there is no parcel.
    pub id: String,
    /// Of the parcel that comes to the seller, where there is one.
    pub status: Option<String>,
    /// `retained`, `refunded` or `available`.
    pub money: Option<String>,
    /// Of that same parcel.
    pub tracking_number: Option<String>,
    /// Two, by way of the warehouse.
    #[serde(default)]
    pub legs: Vec<ReturnLeg>,
    pub units: Option<ReturnedUnits>,
    /// What the seller pays for it.
    pub cost: Option<Money>,
    pub review: Option<ReturnReview>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ReturnLeg {
    pub shipment_id: Option<String>,
    pub status: Option<String>,
    pub tracking_number: Option<String>,
    pub is_to_warehouse: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ReturnedUnits {
    pub returned: u32,
    pub bought: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ReturnReview {
    /// Otherwise it is the seller's.
    pub is_by_warehouse: bool,
    /// `seller_review_pending` can be appealed, and `pending` awaits a decision.
    pub stage: Option<String>,
    /// `saleable`, `unsaleable`, `discard` or `missing`.
    pub condition: Option<String>,
    /// Who gets the product.
    pub destination: Option<String>,
    pub reason: Option<String>,
    pub benefited: Option<String>,
    /// `pending`, `claimed`, `failed` if the seller's fault was upheld, or `success` if none stands.
    pub seller_status: Option<String>,
}

/// Where a return stands in the seller's queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ReturnStep {
    OnItsWay,
    ToReview,
    ToAppeal,
}

/// What the claim itself says of its return.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct ReviewOffer {
    pub can_approve: bool,
    pub can_fault: bool,
    pub is_mandatory: bool,
    pub is_claim_closed: bool,
    /// So that a return which cannot be read yet has only just been granted.
    pub is_claim_just_changed: bool,
}

impl ReturnStep {
    pub const ALL: [Self; 3] = [Self::ToReview, Self::ToAppeal, Self::OnItsWay];

    /// The actions alone do not tell, since they are listed in transit and after a review too.
    pub fn of(found: Option<&ProductReturn>, offer: ReviewOffer) -> Option<Self> {
        let is_offered = offer.can_approve || offer.can_fault;
        let review = found.and_then(|found| found.review.as_ref());
        let is_appealable =
            review.is_some_and(|review| review.stage.as_deref() == Some("seller_review_pending"));
        if review.is_some_and(ReturnReview::is_answered) {
            return None;
        } else if offer.can_fault && (is_appealable || offer.is_claim_closed && !offer.can_approve)
        {
            return Some(Self::ToAppeal);
        } else if offer.is_mandatory {
            return Some(Self::ToReview);
        }
        let status = found.and_then(|found| found.status.as_deref()).unwrap_or_default();
        let is_at_warehouse = found.is_some_and(ProductReturn::is_bound_for_warehouse);
        let is_travelling = TRAVELLING.contains(&status) || is_at_warehouse;
        match found {
            _ if CALLED_OFF.contains(&status) => None,
            Some(_) if is_travelling => {
                (is_offered || !offer.is_claim_closed).then_some(Self::OnItsWay)
            }
            None if is_offered && offer.is_claim_just_changed => Some(Self::OnItsWay),
            _ => is_offered.then_some(Self::ToReview),
        }
    }

    pub fn needs_response(self) -> bool {
        self != Self::OnItsWay
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::OnItsWay => "on_its_way",
            Self::ToReview => "to_review",
            Self::ToAppeal => "to_appeal",
        }
    }
}

impl ProductReturn {
    /// Whether it has an id that a review can be sent to.
    pub fn is_reviewable(&self) -> bool {
        !matches!(self.id.as_str(), "" | "0")
    }

    /// Whether the seller's fault or appeal is still to be decided.
    pub fn awaits_decision(&self) -> bool {
        self.review.as_ref().is_some_and(|review| review.stage.as_deref() == Some("pending"))
    }

    /// What is printed on its parcels.
    pub fn codes(&self) -> impl Iterator<Item = &String> {
        let of_legs = self.legs.iter().flat_map(|leg| [&leg.shipment_id, &leg.tracking_number]);
        of_legs
            .chain([&self.tracking_number])
            .flatten()
            .chain(self.is_reviewable().then_some(&self.id))
    }

    fn is_bound_for_warehouse(&self) -> bool {
        !self.legs.is_empty() && self.legs.iter().all(|leg| leg.is_to_warehouse)
    }
}

impl ReturnReview {
    /// Whether the seller has had their say, or has let the time for it pass.
    pub fn is_answered(&self) -> bool {
        matches!(self.seller_status.as_deref(), Some("claimed" | "failed" | "success"))
    }
}

impl ReturnedUnits {
    /// From decimals such as `1.0`. `None` unless they are whole, and some of those bought.
    pub fn parse(returned: &str, bought: &str) -> Option<Self> {
        let whole = |text: &str| {
            let (count, fraction) = text.split_once('.').unwrap_or((text, ""));
            count.parse().ok().filter(|_| fraction.bytes().all(|digit| digit == b'0'))
        };
        let units = Self { returned: whole(returned)?, bought: whole(bought)? };
        (1..=units.bought).contains(&units.returned).then_some(units)
    }

    pub fn share_of(self, total: &Money) -> Money {
        let minor =
            i128::from(total.minor) * i128::from(self.returned) / i128::from(self.bought.max(1));
        Money { minor: minor.try_into().unwrap_or(total.minor), ..total.clone() }
    }
}
