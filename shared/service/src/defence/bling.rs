//! An order in Bling, with its buyer, its invoice and its parcels.

use contesta_bling::{self as bling, Error};
use contesta_core::{
    defence::{
        Address, Buyer, Delivery, Facts, Hold, HoldCode, Invoice, InvoiceStatus, Item, Order,
        ParcelStatus,
    },
    money::Money,
};

use super::{clipped, turns::Turn};
use crate::limits;

/// Each takes a call. With more, nothing is said of their delivery.
const MOST_PARCELS: usize = 10;
const MOST_INVOICES: usize = 5;

pub(super) enum Found {
    Nothing,
    Rejected(Hold),
    Order(Box<Fetched>),
}

pub(super) struct Fetched {
    pub(super) order: Order,
    /// The invoice's XML and its PDF, unless it is the one whose files are `known`.
    pub(super) files: Option<[File; 2]>,
}

pub(super) enum File {
    Bytes(Vec<u8>),
    Link(String),
    Absent,
}

fn reais(amount: &Option<String>) -> Option<Money> {
    Money::from_decimal(amount.as_ref()?, "BRL")
}

impl Turn<'_> {
    /// `known` is the key of an invoice whose files need not be fetched again.
    pub(super) async fn find_order(
        &self,
        number: &str,
        facts: &Facts<'_>,
        known: Option<&str>,
    ) -> Result<Found, Error> {
        let rows = self.client.orders(self.token().await, number).await?;
        if rows.len() > 1 {
            return Ok(Found::Rejected(
                HoldCode::AmbiguousMatch
                    .because("Bling has several orders with this number, so none is attached."),
            ));
        }
        let Some(id) = rows.first().and_then(|row| row.id.as_ref()) else {
            return Ok(Found::Nothing);
        };
        let Some(found) = self.client.order(self.token().await, id).await? else {
            return Ok(Found::Nothing);
        };
        let mut order = order_of(&found, number);
        // Before anything more of a stranger's is read.
        if let Some(objection) =
            facts.objection_to(&order).filter(|hold| hold.code == HoldCode::OrderMismatch)
        {
            return Ok(Found::Rejected(objection));
        }
        if let (Some(buyer), Some(id)) = (&mut order.buyer, &found.contact.id) {
            // The record is good without them, so an application that may not read contacts goes on.
            let contact = match self.client.contact(self.token().await, id).await {
                Err(Error::ScopeMissing(_)) => None,
                contact => contact?,
            };
            let contact = contact.unwrap_or_default();
            (buyer.email, buyer.phone) =
                (clipped(contact.email), clipped(contact.mobile.or(contact.phone)));
        }
        let invoice = self.invoice_of(&found, number).await?;
        (order.invoice, order.delivery) =
            (invoice.as_ref().map(invoice_facts), self.delivery_of(&found).await?);
        if let Some(objection) = facts.objection_to(&order) {
            return Ok(Found::Rejected(objection));
        }
        let files = match invoice.filter(bling::Invoice::is_authorized) {
            Some(invoice) if invoice.key.is_some() && invoice.key.as_deref() == known => None,
            Some(invoice) => Some([
                self.file(&invoice, "xml", &invoice.xml_url).await?,
                self.file(&invoice, "pdf", &invoice.pdf_url).await?,
            ]),
            None => Some([File::Absent, File::Absent]),
        };
        Ok(Found::Order(Box::new(Fetched { order, files })))
    }

    /// The order's own or, if it has none that stands, one under its number. A cancelled one may have been replaced.
    async fn invoice_of(
        &self,
        order: &bling::Order,
        number: &str,
    ) -> Result<Option<bling::Invoice>, Error> {
        let mut best = match order.invoice.id() {
            Some(id) => self
                .client
                .invoice(self.token().await, id)
                .await?
                .filter(bling::Invoice::is_of_a_sale),
            None => None,
        };
        if best.as_ref().is_some_and(bling::Invoice::is_authorized) {
            return Ok(best);
        }
        let mut rows = self.client.invoices(self.token().await, number).await?;
        if best.is_none() {
            rows.extend(self.client.cancelled_invoices(self.token().await, number).await?);
        }
        let others = rows
            .iter()
            .filter_map(|row| row.id.as_deref())
            .filter(|id| Some(*id) != order.invoice.id());
        for id in others.take(MOST_INVOICES).collect::<Vec<_>>() {
            let found = self.client.invoice(self.token().await, id).await?;
            match found.filter(|found| {
                found.is_of_a_sale() && found.shop_number.as_deref() == Some(number)
            }) {
                Some(found) if found.is_authorized() => return Ok(Some(found)),
                Some(found) if found.is_cancelled_or_denied() => best = Some(found),
                found => best = best.or(found),
            }
        }
        Ok(best)
    }

    async fn file(
        &self,
        invoice: &bling::Invoice,
        format: &str,
        link: &Option<String>,
    ) -> Result<File, Error> {
        let bytes = match &invoice.key {
            Some(key) => match self.client.invoice_file(self.token().await, key, format).await {
                // Asking again would not help, and the order is good without it.
                Err(Error::Status(400) | Error::Unreadable(_)) => None,
                bytes => bytes?,
            },
            None => None,
        };
        Ok(bytes.map(File::Bytes).or(link.clone().map(File::Link)).unwrap_or(File::Absent))
    }

    async fn delivery_of(&self, order: &bling::Order) -> Result<Option<Delivery>, Error> {
        let (volumes, mut parcels) = (&order.transport.volumes, Vec::new());
        for volume in volumes.iter().filter(|_| volumes.len() <= MOST_PARCELS).collect::<Vec<_>>() {
            let found = match &volume.id {
                Some(id) => self.client.parcel(self.token().await, id).await?,
                None => None,
            };
            // That a volume's id is its parcel's is not documented.
            let is_its_own = |found: &bling::Parcel| {
                found.order.id().is_some_and(|id| Some(id) == order.id.as_deref())
                    || (found.order.id().is_none()
                        && volume.tracking_code.is_some()
                        && found.tracking.code == volume.tracking_code)
            };
            parcels.push(parcel_facts(order, volume, found.filter(is_its_own).unwrap_or_default()));
        }
        let codes = parcels
            .iter()
            .filter_map(|parcel| parcel.tracking_code.clone())
            .reduce(|all, code| format!("{all}, {code}"));
        // One whose state is unknown is worse than one that was delivered.
        let rank = |parcel: &Delivery| {
            (
                parcel.status.filter(|status| *status != ParcelStatus::Delivered),
                parcel.status.is_none(),
                parcel.delivered_on,
            )
        };
        Ok(parcels
            .into_iter()
            .max_by_key(rank)
            .map(|worst| Delivery { tracking_code: clipped(codes), ..worst }))
    }
}

