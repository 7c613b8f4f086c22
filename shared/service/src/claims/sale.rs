//! The orders behind a claim, their cart and their shipment.

use contesta_core::{
    claim::{ClaimFacts, Order, OrderLine, Shipment},
    failure::Code,
    money::Money,
    part::Part,
    unread::Piece,
};
use contesta_mercado_libre::{self as mercado_libre, Claim};

use super::context::Gathering;

const MOST_ORDER_LINES: usize = 50;

impl Gathering<'_> {
    /// A claim on a shipment names no order, and is about all that are in it.
    pub(super) async fn fill_order_ids(&mut self, claim: &Claim, facts: &mut ClaimFacts) {
        if let Some(id) = claim.id_of("shipment").filter(|_| facts.order_ids.is_empty())
            && let Part::Read(ids) =
                self.read(Piece::Order, |api| async move { api.orders_of_shipment(id).await }).await
        {
            facts.order.take_if(|_| ids.len() > 1);
            facts.order_id = ids.first().cloned();
            facts.order_ids = ids;
        }
    }

    /// Reads the orders afresh, and returns what the claim stands at.
    pub(super) async fn total(&mut self, facts: &mut ClaimFacts) -> Part<Money> {
        let mut whole: Option<Order> = None;
        for id in facts.all_order_ids() {
            match self
                .read(Piece::Order, |api| async move { api.order(id).await })
                .await
                .map(order_of)
            {
                Part::Read(order) => {
                    whole = Some(whole.map_or(order.clone(), |earlier| joined(earlier, order)))
                }
                Part::Unread(cause) => return Part::Unread(cause),
            }
        }
        let Some(mut order) = whole else {
            return Part::Unread(Code::NotReadable.because("The claim names no order."));
        };
        let total = order.total.as_ref().map(|total| facts.share_of(total));
        if total.is_some() || facts.order.is_none() {
            order.shipment_id =
                order.shipment_id.or(facts.order.take().and_then(|known| known.shipment_id));
            facts.order = Some(order);
        }
        let absent = || Code::NotReadable.because("Mercado Libre gives the order no total.");
        total.map_or_else(|| self.lack(Piece::Order, absent()), Part::Read)
    }

    pub(super) async fn fill_sale(&mut self, claim: &Claim, facts: &mut ClaimFacts) {
        // An order does not change until it is refunded, which cancels it.
        let money = facts.product_return.as_ref().and_then(|found| found.money.as_deref());
        let may_be_refunded = claim.is_closed() || money == Some("refunded");
        let is_outdated = |order: &Order| {
            order.total.is_none() || may_be_refunded && order.status.as_deref() != Some("cancelled")
        };
        if facts.order.as_ref().is_none_or(is_outdated) {
            drop(self.total(facts).await);
        }
        self.fill_cart(facts).await;
        let of_order = facts.order.as_ref().and_then(|order| order.shipment_id.as_deref());
        let is_final = |known: &Shipment| known.delivered_at.is_some();
        let was_unread =
            facts.unread.as_ref().is_some_and(|unread| unread.pieces.contains(&Piece::Shipment));
        if let Some(id) = claim.id_of("shipment").or(of_order)
            && (was_unread || !facts.shipment.as_ref().is_some_and(is_final))
            && let Part::Read(shipment) = self.shipment(id, facts.shipment.as_ref()).await
        {
            facts.shipment = Some(shipment);
        }
    }

    /// Most orders have a pack, so it is read only for its shipment or for a return.
    async fn fill_cart(&mut self, facts: &mut ClaimFacts) {
        let Some(order) = facts.order.as_mut().filter(|_| facts.cart.is_empty()) else { return };
        let is_needed = order.shipment_id.is_none() || facts.product_return.is_some();
        if let Some(id) = order.pack_id.as_ref().filter(|_| is_needed)
            && let Part::Read(pack) =
                self.read(Piece::Shipment, |api| async move { api.pack(id).await }).await
        {
            facts.cart = pack.order_ids();
            order.shipment_id = order.shipment_id.take().or(pack.shipment.id);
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
            let first = |status: &str| {
                steps
                    .iter()
                    .filter(|step| {
                        [&step.status, &step.substatus].contains(&&Some(status.to_owned()))
                    })
                    .filter_map(|step| step.date)
                    .min()
            };
            // Under cross-docking, the hand-over is only a substatus.
            shipment.shipped_at =
                [first("picked_up"), first("shipped")].into_iter().flatten().min();
            shipment.delivered_at = first("delivered");
        }
        Part::Read(shipment)
    }
}

/// Its total is unknown if either's is.
fn joined(mut first: Order, second: Order) -> Order {
    first.total = first.total.zip(second.total).and_then(|(one, other)| {
        let minor =
            one.minor.checked_add(other.minor).filter(|_| one.currency == other.currency)?;
        Some(Money { minor, ..one })
    });
    first.items.extend(second.items);
    first.items.truncate(MOST_ORDER_LINES);
    first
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
