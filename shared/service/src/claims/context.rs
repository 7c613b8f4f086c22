//! Everything around a claim. What does not change is read once, and none of it can hide the claim.

use std::collections::BTreeMap;

use contesta_core::{
    claim::{ClaimFacts, Order, OrderLine, ProductReturn, Reputation, Request, Shipment, Turn},
    failure::{Code, Failure},
    money::Money,
    part::Part,
    unread::Piece,
};
use contesta_mercado_libre::{self as mercado_libre, Claim};

use super::seller::Seller;
use crate::Error;

const MOST_ORDER_LINES: usize = 50;

/// Reads of a claim's pieces, with a note of each that did not come.
pub(super) struct Gathering<'a> {
    seller: &'a Seller<'a>,
    pub(super) unread: BTreeMap<Piece, String>,
    /// The first failure that may pass.
    pub(super) failure: Option<Error>,
}

impl<'a> Gathering<'a> {
    pub(super) fn new(seller: &'a Seller<'a>) -> Self {
        Self { seller, unread: BTreeMap::new(), failure: None }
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
        match self.seller.part(call).await {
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

    fn lack<T>(&mut self, piece: Piece, cause: Failure) -> Part<T> {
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
        if wants(Piece::Turn) && !claim.is_closed() {
            self.fill_turn(id, facts).await;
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
        if wants(Piece::Return)
            && claim.related_entities.iter().any(|entity| entity == "return")
            && let Part::Read(found) =
                self.read(Piece::Return, |api| async move { api.product_return(id).await }).await
        {
            let tracking_number =
                found.shipments.into_iter().find_map(|shipment| shipment.tracking_number);
            facts.product_return = Some(ProductReturn {
                id: found.id,
                status: found.status,
                money: found.status_money,
                tracking_number,
            });
        }
        // The order names the shipment.
        if wants(Piece::Order) || wants(Piece::Shipment) {
            self.fill_sale(claim.id_of("shipment"), facts).await;
        }
    }

    async fn fill_turn(&mut self, id: &str, facts: &mut ClaimFacts) {
        let detail = self.read(Piece::Turn, |api| async move { api.detail(id).await }).await;
        let Part::Read(detail) = detail else { return };
        facts.problem = detail.problem.or(detail.title).or(facts.problem.take());
        match detail.action_responsible {
            Some(party) => {
                facts.turn = Some(Turn { party: party_of(party), due_at: detail.due_date })
            }
            None => {
                self.unread
                    .insert(Piece::Turn, "Mercado Libre does not say whose turn it is.".into());
            }
        }
    }

    /// Reads the order afresh, and returns its total.
    pub(super) async fn total(&mut self, facts: &mut ClaimFacts) -> Part<Money> {
        let Some(id) = &facts.order_id else {
            return Part::Unread(Code::NotReadable.because("The claim names no order."));
        };
        let order = self.read(Piece::Order, |api| async move { api.order(id).await }).await;
        order.map(order_of).and_then(|order| {
            let total = order.total.clone();
            if total.is_some() || facts.order.is_none() {
                facts.order = Some(order);
            }
            let absent = || Code::NotReadable.because("Mercado Libre gives the order no total.");
            total.map_or_else(|| self.lack(Piece::Order, absent()), Part::Read)
        })
    }

    async fn fill_sale(&mut self, disputed_shipment: Option<&str>, facts: &mut ClaimFacts) {
        if let (None, Some(shipment)) = (&facts.order_id, disputed_shipment)
            && let Part::Read(id) = self
                .read(Piece::Order, |api| async move { api.order_of_shipment(shipment).await })
                .await
        {
            facts.order_id = id;
        }
        if facts.order.as_ref().is_none_or(|order| order.total.is_none()) {
            drop(self.total(facts).await);
        }
        let of_order = facts.order.as_ref().and_then(|order| order.shipment_id.as_deref());
        let is_final = |known: &Shipment| known.delivered_at.is_some();
        let was_unread =
            facts.unread.as_ref().is_some_and(|unread| unread.pieces.contains(&Piece::Shipment));
        if let Some(id) = disputed_shipment.or(of_order)
            && (was_unread || !facts.shipment.as_ref().is_some_and(is_final))
            && let Part::Read(shipment) = self.shipment(id, facts.shipment.as_ref()).await
        {
            facts.shipment = Some(shipment);
        }
    }

    async fn shipment(&mut self, id: &str, known: Option<&Shipment>) -> Part<Shipment> {
        let live =
            match self.read(Piece::Shipment, |api| async move { api.shipment(id).await }).await {
                Part::Read(live) => live,
                Part::Unread(cause) => return Part::Unread(cause),
            };
        let mut shipment = Shipment {
            id: id.to_owned(),
            status: live.status,
            substatus: live.substatus,
            tracking_number: live.tracking_number,
            ..known.cloned().unwrap_or_default()
        };
        // A parcel that has no tracking number has no carrier to ask for.
        if shipment.carrier.is_none()
            && shipment.tracking_number.is_some()
            && let Part::Read(carrier) =
                self.read(Piece::Shipment, |api| async move { api.carrier(id).await }).await
        {
            // It will be shown as a link.
            shipment.tracking_url =
                carrier.url.filter(|url| url.starts_with("https://") || url.starts_with("http://"));
            shipment.carrier = carrier.name;
        }
        if let Part::Read(steps) =
            self.read(Piece::Shipment, |api| async move { api.shipment_history(id).await }).await
        {
            let first = |status| {
                steps
                    .iter()
                    .filter(|step| step.status.as_deref() == Some(status))
                    .filter_map(|step| step.date)
                    .min()
            };
            (shipment.shipped_at, shipment.delivered_at) = (first("shipped"), first("delivered"));
        }
        Part::Read(shipment)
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

fn order_of(order: mercado_libre::Order) -> Order {
    let money = |amount: Option<String>| Money::from_decimal(&amount?, order.currency_id.as_ref()?);
    let line = |line: mercado_libre::OrderLine| OrderLine {
        title: line.item.title,
        sku: line.item.seller_sku,
        quantity: line.quantity,
        unit_price: money(line.unit_price),
    };
    let full_name = [order.buyer.first_name, order.buyer.last_name]
        .into_iter()
        .flatten()
        .reduce(|first, last| format!("{first} {last}"));
    Order {
        status: order.status,
        pack_id: order.pack_id,
        shipment_id: order.shipping.id,
        placed_at: order.date_created,
        buyer: full_name.or(order.buyer.nickname),
        total: money(order.total_amount.or(order.paid_amount)),
        items: order.order_items.into_iter().take(MOST_ORDER_LINES).map(line).collect(),
    }
}