fn order_of(order: &bling::Order, number: &str) -> Order {
    let item = |item: &bling::Item| Item {
        description: clipped(item.description.clone()),
        sku: clipped(item.code.clone()),
        quantity: item
            .quantity
            .as_ref()
            .and_then(|quantity| quantity.parse().ok())
            .filter(|quantity: &f64| quantity.is_finite()),
        unit_price: reais(&item.price),
    };
    let label = order.transport.label.clone();
    Order {
        id: Some(number.to_owned()),
        date: order.date,
        total: reais(&order.total),
        buyer: Some(Buyer {
            name: clipped(order.contact.name.clone()),
            document: clipped(order.contact.document.clone()),
            ..Buyer::default()
        }),
        address: clipped(label.street).map(|street| Address {
            street: Some(street),
            number: clipped(label.number),
            complement: clipped(label.complement),
            district: clipped(label.district),
            city: clipped(label.city),
            state: clipped(label.state),
            postal_code: clipped(label.postal_code),
        }),
        items: order.items.iter().take(limits::ITEMS_PER_ORDER).map(item).collect(),
        ..Order::default()
    }
}

fn invoice_facts(invoice: &bling::Invoice) -> Invoice {
    let status = match () {
        () if invoice.is_authorized() => InvoiceStatus::Authorized,
        () if invoice.is_cancelled_or_denied() => InvoiceStatus::Cancelled,
        () => InvoiceStatus::Pending,
    };
    Invoice {
        number: clipped(invoice.number.clone()),
        key: clipped(invoice.key.clone()),
        date: invoice.issued_on,
        total: reais(&invoice.total),
        status: Some(status),
        buyer_document: clipped(invoice.contact.document.clone()),
        buyer_name: clipped(invoice.contact.name.clone()),
        ..Invoice::default()
    }
}

fn parcel_facts(order: &bling::Order, volume: &bling::Volume, parcel: bling::Parcel) -> Delivery {
    let tracking = parcel.tracking;
    let status = match tracking.status {
        _ if tracking.is_returned() => Some(ParcelStatus::Returned),
        _ if tracking.is_delivered() => Some(ParcelStatus::Delivered),
        _ if tracking.has_failed() => Some(ParcelStatus::NotDelivered),
        known => known.map(|_| ParcelStatus::OnItsWay),
    };
    Delivery {
        carrier: clipped(order.transport.carrier.name.clone().or(volume.service.clone())),
        shipped_on: parcel.shipped_on.filter(|_| !tracking.is_unposted()),
        delivered_on: tracking.changed_on.filter(|_| tracking.is_delivered()),
        tracking_code: clipped(tracking.code.or(volume.tracking_code.clone())),
        description: clipped(tracking.description),
        received_by: None,
        status,
    }
}
