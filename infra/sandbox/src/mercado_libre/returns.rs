//! A product's way back: to the seller, or first to the warehouse, and then its review.

use jiff::{SignedDuration, Timestamp};

use super::MercadoLibre;
use super::actions::{Action, OPEN_DISPUTE, RETURN_REVIEW_FAIL, RETURN_REVIEW_OK};
use super::claim::{Claim, Role, Stage};
use super::order::tracking_number;
use super::state::{ClaimState, Outcome, Turn};
use crate::shared::later;

#[derive(Clone, Copy)]
pub(crate) struct ProductReturn {
    pub(crate) step: Step,
    pub(crate) started: Timestamp,
    pub(crate) is_by_warehouse: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    Labelled,
    Shipped,
    /// The warehouse has had it, and has sent it on.
    Forwarded,
    ToReviewBy(Timestamp),
    /// The warehouse has decided for the buyer.
    ToAppealBy(Timestamp),
    Approved,
    Faulted,
    NotReviewed,
}

impl ClaimState {
    pub(crate) fn return_step(&self) -> Option<Step> {
        self.product_return.map(|found| found.step)
    }

    /// Whether the claim points to its return, which it does only until that ends.
    pub(crate) fn names_return(&self) -> bool {
        let has_ended =
            |step| matches!(step, Step::ToAppealBy(_) | Step::Approved | Step::NotReviewed);
        self.return_step().is_some_and(|step| !has_ended(step))
    }

    fn move_return(&mut self, step: Step) {
        self.product_return.iter_mut().for_each(|found| found.step = step);
    }
}

impl Claim {
    /// They are on offer while the parcel travels, too.
    pub(crate) fn review_actions(&self, state: &ClaimState) -> Vec<Action<'static>> {
        let (ok, fail) = match self.quirks.has_unified_review {
            true => ("return_review_unified_ok", "return_review_unified_fail"),
            false => (RETURN_REVIEW_OK, RETURN_REVIEW_FAIL),
        };
        match state.return_step().filter(|_| self.own.role == Role::Respondent) {
            Some(Step::Shipped | Step::Forwarded) => {
                vec![Action::optional(ok), Action::optional(fail)]
            }
            Some(Step::ToReviewBy(due)) => {
                let is_shown = state.is_closed();
                vec![Action { name: ok, due: Some(due), is_shown }, Action::optional(fail)]
            }
            Some(Step::ToAppealBy(due)) => {
                vec![Action { name: fail, due: Some(due), is_shown: false }]
            }
            _ => Vec::new(),
        }
    }

    pub(crate) fn start_return(&mut self, now: Timestamp) {
        if self.state.product_return.is_none() {
            self.state.log("generate_return", Role::Mediator, now);
            self.state.grant(Outcome::ReturnProduct, now);
            self.state.product_return =
                Some(ProductReturn { step: Step::Labelled, started: now, is_by_warehouse: false });
            (self.state.turn, self.state.updated) = (Turn::MayWrite, now);
        }
    }

    pub(crate) fn approve_return(&mut self, now: Timestamp) {
        self.log_review(RETURN_REVIEW_OK, now);
        self.end_return(Step::Approved, now);
    }

    /// Someone has to judge the fault, so an open claim goes to the mediator.
    pub(crate) fn fault_return(&mut self, now: Timestamp) {
        self.log_review(RETURN_REVIEW_FAIL, now);
        self.state.move_return(Step::Faulted);
        if self.state.stage == Stage::Claim && !self.state.is_closed() {
            self.state.log(OPEN_DISPUTE, Role::Mediator, now);
            self.state.enter_dispute(Role::Mediator, now);
        }
        self.state.withdraw_actions();
    }

    /// No source says that a closed claim's history takes it.
    fn log_review(&mut self, action: &'static str, now: Timestamp) {
        if !self.state.is_closed() {
            self.state.log(action, self.own.role, now);
        }
    }

    fn end_return(&mut self, step: Step, now: Timestamp) {
        self.state.move_return(step);
        self.state.refunded_cents = self.order.amount_cents;
        if !self.state.is_closed() {
            self.state.close("item_returned", &["complainant"], Role::Mediator, now);
        }
    }

    /// Of the parcel that comes to the seller.
    pub(crate) fn last_return_shipment(&self, state: &ClaimState) -> u64 {
        let is_by_warehouse = state.product_return.is_some_and(|found| found.is_by_warehouse);
        self.order.return_shipment_id + if is_by_warehouse { 50_000_000 } else { 0 }
    }
}

