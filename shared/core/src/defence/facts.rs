//! All that is known of a disputed sale, and that may be used: no order is here unless it matches.

use jiff::{
    Timestamp,
    civil::{Date, DateTime},
};

use super::{
    Address, Buyer, Defence, Delivery, GapCode, Hold, HoldCode, InvoiceSummary, Misfit, Order,
    Origin, ParcelStatus, Payment, Refund, Sourced, matching,
};
use crate::{case::Case, chargeback, chargeback::SAO_PAULO, money::Money, reasons::Meaning};

/// The sale query's three months, less the days for which a case can be open.
const SURELY_KEPT_DAYS: i32 = 75;

/// Another chargeback on the same payment.
#[derive(Clone, Debug)]
pub struct EarlierChargeback {
    pub number: String,
    pub date: Option<Date>,
    pub amount: Option<Money>,
}

pub struct Facts<'a> {
    pub(super) case: &'a Case,
    pub(super) defence: &'a Defence,
    pub(super) meaning: Meaning,
    /// The sale query's, filled in from the chargeback's own.
    pub(super) payment: Payment,
    /// Empty unless it matches.
    pub(super) order: Order,
    /// Where that came from.
    pub(super) orders: Vec<&'a Sourced<Order>>,
    /// Those too that await the sale query. What they say against the shop counts at once.
    pub(super) unopposed: Vec<&'a Sourced<Order>>,
    pub(super) objection: Option<Hold>,
    pub(super) earlier: Vec<EarlierChargeback>,
}

impl<'a> Facts<'a> {
    pub fn of(case: &'a Case, defence: &'a Defence) -> Self {
        let payment = payment_of(case, defence);
        let number = number_sought(&payment, defence);
        let fetched = defence.fetched.iter().filter(|order| order.value.id.as_deref() == number);
        let mut orders: Vec<_> = defence.given.iter().chain(fetched).collect();
        let all: Vec<_> = orders.iter().map(|order| &order.value).collect();
        orders.retain(|order| !order.value.is_only_a_number());
        let objection = all
            .split_first()
            .filter(|_| !orders.is_empty())
            .and_then(|(first, others)| objection_with(defence, &payment, first, others));
        let unopposed = if objection.is_none() { orders.clone() } else { Vec::new() };
        if objection.is_some() || defence.may_yet_learn_the_buyer() {
            orders.clear();
        }
        Self {
            meaning: chargeback::meaning(case).unwrap_or(Meaning::Unknown),
            order: orders.iter().fold(Order::default(), |all, order| all.or(order.value.clone())),
            objection: objection.or(defence.rejection.clone().filter(|_| orders.is_empty())),
            earlier: Vec::new(),
            case,
            defence,
            payment,
            orders,
            unopposed,
        }
    }

    #[must_use]
    pub fn after(self, earlier: Vec<EarlierChargeback>) -> Self {
        Self { earlier, ..self }
    }

    /// The order to look for: the payment's or, failing that, the one that was typed.
    pub fn order_number(&self) -> Option<&str> {
        number_sought(&self.payment, self.defence)
    }

    /// Why an order that a source has just shown is not to be kept.
    pub fn objection_to(&self, order: &Order) -> Option<Hold> {
        objection_with(self.defence, &self.payment, order, &[]).or_else(|| {
            (self.lacks_a_recent_sale() && !is_the_holders(order, &self.payment)).then(|| HoldCode::AmbiguousMatch.because("The sale query does not find this recent sale, and nothing shows that the order is the card holder's, so nothing of it is attached. Check that its key is this merchant's."))
        })
    }

    /// Then the query is at fault. A shop or a person who gives the order's number vouches for it.
    fn lacks_a_recent_sale(&self) -> bool {
        let opened_on = SAO_PAULO.to_datetime(self.case.opened_at).date();
        let is_recent = |at: DateTime| (opened_on - at.date()).get_days() < SURELY_KEPT_DAYS;
        self.defence.payment.is_none()
            && self.defence.has_gap(Origin::Sales, GapCode::NotFound)
            && self.defence.given.as_ref().is_none_or(|given| given.value.id.is_none())
            && self.payment.received_at.is_some_and(is_recent)
    }

    /// The orders that match, each with its source.
    pub fn orders(&self) -> &[&'a Sourced<Order>] {
        &self.orders
    }

    pub fn order(&self) -> &Order {
        &self.order
    }

