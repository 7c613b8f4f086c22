//! The ways in which a seller can move a claim on, other than by writing.

use jiff::{Timestamp, civil::Date};
use serde::{Deserialize, Serialize};

use crate::{
    failure::{Code, Failure},
    id::EvidenceId,
    money::Money,
    returns::{APPROVALS, FAULTS},
};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "resolution", rename_all = "snake_case")]
pub enum Resolution {
    Refund,
    PartialRefund {
        percentage: f64,
    },
    AllowReturn,
    OpenDispute,
    ShippingEvidence(Box<ShippingEvidence>),
    PromiseToShip {
        date: Date,
    },
    /// With no fault, it approves the return.
    ReturnReview {
        fault: Option<ReturnFault>,
    },
}

/// A partial refund that Mercado Libre would put to the buyer.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Offer {
    pub percentage: f64,
    pub amount: Money,
    /// Whether it is within what Mercado Libre advises. Null if it gives no advice.
    pub recommended: Option<bool>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ShippingEvidence {
    pub method: ShippingMethod,
    pub company: Option<String>,
    pub tracking_number: Option<String>,
    pub shipped_at: Option<Timestamp>,
    pub delivered_at: Option<Timestamp>,
    pub destination_agency: Option<String>,
    pub receiver_name: Option<String>,
    pub receiver_id: Option<String>,
    pub receiver_email: Option<String>,
    pub evidence: Vec<EvidenceId>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum ShippingMethod {
    #[default]
    Mail,
    /// A freight carrier.
    Entrusted,
    PersonalDelivery,
    Email,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ReturnFault {
    pub reason: ReturnFaultReason,
    pub message: String,
    pub evidence: Vec<EvidenceId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum ReturnFaultReason {
    /// Needs evidence.
    Damaged,
    Incomplete,
    /// Needs evidence.
    DifferentProduct,
    NotInPackage,
    Other,
    NotArrived,
}

impl Resolution {
    /// One of each sort, for asking which a claim permits.
    pub fn examples() -> [Self; 8] {
        let fault = ReturnFault {
            reason: ReturnFaultReason::Other,
            message: String::new(),
            evidence: Vec::new(),
        };
        [
            Self::Refund,
            Self::PartialRefund { percentage: 0.0 },
            Self::AllowReturn,
            Self::OpenDispute,
            Self::ShippingEvidence(Box::default()),
            Self::PromiseToShip { date: Date::ZERO },
            Self::ReturnReview { fault: None },
            Self::ReturnReview { fault: Some(fault) },
        ]
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Refund => "refund",
            Self::PartialRefund { .. } => "partial_refund",
            Self::AllowReturn => "allow_return",
            Self::OpenDispute => "open_dispute",
            Self::ShippingEvidence(_) => "shipping_evidence",
            Self::PromiseToShip { .. } => "promise_to_ship",
            Self::ReturnReview { .. } => "return_review",
        }
    }

    /// The entries of `available_actions`, any one of which permits it.
    pub fn permissions(&self) -> &'static [&'static str] {
        match self {
            Self::Refund => &["refund"],
            Self::PartialRefund { .. } => &["allow_partial_refund"],
            Self::AllowReturn => &["allow_return", "allow_return_label"],
            Self::OpenDispute => &["open_dispute"],
            Self::ShippingEvidence(_) => &["add_shipping_evidence"],
            Self::PromiseToShip { .. } => &["send_potential_shipping"],
            Self::ReturnReview { fault: None } => &APPROVALS,
            Self::ReturnReview { fault: Some(_) } => &FAULTS,
        }
    }

    pub fn can_move_money(&self) -> bool {
        !matches!(self, Self::ShippingEvidence(_) | Self::PromiseToShip { .. })
    }

    /// Global Selling documents no calls for the others.
    pub fn exists_in_global_selling(&self) -> bool {
        matches!(
            self,
            Self::Refund
                | Self::PartialRefund { .. }
                | Self::AllowReturn
                | Self::OpenDispute
                | Self::ReturnReview { .. }
        )
    }

    pub fn evidence(&self) -> &[EvidenceId] {
        match self {
            Self::ShippingEvidence(proof) => &proof.evidence,
            Self::ReturnReview { fault: Some(fault) } => &fault.evidence,
            _ => &[],
        }
    }
}

impl ShippingMethod {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Mail => "mail",
            Self::Entrusted => "entrusted",
            Self::PersonalDelivery => "personal_delivery",
            Self::Email => "email",
        }
    }

    /// The fields that it needs, and those that it may also have.
    fn fields(self) -> (&'static [&'static str], &'static [&'static str]) {
        match self {
            Self::Mail => (&["company", "shipped_at"], &["tracking_number"]),
            Self::Entrusted => (
                &["company", "shipped_at", "destination_agency", "receiver_name"],
                &["receiver_id", "tracking_number", "delivered_at", "receiver_email"],
            ),
            Self::PersonalDelivery => (&[], &["delivered_at"]),
            Self::Email => (&["receiver_email", "shipped_at"], &[]),
        }
    }
}

impl ShippingEvidence {
    pub fn texts(&self) -> [(&'static str, Option<&String>); 6] {
        [
            ("company", self.company.as_ref()),
            ("tracking_number", self.tracking_number.as_ref()),
            ("destination_agency", self.destination_agency.as_ref()),
            ("receiver_name", self.receiver_name.as_ref()),
            ("receiver_id", self.receiver_id.as_ref()),
            ("receiver_email", self.receiver_email.as_ref()),
        ]
    }

    /// A field that the method does not take is refused, since it would be dropped unseen.
    pub fn check(&self) -> Result<(), Failure> {
        let (required, optional) = self.method.fields();
        let dates = [
            ("shipped_at", self.shipped_at.is_some()),
            ("delivered_at", self.delivered_at.is_some()),
        ];
        let problems: Vec<_> =
            (self.texts().map(|(name, text)| (name, text.is_some())).into_iter().chain(dates))
                .filter_map(|(name, is_given)| match (is_given, required.contains(&name)) {
                    (false, true) => Some(format!("needs `{name}`")),
                    (true, false) if !optional.contains(&name) => {
                        Some(format!("takes no `{name}`"))
                    }
                    _ => None,
                })
                .collect();
        if problems.is_empty() {
            return Ok(());
        }
        Err(Code::InvalidRequest.because(format!(
            "The method `{}` {}.",
            self.method.as_str(),
            problems.join(", ")
        )))
    }
}

impl ReturnFaultReason {
    /// Mercado Libre's code.
    pub fn code(self) -> &'static str {
        match self {
            Self::Damaged => "SRF2",
            Self::Incomplete => "SRF3",
            Self::DifferentProduct => "SRF4",
            Self::NotInPackage => "SRF5",
            Self::Other => "SRF6",
            Self::NotArrived => "SRF7",
        }
    }

    /// Otherwise it is about the parcel, and so about the whole cart.
    pub fn can_name_an_order(self) -> bool {
        self != Self::NotArrived
    }

    pub fn needs_evidence(self) -> bool {
        matches!(self, Self::Damaged | Self::DifferentProduct)
    }
}
