//! Reading a claim's return, and where its review is to be sent.

use contesta_core::{
    claim::ClaimFacts,
    failure::Code,
    money::Money,
    part::Part,
    resolution::ReturnFault,
    returns::{
        APPROVALS, FAULTS, ProductReturn, ReturnLeg, ReturnReview, ReturnStep, ReturnedUnits,
        ReviewOffer,
    },
    unread::Piece,
};
use contesta_mercado_libre::{self as mercado_libre, AvailableAction, Claim, Family};
use jiff::{SignedDuration, Timestamp};

use super::{context::Gathering, seller::Seller};
use crate::Error;

/// A return can answer 404 for about four minutes after its claim names it.
const RETURN_LAG: SignedDuration = SignedDuration::from_mins(10);
const MOST_LEGS: usize = 4;

pub(super) fn is_review(action: &AvailableAction) -> bool {
    APPROVALS.contains(&action.action.as_str()) || FAULTS.contains(&action.action.as_str())
}

fn reviews_of(claim: &Claim) -> impl Iterator<Item = &AvailableAction> {
    let seller = claim.player("respondent").into_iter();
    seller.flat_map(|seller| &seller.available_actions).filter(|action| is_review(action))
}

pub(super) fn offers_review(claim: &Claim) -> bool {
    reviews_of(claim).next().is_some()
}

pub(super) fn step_of(claim: &Claim, facts: &ClaimFacts, now: Timestamp) -> Option<ReturnStep> {
    let lists =
        |names: [&str; 3]| reviews_of(claim).any(|listed| names.contains(&listed.action.as_str()));
    let mut offer = ReviewOffer::default();
    (offer.can_approve, offer.can_fault) = (lists(APPROVALS), lists(FAULTS));
    offer.is_mandatory = reviews_of(claim).any(|action| action.mandatory);
    offer.is_claim_closed = claim.is_closed();
    offer.is_claim_just_changed =
        claim.last_updated.is_some_and(|at| now.duration_since(at) < RETURN_LAG);
    ReturnStep::of(facts.product_return.as_ref(), offer)
}

impl Gathering<'_> {
    /// A claim stops pointing to its return when that ends, so every sign of one counts.
    pub(super) async fn fill_return(&mut self, claim: &Claim, facts: &mut ClaimFacts) {
        let ending = facts.outcome.as_ref().and_then(|outcome| outcome.reason.as_deref());
        let has_one = facts.product_return.is_some()
            || claim.related_entities.iter().any(|entity| entity == "return")
            || offers_review(claim)
            || matches!(ending, Some("item_returned" | "low_cost"));
        if !has_one {
            return;
        }
        let id = &claim.id;
        let Part::Read(live) =
            self.read(Piece::Return, |api| async move { api.product_return(id).await }).await
        else {
            return;
        };
        let known = facts.product_return.take().unwrap_or_default();
        let mut found =
            ProductReturn { cost: known.cost, review: known.review, ..return_of(&live) };
        if found.is_reviewable() && live.has_reviews != Some(false) {
            let id = &found.id;
            if let Part::Read(all) =
                self.read(Piece::Return, |api| async move { api.return_reviews(id).await }).await
            {
                found.review = own_review(all, facts);
            }
        }
        // Many have none, and each refusal counts against the application.
        let is_worth_asking =
            found.cost.is_none() && found.status != known.status && found.is_reviewable();
        if is_worth_asking
            && self.seller.family() == Family::Domestic
            && let Ok(Part::Read(cost)) =
                self.seller.part(|api| async move { api.return_cost(id).await }).await
        {
            found.cost =
                cost.and_then(|(amount, currency)| Money::from_decimal(&amount, &currency));
        }
        facts.product_return = Some(found);
    }
}

/// Where a review goes.
#[derive(Default)]
pub(super) struct ReviewTarget {
    pub(super) return_id: String,
    /// For a fault in one order of a cart.
    pub(super) order_id: Option<String>,
}