    pub fn misfit(&self, invoice: &InvoiceSummary) -> Option<Misfit> {
        let totals = [&self.payment.amount, &self.order.total].into_iter().flatten();
        invoice.misfit(self.buyer().as_ref(), &totals.collect::<Vec<_>>())
    }

    pub(super) fn buyer(&self) -> Option<Buyer> {
        Buyer::joined(self.order.buyer.clone(), self.payment.buyer.clone())
    }

    pub(super) fn address(&self) -> Option<String> {
        [&self.order.address, &self.payment.delivery_address]
            .into_iter()
            .flatten()
            .find_map(Address::line)
    }

    /// The worst that any source says.
    pub(super) fn parcel(&self) -> Option<ParcelStatus> {
        self.unopposed.iter().filter_map(|order| order.value.delivery.as_ref()?.standing()).max()
    }

    pub(super) fn delivered(&self) -> Option<&Delivery> {
        let mut deliveries = self.orders.iter().filter_map(|order| order.value.delivery.as_ref());
        deliveries
            .find(|delivery| delivery.standing().is_some())
            .filter(|_| self.parcel() == Some(ParcelStatus::Delivered))
    }

    /// A shop may list the very refunds that the payment shows, so the two are never added up.
    pub(super) fn refunds(&self) -> &[Refund] {
        [&self.order.refunds, &self.payment.refunds]
            .into_iter()
            .max_by_key(|refunds| self.sum_of(refunds))
            .map_or(&[], |refunds| refunds)
    }

    /// In the currency of the dispute.
    pub(super) fn sum_of(&self, refunds: &[Refund]) -> i64 {
        let counts = |refund: &&Refund| {
            self.case
                .amount
                .as_ref()
                .is_some_and(|amount| amount.currency == refund.amount.currency)
        };
        refunds.iter().filter(counts).fold(0, |sum, refund| sum.saturating_add(refund.amount.minor))
    }

    /// The sources of what a page shows, and when each was read.
    pub(super) fn sources(
        &self,
        with_payment: bool,
        has: impl Fn(&Order) -> bool,
    ) -> Vec<(Origin, Timestamp)> {
        let payment = self
            .defence
            .payment
            .iter()
            .filter(|_| with_payment)
            .map(|payment| (payment.source, payment.read_at));
        payment
            .chain(
                self.orders
                    .iter()
                    .filter(|order| has(&order.value))
                    .map(|order| (order.source, order.read_at)),
            )
            .collect()
    }
}

/// A sale query that refuses us knows the buyer. Until it tells, only the card's holder can vouch for an order.
fn objection_with(
    defence: &Defence,
    payment: &Payment,
    order: &Order,
    others: &[&Order],
) -> Option<Hold> {
    let is_in_doubt = defence.payment.is_none()
        && defence.has_gap(Origin::Sales, GapCode::Refused)
        && !others.iter().copied().chain([order]).any(|order| is_the_holders(order, payment));
    matching::objection(payment, order, others).or_else(|| {
        is_in_doubt.then(|| HoldCode::AmbiguousMatch.because("The sale query refuses its key, and nothing shows that the order is the card holder's, so nothing of it is attached. Mend or remove the key."))
    })
}

fn is_the_holders(order: &Order, payment: &Payment) -> bool {
    let name = order.buyer.as_ref().and_then(|buyer| buyer.name.clone());
    matching::same_name(&name, &payment.card_holder) == Some(true)
}

fn number_sought<'a>(payment: &'a Payment, defence: &'a Defence) -> Option<&'a str> {
    let typed = defence.given.as_ref().and_then(|given| given.value.id.as_deref());
    payment.order_id.as_deref().or(typed)
}

fn payment_of(case: &Case, defence: &Defence) -> Payment {
    let listed = case.chargeback().map(|facts| facts.sale.clone()).unwrap_or_default();
    let read = defence.payment.as_ref().map(|payment| payment.value.clone()).unwrap_or_default();
    Payment {
        order_id: read.order_id.or(listed.order_id),
        payment_id: read.payment_id.or(listed.payment_id),
        tid: read.tid.or(listed.tid),
        nsu: read.nsu.or(listed.nsu),
        authorization_code: read.authorization_code.or(listed.authorization_code),
        amount: read.amount.or(listed.amount).or(case.amount.clone()),
        received_at: read.received_at.or(listed.date.map(Into::into)),
        brand: read.brand.or(listed.brand),
        masked_card_number: read.masked_card_number.or(listed.masked_card_number),
        card_holder: read.card_holder.or(listed.card_holder),
        ..read
    }
}
