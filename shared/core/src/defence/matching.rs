//! Whether an order, or an invoice, is that of the disputed payment.
//!
//! A wrong match sends a stranger's details to a bank, so no cause given here repeats any of them.

use serde::{Deserialize, Serialize};

use super::{Buyer, Hold, HoldCode, Invoice, Order, Payment};
use crate::money::Money;

/// A number that nothing confirms may be a typing mistake, so its order must be from about the day of the sale.
const MOST_DAYS_APART: i32 = 30;

/// What an uploaded NF-e says of whose it is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct InvoiceSummary {
    pub buyer: Option<Buyer>,
    pub total: Option<Money>,
    pub is_cancelled: bool,
    /// Of a printed one, whose buyer's CPF or CNPJ is one of these.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub documents: Vec<String>,
    /// Of a printed one, whose total is one of these, in centavos.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub amounts: Vec<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Misfit {
    Buyer,
    Amount,
}

/// `None` where either is unknown.
fn same<T: PartialEq>(one: Option<T>, other: Option<T>) -> Option<bool> {
    one.zip(other).map(|(one, other)| one == other)
}

/// Without punctuation, case or the zeros that a number column drops.
pub(super) fn bare(text: &Option<String>) -> Option<String> {
    let kept: String = text.as_ref()?.chars().filter(|next| next.is_alphanumeric()).collect();
    Some(kept.trim_start_matches('0').to_uppercase()).filter(|kept| !kept.is_empty())
}

/// People drop middle names and accents, so only the first and the last count.
pub(super) fn same_name(one: &Option<String>, other: &Option<String>) -> Option<bool> {
    let ends = |name: &Option<String>| {
        let plain = deunicode::deunicode(name.as_ref()?).to_uppercase();
        let mut words =
            plain.split(|next: char| !next.is_alphanumeric()).filter(|word| !word.is_empty());
        words.next().map(str::to_owned).zip(words.next_back().map(str::to_owned))
    };
    same(ends(one), ends(other))
}

fn same_document(one: &Buyer, other: &Buyer) -> Option<bool> {
    // One that is masked identifies nobody.
    let whole =
        |buyer: &Buyer| bare(&buyer.document.clone().filter(|document| !document.contains('*')));
    same(whole(one), whole(other))
}

/// By the surest thing that both have. People have several e-mail addresses, so those never disagree.
fn same_buyer(one: &Buyer, other: &Buyer) -> Option<bool> {
    let email = |buyer: &Buyer| buyer.email.as_ref().map(|email| email.trim().to_lowercase());
    let same_email = same(email(one), email(other)).filter(|is_same| *is_same);
    same_document(one, other).or(same_email).or_else(|| same_name(&one.name, &other.name))
}

/// The order's own buyer, and whoever its invoice names.
fn buyers_of(order: &Order) -> [Buyer; 2] {
    let Invoice { buyer_document: document, buyer_name: name, .. } =
        order.invoice.clone().unwrap_or_default();
    [order.buyer.clone().unwrap_or_default(), Buyer { document, name, ..Buyer::default() }]
}

/// Why `order` is not to be used for `payment`, if it is not. `others` are the same order from elsewhere.
pub(super) fn objection(payment: &Payment, order: &Order, others: &[&Order]) -> Option<Hold> {
    let contradicted = |what: &str| {
        Some(HoldCode::OrderMismatch.because(format!("{what}, so nothing of it is attached.")))
    };
    let all = || [order].into_iter().chain(others.iter().copied());
    if all()
        .any(|any| same(bare(&any.id), bare(&payment.order_id).or(bare(&order.id))) == Some(false))
    {
        return contradicted("The order has another number than the payment's");
    }
    let (payer, buyers) =
        (payment.buyer.clone().unwrap_or_default(), all().flat_map(buyers_of).collect::<Vec<_>>());
    if buyers.iter().any(|buyer| {
        buyers.iter().chain([&payer]).any(|other| same_buyer(buyer, other) == Some(false))
    }) {
        return contradicted("The order, or its invoice, is another buyer's");
    }
    let total =
        |order: &Order| order.total.clone().or_else(|| order.invoice.as_ref()?.total.clone());
    let totals: Vec<_> = all().filter_map(|any| same(total(any), payment.amount.clone())).collect();
    let has_the_number =
        |order: &Order| same(bare(&order.id), bare(&payment.order_id)) == Some(true);
    // Vouchers and a second card make totals differ, but only the number and a CPF are sure enough to overlook that.
    let has_same_document = buyers.iter().any(|buyer| same_document(buyer, &payer) == Some(true));
    if totals.contains(&false) && !(has_same_document && all().any(has_the_number)) {
        return contradicted("The order's total is not the payment's");
    }
    let has_a_stray_invoice = |order: &Order| {
        let [own, invoiced] = buyers_of(order);
        let total = order.invoice.as_ref().and_then(|invoice| invoice.total.as_ref());
        invoiced != Buyer::default()
            && [&own, &payer].iter().all(|buyer| same_buyer(&invoiced, buyer).is_none())
            && same(total, payment.amount.as_ref()) == Some(false)
    };
    if all().any(has_a_stray_invoice) {
        return contradicted(
            "Nothing shows that the invoice is this buyer's, and its total is another",
        );
    }
    let paid_on = payment.received_at.map(|at| at.date());
    let is_far = |order: &Order| {
        order
            .date
            .zip(paid_on)
            .is_some_and(|(one, other)| (one - other).get_days().abs() > MOST_DAYS_APART)
    };
    if all().any(|any| !has_the_number(any) && is_far(any)) {
        return contradicted("The order is from another time than the payment");
    }
    // A recurring charge has its first order's number, and that order's parcel says nothing of it.
    let came_long_before = |order: &Order| {
        let day = order.delivery.as_ref().and_then(|delivery| delivery.delivered_on);
        day.zip(paid_on).is_some_and(|(day, paid_on)| (paid_on - day).get_days() > MOST_DAYS_APART)
    };
    if all().any(came_long_before) {
        return contradicted("The order was delivered long before the payment");
    }
    let is_confirmed = totals.contains(&true)
        || buyers.iter().any(|buyer| same_buyer(buyer, &payer) == Some(true));
    (!is_confirmed).then(|| {
        HoldCode::AmbiguousMatch.because("Neither the order's buyer nor its total can be compared with the payment's, so nothing of it is attached.")
    })
}

