//! What a shop knows of an order. Any part may be missing.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::lenient;
use crate::money::Money;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = ShopOrder))]
#[serde(default, deny_unknown_fields)]
pub struct Order {
    /// The order's number, as the payment has it.
    pub id: Option<String>,
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = Date))]
    #[serde(default, deserialize_with = "lenient::date")]
    pub date: Option<Date>,
    pub total: Option<Money>,
    pub buyer: Option<Buyer>,
    /// Where it was to be delivered.
    pub address: Option<Address>,
    #[serde(deserialize_with = "lenient::list")]
    pub items: Vec<Item>,
    pub invoice: Option<Invoice>,
    pub delivery: Option<Delivery>,
    /// Those made to the card.
    #[serde(deserialize_with = "lenient::list")]
    pub refunds: Vec<Refund>,
    /// The same buyer's, paid and never disputed.
    #[serde(deserialize_with = "lenient::list")]
    pub earlier_purchases: Vec<Purchase>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = ShopBuyer))]
#[serde(default, deny_unknown_fields)]
pub struct Buyer {
    pub name: Option<String>,
    /// A CPF or a CNPJ.
    pub document: Option<String>,
    pub email: Option<String>,
    pub phone: Option<String>,
    /// From which the order was placed.
    pub ip: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = ShopAddress))]
#[serde(default, deny_unknown_fields)]
pub struct Address {
    pub street: Option<String>,
    pub number: Option<String>,
    pub complement: Option<String>,
    pub district: Option<String>,
    pub city: Option<String>,
    pub state: Option<String>,
    pub postal_code: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = ShopItem))]
#[serde(default, deny_unknown_fields)]
pub struct Item {
    pub description: Option<String>,
    pub sku: Option<String>,
    pub quantity: Option<f64>,
    pub unit_price: Option<Money>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = ShopInvoice))]
#[serde(default, deny_unknown_fields)]
pub struct Invoice {
    pub number: Option<String>,
    /// The NF-e's access key.
    pub key: Option<String>,
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = Date))]
    #[serde(default, deserialize_with = "lenient::date")]
    pub date: Option<Date>,
    pub total: Option<Money>,
    #[serde(deserialize_with = "lenient::choice")]
    pub status: Option<InvoiceStatus>,
    /// The CPF or CNPJ that it was issued to.
    pub buyer_document: Option<String>,
    pub buyer_name: Option<String>,
    /// The NF-e's XML. What it says replaces the fields above, except that a cancellation stands.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub xml: Option<String>,
    /// A public address of its PDF or its XML.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum InvoiceStatus {
    #[serde(alias = "authorised")]
    Authorized,
    /// Not authorised yet, or not for a sale.
    Pending,
    /// Or denied.
    Cancelled,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = ShopDelivery))]
#[serde(default, deny_unknown_fields)]
pub struct Delivery {
    #[serde(deserialize_with = "lenient::choice")]
    pub status: Option<ParcelStatus>,
    pub carrier: Option<String>,
    pub tracking_code: Option<String>,
    /// The carrier's own words for its latest state.
    pub description: Option<String>,
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = Date))]
    #[serde(default, deserialize_with = "lenient::date")]
    pub shipped_on: Option<Date>,
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = Date))]
    #[serde(default, deserialize_with = "lenient::date")]
    pub delivered_on: Option<Date>,
    /// Who the carrier says took it.
    pub received_by: Option<String>,
}

/// From the best to the worst. An order in several parcels has that of its worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum ParcelStatus {
    Delivered,
    OnItsWay,
    NotDelivered,
    Returned,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = ShopRefund))]
#[serde(deny_unknown_fields)]
pub struct Refund {
    pub amount: Money,
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = Date))]
    #[serde(default, deserialize_with = "lenient::date")]
    pub date: Option<Date>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = ShopPurchase))]
#[serde(default, deny_unknown_fields)]
pub struct Purchase {
    pub id: Option<String>,
    #[cfg_attr(feature = "openapi", schema(value_type = Option<String>, format = Date))]
    #[serde(default, deserialize_with = "lenient::date")]
    pub date: Option<Date>,
    pub total: Option<Money>,
    pub description: Option<String>,
    pub ip: Option<String>,
}

impl Order {
    /// With each part that it lacks taken from `other`.
    #[must_use]
    pub(super) fn or(self, other: Self) -> Self {
        fn either<T>(own: Vec<T>, other: Vec<T>) -> Vec<T> {
            if own.is_empty() { other } else { own }
        }
        Self {
            id: self.id.or(other.id),
            date: self.date.or(other.date),
            total: self.total.or(other.total),
            buyer: Buyer::joined(self.buyer, other.buyer),
            address: self.address.or(other.address),
            items: either(self.items, other.items),
            invoice: self.invoice.or(other.invoice),
            delivery: self.delivery.or(other.delivery),
            refunds: either(self.refunds, other.refunds),
            earlier_purchases: either(self.earlier_purchases, other.earlier_purchases),
        }
    }

    /// A part that says nothing is as good as absent.
    #[must_use]
    pub fn without_empty_parts(self) -> Self {
        fn filled<T: Default + PartialEq>(part: Option<T>) -> Option<T> {
            part.filter(|part| *part != T::default())
        }
        Self {
            buyer: filled(self.buyer),
            address: filled(self.address),
            invoice: filled(self.invoice),
            delivery: filled(self.delivery),
            ..self
        }
    }

    /// Whether it only says which order to look for.
    pub fn is_only_a_number(&self) -> bool {
        *self == Self { id: self.id.clone(), ..Self::default() }
    }
}

impl Buyer {
    pub(super) fn joined(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        let (first, second) = (first.unwrap_or_default(), second.unwrap_or_default());
        let joined = Self {
            name: first.name.or(second.name),
            document: first.document.or(second.document),
            email: first.email.or(second.email),
            phone: first.phone.or(second.phone),
            ip: first.ip.or(second.ip),
        };
        (joined != Self::default()).then_some(joined)
    }
}

impl Address {
    /// As it is written in Brazil. Without its street it says too little.
    pub fn line(&self) -> Option<String> {
        let town = [&self.city, &self.state]
            .into_iter()
            .flatten()
            .cloned()
            .reduce(|city, state| format!("{city}/{state}"));
        let code = self.postal_code.as_ref().map(|code| match code.split_at_checked(5) {
            Some((area, rest)) if rest.len() == 3 => format!("CEP {area}-{rest}"),
            _ => format!("CEP {code}"),
        });
        let rest =
            [self.number.clone(), self.complement.clone(), self.district.clone(), town, code];
        Some(
            rest.into_iter()
                .flatten()
                .fold(self.street.clone()?, |line, part| format!("{line}, {part}")),
        )
    }
}

impl Delivery {
    /// A date of delivery says so, unless a status says otherwise.
    pub fn standing(&self) -> Option<ParcelStatus> {
        self.status.or(self.delivered_on.map(|_| ParcelStatus::Delivered))
    }
}
