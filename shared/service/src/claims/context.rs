//! Everything around a claim. What does not change is read once, and none of it can hide the claim.

use std::collections::{BTreeMap, BTreeSet};

use contesta_core::{
    claim::{ClaimFacts, Reputation, Request, Turn},
    failure::Failure,
    part::Part,
    unread::{Piece, Unread},
};
use contesta_mercado_libre::{self as mercado_libre, Claim};
use jiff::Timestamp;

use super::{
    returns::offers_review,
    seller::{Seller, part_of},
};
use crate::{Error, foundation::CallError};

/// Reads of a claim's pieces, with a note of each that did not come.
pub(super) struct Gathering<'a> {
    pub(super) seller: &'a Seller<'a>,
    pub(super) unread: BTreeMap<Piece, String>,
    /// Those among them that answered 401 to a good token.
    denied: BTreeSet<Piece>,
    /// The first failure that may pass.
    pub(super) failure: Option<Error>,
}

impl<'a> Gathering<'a> {
    pub(super) fn new(seller: &'a Seller<'a>) -> Self {
        Self { seller, unread: BTreeMap::new(), denied: BTreeSet::new(), failure: None }
    }

    pub(super) async fn read<T, Call>(
        &mut self,
        piece: Piece,
        call: impl Fn(mercado_libre::Seller) -> Call,
    ) -> Part<T>
    where
        Call: Future<Output = Result<T, mercado_libre::Error>>,
    {
        if let Some(error) = self.failure.as_ref().filter(|error| error.stops_all_calls()) {
            return self.lack(piece, error.failure());
        }
        let answer = self.seller.session.call(call).await;
        if matches!(answer, Err(CallError::Provider(mercado_libre::Error::NotPermitted))) {
            self.denied.insert(piece);
        }
        match part_of(answer) {
            Ok(Part::Read(value)) => Part::Read(value),
            Ok(Part::Unread(cause)) => self.lack(piece, cause),
            Err(error) => {
                let cause = error.failure();
                if self.failure.is_none() || error.stops_all_calls() {
                    self.failure = Some(error);
                }
                self.lack(piece, cause)
            }
        }
    }

    pub(super) fn still_unread(&self, now: Timestamp) -> Option<Unread> {
        let mut unread = Unread::of(self.unread.clone(), now)?;
        unread.is_denied = unread.pieces.iter().all(|piece| self.denied.contains(piece));
        Some(unread)
    }

    pub(super) fn lack<T>(&mut self, piece: Piece, cause: Failure) -> Part<T> {
        self.unread.entry(piece).or_insert_with(|| cause.detail.clone());
        Part::Unread(cause)
    }

    /// Reads the pieces that are wanted. One that does not come keeps what was known of it.
    pub(super) async fn fill(
        &mut self,
        claim: &Claim,
        facts: &mut ClaimFacts,
        wants: impl Fn(Piece) -> bool,
    ) {
        let id = &claim.id;
        if wants(Piece::Turn) && (!claim.is_closed() || offers_review(claim)) {
            self.fill_turn(claim, facts).await;
        }
        if wants(Piece::Reputation)
            && let Part::Read(found) =
                self.read(Piece::Reputation, |api| async move { api.reputation(id).await }).await
        {
            let protected_until = found.due_date.filter(|_| found.has_incentive == Some(true));
            facts.reputation =
                found.affects_reputation.map(|effect| Reputation { effect, protected_until });
        }
        if wants(Piece::Requests)
            && let Part::Read(rows) = self
                .read(Piece::Requests, |api| async move { api.expected_resolutions(id).await })
                .await
        {
            let request = |row: mercado_libre::ExpectedResolution| Request {
                by: row.player_role,
                resolution: row.expected_resolution,
                status: row.status,
            };
            facts.requests = rows.into_iter().map(request).collect();
        }
        if wants(Piece::Reason)
            && let (None, Some(code)) = (&facts.reason_name, &claim.reason_id)
            && let Part::Read(reason) =
                self.read(Piece::Reason, |api| async move { api.reason(code).await }).await
        {
            facts.reason_name = reason.name.or(reason.detail);
        }
        if wants(Piece::Order) {
            self.fill_order_ids(claim, facts).await;
        }
        if wants(Piece::Return) {
            self.fill_return(claim, facts).await;
        }
        // The order names the shipment.
        if wants(Piece::Order) || wants(Piece::Shipment) {
            self.fill_sale(claim, facts).await;
        }
    }

    async fn fill_turn(&mut self, claim: &Claim, facts: &mut ClaimFacts) {
        let id = &claim.id;
        let detail = self.read(Piece::Turn, |api| async move { api.detail(id).await }).await;
        let Part::Read(detail) = detail else { return };
        let advice = [detail.title.clone(), detail.description].into_iter().flatten();
        facts.advice =
            advice.reduce(|title, more| format!("{}. {more}", title.trim_end_matches('.')));
        facts.problem = detail.problem.or(detail.title).or(facts.problem.take());
        match detail.action_responsible {
            Some(party) => {
                facts.turn = Some(Turn { party: party_of(party), due_at: detail.due_date })
            }
            None if claim.is_closed() => facts.turn = None,
            None => {
                self.unread
                    .insert(Piece::Turn, "Mercado Libre does not say whose turn it is.".into());
            }
        }
    }
}

/// The documentation names the parties as in a sale, and the live API has been seen to name their roles.
fn party_of(responsible: String) -> String {
    match responsible.as_str() {
        "respondent" => "seller".to_owned(),
        "complainant" => "buyer".to_owned(),
        _ => responsible,
    }
}