impl InvoiceSummary {
    /// How it differs from a sale with this buyer and any of these totals.
    pub(super) fn misfit(&self, buyer: Option<&Buyer>, totals: &[&Money]) -> Option<Misfit> {
        let is_anothers = |buyer: &Buyer| {
            let is_not_the_buyers = |document: &String| {
                let holder = Buyer { document: Some(document.clone()), ..Buyer::default() };
                same_document(&holder, buyer) == Some(false)
            };
            match &self.buyer {
                Some(own) => same_buyer(own, buyer) == Some(false),
                None => !self.documents.is_empty() && self.documents.iter().all(is_not_the_buyers),
            }
        };
        if buyer.is_some_and(is_anothers) {
            return Some(Misfit::Buyer);
        }
        let printed = self.amounts.iter().copied().map(Money::brl);
        let own: Vec<_> = self.total.clone().into_iter().chain(printed).collect();
        let can_compare = !own.is_empty() && !totals.is_empty();
        (can_compare && !totals.iter().any(|total| own.contains(total))).then_some(Misfit::Amount)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    #[test]
    fn an_order_needs_its_buyer_or_its_total_and_nothing_against_it() {
        let brl = |minor| json!({"minor": minor, "currency": "BRL"});
        let full = json!({"order_id": "PED58207", "amount": brl(100), "received_at": "2026-05-01T10:00:00", "buyer": {"name": "Otávio P. Lacerda", "document": "03907153820"}});
        let sparse = json!({"amount": brl(100), "received_at": "2026-05-01T10:00:00"});
        let (ambiguous, mismatch) = (Some(HoldCode::AmbiguousMatch), Some(HoldCode::OrderMismatch));
        for (payment, order, expected) in [
            (&full, json!({"id": "ped-58207", "total": brl(100)}), None),
            (
                &full,
                json!({"id": "PED58207", "buyer": {"document": "39.071.538-20"}, "total": brl(150)}),
                None,
            ),
            (&full, json!({"buyer": {"document": "39.071.538-20"}, "total": brl(150)}), mismatch),
            (&full, json!({"date": "2025-04-30", "total": brl(100)}), mismatch),
            (
                &full,
                json!({"total": brl(100), "invoice": {"buyer_name": "Irene Portela"}}),
                mismatch,
            ),
            (
                &sparse,
                json!({"total": brl(100), "invoice": {"buyer_document": "52998224725", "total": brl(7)}}),
                mismatch,
            ),
            (&full, json!({"buyer": {"name": "OTAVIO LACERDA"}}), None),
            (&full, json!({"buyer": {"document": "***.071.538-**"}, "total": brl(100)}), None),
            (&full, json!({"buyer": {"name": "Otavio Lacerda"}, "total": brl(150)}), mismatch),
            (
                &full,
                json!({"id": "PED58208", "buyer": {"document": "03907153820"}, "total": brl(100)}),
                mismatch,
            ),
            (
                &full,
                json!({"buyer": {"name": "Otávio Lacerda", "document": "52998224725"}, "total": brl(100)}),
                mismatch,
            ),
            (&full, json!({"buyer": {"name": "Irene Portela"}, "total": brl(100)}), mismatch),
            (
                &full,
                json!({"buyer": {"document": "03907153820"}, "invoice": {"buyer_document": "52998224725"}}),
                mismatch,
            ),
            (&full, json!({"id": "PED58207", "delivery": {"status": "delivered"}}), ambiguous),
            (&sparse, json!({"id": "7", "date": "2026-04-30", "total": brl(100)}), None),
            (&sparse, json!({"id": "7", "date": "2025-04-30", "total": brl(100)}), mismatch),
            (&sparse, json!({"id": "7", "buyer": {"name": "Irene Portela"}}), ambiguous),
        ] {
            let found = objection(
                &Payment::deserialize(payment).unwrap(),
                &Order::deserialize::<&Value>(&order).unwrap(),
                &[],
            );
            assert_eq!(found.map(|hold| hold.code), expected, "{order}");
        }
    }
}
