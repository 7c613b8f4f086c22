//! A product on its way back, and its review.

use contesta_provider_http::lenient;
use reqwest::Method;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{Error, Family, Seller, Shipment};

/// Any field may be missing. Global Selling's has no list of orders, and may have no id.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Value")]
pub struct Return {
    /// Empty if it has none, and `0` if there is no parcel.
    pub id: String,
    /// By way of the warehouse, it is `delivered` once it has got that far.
    pub status: Option<String>,
    /// `retained`, `refunded` or `available`.
    pub status_money: Option<String>,
    pub shipments: Vec<Shipment>,
    /// The same, with their ids and where they lead.
    pub legs: Vec<ReturnLeg>,
    /// How many units come back, and how many were bought, as decimals.
    pub units: Option<(String, String)>,
    /// `None` if it does not say.
    pub has_reviews: Option<bool>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReturnLeg {
    pub id: Option<String>,
    pub status: Option<String>,
    pub tracking_number: Option<String>,
    /// `seller_address` or `warehouse`.
    pub destination: Option<String>,
}

/// What the warehouse or the seller has found of one order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Review {
    pub order_id: Option<String>,
    pub is_by_warehouse: bool,
    pub stage: Option<String>,
    pub product_condition: Option<String>,
    pub product_destination: Option<String>,
    pub reason_id: Option<String>,
    pub benefited: Option<String>,
    pub seller_status: Option<String>,
}

/// What is wrong with a returned product.
#[derive(Clone, Debug, Serialize)]
pub struct ReturnFault {
    /// From `SRF2` to `SRF7`.
    pub reason: String,
    pub message: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub attachments: Vec<String>,
}

fn text(value: &Value) -> Option<String> {
    lenient::text_of(value).filter(|text| !text.is_empty())
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

impl TryFrom<Value> for Return {
    type Error = &'static str;

    fn try_from(body: Value) -> Result<Self, Self::Error> {
        let single = Some(&body["shipping"]).filter(|shipping| shipping.is_object());
        let parcels: Vec<_> = items(&body["shipments"]).iter().chain(single).collect();
        if parcels.is_empty() && body["id"].is_null() && body["status"].is_null() {
            return Err("it has no id, no status and no parcel");
        }
        let leg = |parcel: &&Value| ReturnLeg {
            id: text(&parcel["shipment_id"]).or(text(&parcel["id"])),
            status: text(&parcel["status"]),
            tracking_number: text(&parcel["tracking_number"]),
            destination: text(&parcel["destination"]["name"]),
        };
        let order = &body["orders"][0];
        Ok(Self {
            id: text(&body["id"]).unwrap_or_default(),
            status: text(&body["status"]),
            status_money: text(&body["status_money"]),
            shipments: parcels
                .iter()
                .filter_map(|parcel| Shipment::deserialize(*parcel).ok())
                .collect(),
            legs: parcels.iter().map(leg).collect(),
            units: text(&order["return_quantity"]).zip(text(&order["total_quantity"])),
            has_reviews: body["related_entities"]
                .as_array()
                .map(|all| all.contains(&json!("reviews"))),
        })
    }
}

impl Seller {
    pub async fn product_return(&self, claim_id: &str) -> Result<Return, Error> {
        let root = if self.family == Family::Domestic { "post-purchase" } else { "marketplace" };
        self.fetch(self.request(Method::GET, &[root, "v2", "claims", claim_id, "returns"])?).await
    }

    /// Those of every order in the cart.
    pub async fn return_reviews(&self, return_id: &str) -> Result<Vec<Review>, Error> {
        #[derive(Deserialize)]
        struct Reviews {
            reviews: Vec<Value>,
        }
        let request =
            self.request(Method::GET, &["post-purchase", "v1", "returns", return_id, "reviews"])?;
        let all = match self.fetch::<Reviews>(request).await {
            Err(Error::Status { status: 404, .. }) => Vec::new(),
            result => result?.reviews,
        };
        let rows = all.iter().flat_map(|of_order| {
            items(&of_order["resource_reviews"]).iter().map(move |row| Review {
                order_id: text(&of_order["resource_id"]),
                is_by_warehouse: of_order["method"] == "triage",
                stage: text(&row["stage"]),
                product_condition: text(&row["product_condition"]),
                product_destination: text(&row["product_destination"]),
                reason_id: text(&row["reason_id"]),
                benefited: text(&row["benefited"]),
                seller_status: text(&row["seller_status"]),
            })
        });
        Ok(rows.collect())
    }

    /// What the seller pays for the return: a decimal, and its currency.
    pub async fn return_cost(&self, claim_id: &str) -> Result<Option<(String, String)>, Error> {
        let cost: Value =
            self.fetch(self.domestic_claims(&[claim_id, "charges", "return-cost"])?).await?;
        Ok(text(&cost["amount"]).zip(text(&cost["currency_id"])))
    }

    /// With no fault it approves the return, and the buyer is refunded. Either is of the whole cart.
    pub async fn review_return(
        &self,
        return_id: &str,
        fault: Option<&ReturnFault>,
    ) -> Result<(), Error> {
        match (self.send_review(return_id, json!(Vec::from_iter(fault))).await, fault) {
            // The manual's form. Nothing has happened after this refusal of the live one.
            (Err(Error::Status { status: 400, message }), None)
                if message.contains("body is missing") =>
            {
                self.send_review(return_id, json!({})).await
            }
            (result, _) => result,
        }
    }

    /// Reports a fault in one order of a cart.
    pub async fn fault_order(
        &self,
        return_id: &str,
        order_id: &str,
        fault: &ReturnFault,
    ) -> Result<(), Error> {
        let mut row = json!(fault);
        row["order_id"] = order_id.parse::<u64>().map_or(json!(order_id), Value::from);
        self.send_review(return_id, json!([row])).await
    }

    async fn send_review(&self, return_id: &str, body: Value) -> Result<(), Error> {
        let request = self.request(
            Method::POST,
            &["post-purchase", "v1", "returns", return_id, "return-review"],
        )?;
        self.send(request.json(&body)).await.map(drop)
    }
}
