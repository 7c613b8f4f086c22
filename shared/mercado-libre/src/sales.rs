//! The order and the shipment behind a claim. Any field may be missing: these can answer 206.

use std::collections::HashSet;

use contesta_provider_http::lenient;
use jiff::Timestamp;
use serde::{Deserialize, de::DeserializeOwned};

use crate::{Error, Family, Seller, time};

/// Amounts are decimals, kept as text.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Order {
    #[serde(deserialize_with = "lenient::text")]
    pub status: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub total_amount: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub paid_amount: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub currency_id: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub pack_id: Option<String>,
    #[serde(deserialize_with = "time::read")]
    pub date_created: Option<Timestamp>,
    #[serde(deserialize_with = "lenient::or_default")]
    pub order_items: Vec<OrderLine>,
    #[serde(deserialize_with = "lenient::or_default")]
    pub buyer: Buyer,
    #[serde(deserialize_with = "lenient::or_default")]
    pub shipping: Shipping,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct OrderLine {
    #[serde(deserialize_with = "lenient::or_default")]
    pub item: Item,
    #[serde(deserialize_with = "lenient::integer")]
    pub quantity: Option<i64>,
    #[serde(deserialize_with = "lenient::text")]
    pub unit_price: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Item {
    #[serde(deserialize_with = "lenient::text")]
    pub title: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub seller_sku: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Buyer {
    #[serde(deserialize_with = "lenient::text")]
    pub nickname: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub first_name: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub last_name: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Shipping {
    #[serde(deserialize_with = "lenient::text")]
    pub id: Option<String>,
}

/// A shipment as it stands, or one step of its history.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Shipment {
    #[serde(deserialize_with = "lenient::text")]
    pub status: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub substatus: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub tracking_number: Option<String>,
    /// Of a step.
    #[serde(deserialize_with = "time::read")]
    pub date: Option<Timestamp>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Carrier {
    #[serde(deserialize_with = "lenient::text")]
    pub name: Option<String>,
    /// Where to track the parcel.
    #[serde(deserialize_with = "lenient::text")]
    pub url: Option<String>,
}

/// A cart. Its orders may leave their shipment to it.
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
pub struct Pack {
    orders: Vec<Shipping>,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub shipment: Shipping,
}

impl Pack {
    pub fn order_ids(&self) -> Vec<String> {
        self.orders.iter().filter_map(|order| order.id.clone()).collect()
    }
}

#[derive(Deserialize)]
struct ShippedItem {
    #[serde(default, deserialize_with = "lenient::text")]
    order_id: Option<String>,
}

impl Seller {
    pub async fn order(&self, order_id: &str) -> Result<Order, Error> {
        self.fetch(self.sales(&["orders", order_id])?).await
    }

    pub async fn shipment(&self, shipment_id: &str) -> Result<Shipment, Error> {
        self.read_shipment(&["shipments", shipment_id]).await
    }

    /// The only place that says when it was shipped and delivered.
    pub async fn shipment_history(&self, shipment_id: &str) -> Result<Vec<Shipment>, Error> {
        self.read_shipment(&["shipments", shipment_id, "history"]).await
    }

    pub async fn carrier(&self, shipment_id: &str) -> Result<Carrier, Error> {
        self.read_shipment(&["shipments", shipment_id, "carrier"]).await
    }

    pub async fn pack(&self, pack_id: &str) -> Result<Pack, Error> {
        let path: &[&str] = match self.family {
            Family::Domestic => &["packs", pack_id],
            Family::GlobalSelling => &["orders", "pack", pack_id],
        };
        self.fetch(self.sales(path)?).await
    }

    /// For a claim that names only the shipment.
    pub async fn orders_of_shipment(&self, shipment_id: &str) -> Result<Vec<String>, Error> {
        let items: Vec<ShippedItem> =
            self.read_shipment(&["shipments", shipment_id, "items"]).await?;
        let mut seen = HashSet::new();
        Ok(items
            .into_iter()
            .filter_map(|item| item.order_id)
            .filter(|id| seen.insert(id.clone()))
            .collect())
    }

    /// The first of them.
    pub async fn order_of_shipment(&self, shipment_id: &str) -> Result<Option<String>, Error> {
        Ok(self.orders_of_shipment(shipment_id).await?.into_iter().next())
    }

    async fn read_shipment<T: DeserializeOwned>(&self, path: &[&str]) -> Result<T, Error> {
        self.fetch(self.sales(path)?.header("x-format-new", "true")).await
    }
}
