//! The marks that a resolution leaves on a claim.
//!
//! Mercado Libre documents few of them, so each resolution is looked for in several places.

use contesta_core::{
    dispatch::Baseline, part::Part, resolution::Resolution, returns::ReturnReview,
};
use contesta_mercado_libre::{ExpectedResolution, PastAction, SentEvidence};

use super::{seller::Seller, sync::LiveClaim};
use crate::Error;

pub(super) struct Traces {
    pub(super) live: LiveClaim,
    marks: Part<Marks>,
}

struct Marks {
    /// The seller's own.
    history: Vec<PastAction>,
    expected: Vec<ExpectedResolution>,
    evidences: Vec<SentEvidence>,
    review: Option<ReturnReview>,
}

impl Traces {
    pub(super) async fn read(
        seller: &Seller<'_>,
        live: LiveClaim,
        resolution: &Resolution,
    ) -> Result<Self, Error> {
        let id = &live.claim.id;
        let history = seller.part(|api| async move { api.actions_history(id).await }).await?;
        let (mut expected, mut evidences) = (Part::Read(Vec::new()), Part::Read(Vec::new()));
        let mut review = Part::Read(None);
        match resolution {
            Resolution::Refund | Resolution::PartialRefund { .. } | Resolution::AllowReturn => {
                expected =
                    seller.part(|api| async move { api.expected_resolutions(id).await }).await?;
            }
            Resolution::ShippingEvidence(_) | Resolution::PromiseToShip { .. } => {
                evidences = seller.part(|api| async move { api.evidences(id).await }).await?;
            }
            Resolution::ReturnReview { .. } => {
                review =
                    seller.live_review(id, &live.case.claim().cloned().unwrap_or_default()).await?;
            }
            Resolution::OpenDispute => {}
        }
        let marks = history.and_then(|mut history| {
            history.retain(|past| past.player_role == "respondent");
            expected.and_then(|expected| {
                evidences.and_then(|evidences| {
                    review.map(|review| Marks { history, expected, evidences, review })
                })
            })
        });
        Ok(Self { live, marks })
    }

    /// Its action can stay listed for minutes after that.
    pub(super) fn shows_a_review(&self) -> bool {
        matches!(&self.marks, Part::Read(marks) if marks.is_reviewed())
    }

    pub(super) fn count(&self, resolution: &Resolution) -> Part<Baseline> {
        self.marks.as_ref().map(|marks| marks.count(&self.live, resolution))
    }
}

impl Marks {
    fn is_reviewed(&self) -> bool {
        self.review.as_ref().is_some_and(ReturnReview::is_answered)
    }

    fn count(&self, live: &LiveClaim, resolution: &Resolution) -> Baseline {
        let (claim, permissions) = (&live.claim, resolution.permissions());
        let rows = |role: &str, name: &str, status: Option<&str>| {
            let is_match = |row: &&ExpectedResolution| {
                row.player_role == role
                    && row.expected_resolution == name
                    && status.is_none_or(|status| row.status == status)
            };
            self.expected.iter().filter(is_match).count()
        };
        let sent =
            |kind: &str| self.evidences.iter().filter(|evidence| evidence.kind == kind).count();
        let elsewhere = match resolution {
            Resolution::Refund => {
                let outcome = claim.resolution.clone().unwrap_or_default();
                let by_seller =
                    matches!(outcome.closed_by.as_deref(), Some("respondent" | "seller"));
                usize::from(by_seller && outcome.reason.as_deref() == Some("payment_refunded"))
            }
            Resolution::PartialRefund { .. } => rows("respondent", "partial_refund", None),
            Resolution::AllowReturn => {
                rows("complainant", "return_product", Some("accepted"))
                    + rows("respondent", "return_product", None)
            }
            Resolution::OpenDispute => usize::from(claim.stage.as_deref() == Some("dispute")),
            Resolution::ShippingEvidence(_) => sent("shipping_evidence"),
            Resolution::PromiseToShip { .. } => sent("handling_shipping_evidence"),
            Resolution::ReturnReview { fault } => {
                let review = self.review.clone().unwrap_or_default();
                usize::from(match (review.seller_status.as_deref(), review.stage.as_deref()) {
                    (Some("claimed" | "failed"), _) => fault.is_some(),
                    (Some("success"), stage) => fault.is_none() && stage != Some("timeout"),
                    _ => false,
                })
            }
        };
        let in_history = self
            .history
            .iter()
            .filter(|past| permissions.contains(&past.action_name.as_str()))
            .count();
        // With no other mark, a permission that has gone may mean that it was used.
        let is_withdrawn = !permissions.iter().any(|permission| live.case.allows(permission));
        Baseline {
            alike: in_history + elsewhere,
            related: self.history.len()
                + usize::from(is_withdrawn)
                + usize::from(self.is_reviewed()),
        }
    }
}