/// Where the claim has no return yet, each of these has the mediator grant one first. A parcel's
/// progress does not move the claim's `last_updated`.
impl MercadoLibre {
    /// Has the buyer post the product.
    pub fn ship_return(&self, claim: u64) {
        self.with_return(claim, |claim, _| claim.state.move_return(Step::Shipped));
    }

    /// Delivers it to the warehouse, which sends it on to the seller.
    pub fn forward_return(&self, claim: u64) {
        self.with_return(claim, |claim, _| {
            claim.state.product_return.iter_mut().for_each(|found| found.is_by_warehouse = true);
            claim.state.move_return(Step::Forwarded);
        });
    }

    /// Brings the product to the seller's door, for review.
    pub fn deliver_return(&self, claim: u64) {
        self.with_return(claim, |claim, now| {
            if matches!(
                claim.state.return_step(),
                Some(Step::Labelled | Step::Shipped | Step::Forwarded)
            ) {
                claim.state.move_return(Step::ToReviewBy(later(now, claim.answer_within)));
            }
        });
    }

    /// Has the warehouse find the product misused, refund the buyer all the same, and close the claim.
    pub fn judge_return_at_warehouse(&self, claim: u64) {
        self.forward_return(claim);
        self.with_return(claim, |claim, now| {
            claim.end_return(Step::ToAppealBy(later(now, claim.answer_within)), now);
        });
    }

    /// Lets the time for the review run out, which decides for the buyer.
    pub fn miss_review(&self, claim: u64) {
        self.with_return(claim, |claim, now| claim.end_return(Step::NotReviewed, now));
    }

    /// The code on the parcel that comes to the seller.
    pub fn return_tracking_number(&self, claim: u64) -> Option<String> {
        let marketplace = self.shared.lock();
        let claim = marketplace.claims.get(&claim)?;
        Some(tracking_number(claim.last_return_shipment(&claim.state)))
    }

    /// Makes the return answer 404 for this long after the claim first names it.
    pub fn delay_return(&self, claim: u64, duration: SignedDuration) {
        self.with_claim(claim, |claim, _| claim.quirks.return_lag = duration);
    }

    /// Has the buyer return only some of the units bought.
    pub fn return_units(&self, claim: u64, returned: u32, bought: u32) {
        self.with_claim(claim, |claim, _| claim.order.units = [returned, bought]);
    }

    /// Refunds with no parcel, as for a product that is not worth its postage.
    pub fn refund_as_low_cost(&self, claim: u64) {
        self.with_return(claim, |claim, now| {
            claim.quirks.is_low_cost = true;
            claim.state.close("low_cost", &["complainant"], Role::Mediator, now);
            claim.state.move_return(Step::NotReviewed);
        });
    }

    /// Names the review's actions `return_review_unified_…`.
    pub fn unify_review(&self, claim: u64) {
        self.with_claim(claim, |claim, _| claim.quirks.has_unified_review = true);
    }

    /// Puts these claims' orders in one cart, which has one shipment and one return.
    pub fn make_cart(&self, claims: &[u64]) {
        let mut marketplace = self.shared.lock();
        let mut members =
            marketplace.claims.values_mut().filter(|claim| claims.contains(&claim.id));
        let Some(first) = members.next().map(|claim| &mut claim.order) else { return };
        first.pack_id = Some(first.id + 500_000_000);
        for order in members.map(|claim| &mut claim.order) {
            (order.pack_id, order.shipment_id) = (first.pack_id, first.shipment_id);
            (order.return_id, order.return_shipment_id) =
                (first.return_id, first.return_shipment_id);
        }
    }

    fn with_return(&self, claim: u64, change: impl FnOnce(&mut Claim, Timestamp)) {
        self.with_claim(claim, |claim, now| {
            if !claim.state.is_closed() {
                claim.start_return(now);
            }
            change(claim, now);
        });
    }
}
