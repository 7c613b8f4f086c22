//! The controls that make the simulator misbehave in the ways that the live service does.

use jiff::{SignedDuration, Timestamp};
use serde_json::{Map, Value, json};

use super::rate_limit::RateLimit;
use super::{MercadoLibre, Seller};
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
