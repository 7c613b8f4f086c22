//! The controls that make the simulator misbehave in the ways that the live service does.

use jiff::{SignedDuration, Timestamp};
use serde_json::{Map, Value, json};

use super::{MercadoLibre, Seller, claim::Role, rate_limit::RateLimit};
use crate::shared::later;

/// How one claim departs from the usual. None of it moves `last_updated`.
#[derive(Default)]
pub(crate) struct Quirks {
    hidden_until: Option<Timestamp>,
    pub(crate) patch: Map<String, Value>,
    pub(crate) order_is_lost: bool,
    pub(crate) shipment_is_lost: bool,
    pub(crate) is_about_shipment: bool,
    pub(crate) turn_is_by_role: bool,
    pub(crate) duty_is_only_in_detail: bool,
    pub(crate) return_lag: SignedDuration,
    pub(crate) is_low_cost: bool,
    pub(crate) has_unified_review: bool,
    pub(crate) is_old_style: bool,
    pub(crate) is_return_unauthorized: bool,
    pub(crate) is_refused_by_id: bool,
    pub(crate) is_cancellation: bool,
    /// Shown among its actions, and refused all the same.
    pub(crate) stale_actions: Vec<String>,
}

impl Quirks {
    pub(crate) fn hides_claim(&self, now: Timestamp) -> bool {
        self.hidden_until.is_some_and(|until| now < until)
    }
}

impl MercadoLibre {
    /// Keeps messages and resolutions sent from now on out of reads for `lag`, as a slow replica
    /// would. Writes are still checked against the true state.
    ///
    /// A replica applies changes in order, so whatever happens to a claim after a resolution stays
    /// hidden as long as the resolution does. The messages with which [`Self::open_claim`] and
    /// [`Self::escalate`] start are always listed at once.
    pub fn delay_reads(&self, lag: SignedDuration) {
        self.shared.lock().read_lag = lag;
    }

    /// For `duration`, leaves the claim out of search and answers 404 to every call about it.
    pub fn hide_claim(&self, claim: u64, duration: SignedDuration) {
        self.with_claim(claim, |claim, now| claim.quirks.hidden_until = Some(later(now, duration)));
    }

    /// Makes the claim's detail say `respondent` where the documentation says `seller`.
    pub fn name_turn_by_role(&self, claim: u64) {
        self.with_claim(claim, |claim, _| claim.quirks.turn_is_by_role = true);
    }

    /// Lists the seller's actions as optional and undated, so that only the detail has the deadline.
    pub fn show_deadline_only_in_detail(&self, claim: u64) {
        self.with_claim(claim, |claim, _| claim.quirks.duty_is_only_in_detail = true);
    }

    /// Changes the order's total, and with it the partial refunds on offer.
    pub fn set_amount(&self, claim: u64, cents: i64) {
        self.with_claim(claim, |claim, _| claim.order.amount_cents = cents);
    }

    /// Has moderation reject the latest message sent through the API, after it was shown as clean.
    pub fn reject_last_reply(&self, claim: u64) {
        self.with_claim(claim, |claim, _| claim.thread.reject_last_sent());
    }

    /// Takes all of the seller's actions away, without moving `last_updated`, until their next turn.
    pub fn withdraw_actions(&self, claim: u64) {
        self.with_claim(claim, |claim, _| claim.state.withdraw_actions());
    }

    /// Offers the seller one more action, until the claim closes or its actions are withdrawn.
    pub fn add_seller_action(&self, claim: u64, action: &str) {
        self.with_claim(claim, |claim, _| claim.state.extra_actions.push(action.to_owned()));
    }

    /// Lays an object's fields over the claim's JSON. Search filters and writes ignore them.
    pub fn patch_claim(&self, claim: u64, fields: Value) {
        if let Value::Object(fields) = fields {
            self.with_claim(claim, |claim, _| claim.quirks.patch.extend(fields));
        }
    }

    /// Makes the claim's `players` a string, in search and by id.
    pub fn corrupt_claim(&self, claim: u64) {
        self.patch_claim(claim, json!({"players": "unavailable"}));
    }

    /// Makes the claim's order answer 404.
    pub fn lose_order(&self, claim: u64) {
        self.with_claim(claim, |claim, _| claim.quirks.order_is_lost = true);
    }

    /// Makes the claim's shipment, and everything under it, answer 404.
    pub fn lose_shipment(&self, claim: u64) {
        self.with_claim(claim, |claim, _| claim.quirks.shipment_is_lost = true);
    }

    /// Makes the shipment the claim's resource, between a `receiver` and a `sender`.
    pub fn make_shipment_claim(&self, claim: u64) {
        self.with_claim(claim, |claim, _| claim.quirks.is_about_shipment = true);
    }

    /// Adds an order of this total to the claim's shipment, and returns its id.
    pub fn add_order_to_shipment(&self, claim: u64, cents: i64) -> u64 {
        let mut id = 0;
        self.with_claim(claim, |claim, _| {
            id = claim.order.id + 1_000_000 * (claim.order.companions.len() as u64 + 1);
            claim.order.companions.push((id, cents));
        });
        id
    }

    /// Makes it a "Claims 1.0" claim, whose detail answers 401 to a good token. So does its thread
    /// under Global Selling's path, though the domestic one serves it.
    pub fn make_old_style(&self, claim: u64) {
        self.with_claim(claim, |claim, _| claim.quirks.is_old_style = true);
    }

    /// Makes the claim's return answer 401 to a good token.
    pub fn deny_return(&self, claim: u64) {
        self.with_claim(claim, |claim, _| claim.quirks.is_return_unauthorized = true);
    }

    /// Makes a read of the claim by its id answer 403, though the search lists it.
    pub fn refuse_by_id(&self, claim: u64) {
        self.with_claim(claim, |claim, _| claim.quirks.is_refused_by_id = true);
    }

    /// Goes on listing these actions, which can no longer be taken.
    pub fn keep_listing(&self, claim: u64, actions: &[&str]) {
        let actions = actions.iter().map(|&name| name.to_owned()).collect();
        self.with_claim(claim, |claim, _| claim.quirks.stale_actions = actions);
    }

    /// Makes it the closed claim that is left when a buyer cancels before dispatch.
    pub fn make_cancellation(&self, claim: u64) {
        self.with_claim(claim, |claim, now| {
            claim.quirks.is_cancellation = true;
            claim.state.refunded_cents = claim.order.amount_cents;
            claim.state.close("payment_refunded", &["complainant"], Role::Mediator, now);
        });
    }

    /// Has the carrier pick the parcel up, so that its history has no `shipped`.
    pub fn cross_dock(&self, claim: u64) {
        self.with_claim(claim, |claim, _| {
            let [_, _, hand_over, _] = &mut claim.order.journey;
            (hand_over.status, hand_over.substatus) = ("ready_to_ship", Some("picked_up"));
        });
    }

    /// Gives no refresh token, as a new application does until that flow is ticked.
    pub fn withhold_refresh_tokens(&self) {
        self.shared.lock().withholds_refresh_tokens = true;
    }

    /// Answers 429 beyond this many requests, from all sellers together, in any second of the clock.
    ///
    /// Zero refuses everything, and `u32::MAX` in effect lifts the limit.
    pub fn limit_rate(&self, requests_per_second: u32) {
        self.shared.lock().rate_limit = Some(RateLimit::new(requests_per_second));
    }

    /// Refuses the seller's claims and returns calls, as Global Selling does under its model 6.
    pub fn forbid_claims(&self, seller: &Seller) {
        self.shared.lock().accounts.forbid_claims(seller.user_id);
    }
}