impl Seller<'_> {
    /// The review of the claim's own order, as it stands.
    pub(super) async fn live_review(
        &self,
        claim_id: &str,
        facts: &ClaimFacts,
    ) -> Result<Part<Option<ReturnReview>>, Error> {
        let id = &match self.part(|api| async move { api.product_return(claim_id).await }).await? {
            Part::Read(live) if return_of(&live).is_reviewable() => live.id,
            other => return Ok(other.map(|_| None)),
        };
        let all = self.part(|api| async move { api.return_reviews(id).await }).await?;
        Ok(all.map(|all| own_review(all, facts)))
    }

    /// Whether it is a cart is read afresh: unknown must not pass for a single order.
    pub(super) async fn review_target(
        &self,
        claim_id: &str,
        facts: &ClaimFacts,
        fault: Option<&ReturnFault>,
    ) -> Result<ReviewTarget, Error> {
        let found = return_of(
            &self.session.call(|api| async move { api.product_return(claim_id).await }).await?,
        );
        if !found.is_reviewable() {
            let detail =
                "Mercado Libre gives this return no id to send a review to. Review it on its site.";
            return Err(Code::ActionNotAvailable.because(detail).into());
        }
        let mut target = ReviewTarget { return_id: found.id, order_id: None };
        if let ([id], Some(true)) =
            (facts.all_order_ids(), fault.map(|fault| fault.reason.can_name_an_order()))
        {
            let order = self.session.call(|api| async move { api.order(id).await }).await?;
            if let Some(pack) = &order.pack_id {
                let pack = self.session.call(|api| async move { api.pack(pack).await }).await?;
                target.order_id = (pack.order_ids().len() > 1).then(|| id.clone());
            }
        }
        Ok(target)
    }
}

fn return_of(live: &mercado_libre::Return) -> ProductReturn {
    let leg_of = |live: &mercado_libre::ReturnLeg| {
        let mut leg = ReturnLeg::default();
        (leg.shipment_id, leg.status) = (live.id.clone(), live.status.clone());
        leg.tracking_number = live.tracking_number.clone();
        leg.is_to_warehouse = live.destination.as_deref() == Some("warehouse");
        leg
    };
    let legs: Vec<_> = live.legs.iter().take(MOST_LEGS).map(leg_of).collect();
    let to_seller = legs.iter().rfind(|leg| !leg.is_to_warehouse);
    // The return's own status follows only its first leg.
    let of_second_leg = to_seller.filter(|_| legs.len() > 1).and_then(|leg| leg.status.clone());
    let of_any_leg = legs.last().and_then(|leg| leg.status.clone());
    ProductReturn {
        id: live.id.clone(),
        status: of_second_leg
            .or(live.status.clone())
            .filter(|status| status != "opened")
            .or(of_any_leg)
            .or(live.status.clone()),
        money: live.status_money.clone(),
        tracking_number: to_seller.or(legs.last()).and_then(|leg| leg.tracking_number.clone()),
        units: live
            .units
            .as_ref()
            .and_then(|(returned, bought)| ReturnedUnits::parse(returned, bought)),
        legs,
        ..ProductReturn::default()
    }
}

fn own_review(all: Vec<mercado_libre::Review>, facts: &ClaimFacts) -> Option<ReturnReview> {
    let is_own =
        |id: &String| facts.all_order_ids().is_empty() || facts.all_order_ids().contains(id);
    let live = all.into_iter().rfind(|review| review.order_id.as_ref().is_none_or(is_own))?;
    let mut review = ReturnReview::default();
    (review.is_by_warehouse, review.stage) = (live.is_by_warehouse, live.stage);
    (review.condition, review.destination) = (live.product_condition, live.product_destination);
    (review.reason, review.benefited) = (live.reason_id, live.benefited);
    review.seller_status = live.seller_status;
    Some(review)
}
