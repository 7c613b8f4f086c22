//! The defence that is gathered for a chargeback.

mod by_hand;
mod gathered;
mod given;
mod letters;
mod mishaps;
mod sources;
mod uploaded;

use contesta_sandbox::{
    bling::{self, Order},
    braspag::{Merchant, NewChargeback},
    sales::{self, Payment},
    storefront::Buyer,
};
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};

use crate::support::{
    Checked, Connected, Desk,
    automation::{brl, rule},
    text,
};

const CENTS: i64 = 24_990;
const STRANGERS_CPF: &str = "52998224725";

fn stranger() -> Buyer {
    Buyer::new("Irene Sá Portela", STRANGERS_CPF, "Travessa dos Sabiás")
}

/// One field of each entry.
fn each(entries: &Value, field: &str) -> Vec<String> {
    entries.as_array().unwrap().iter().map(|entry| text(&entry[field])).collect()
}

impl Desk {
    fn put(&self, path: &str, body: Value) -> RequestBuilder {
        self.request(Method::PUT, path).json(&body)
    }

    async fn connect_bling(&self) -> Value {
        let source = json!({
            "provider": "bling", "client_id": bling::CLIENT_ID, "client_secret": bling::CLIENT_SECRET,
            "refresh_token": self.bling.new_refresh_token(),
        });
        self.post("/v1/sources", source).answers(201).await
    }

    pub(crate) async fn connect_sources(&self, account: &str) {
        let key = json!({"merchant_id": sales::MERCHANT_ID, "merchant_key": sales::MERCHANT_KEY});
        assert_eq!(
            self.put(&format!("/v1/accounts/{account}/sales"), key).answers(200).await["has_sales_key"],
            true
        );
        assert_eq!(self.connect_bling().await["status"], "active");
        self.settle().await;
    }

    async fn with_sources() -> (Self, Connected<Merchant>) {
        let desk = Self::open().await;
        let merchant = desk.merchant().await;
        desk.connect_sources(&merchant.id).await;
        (desk, merchant)
    }

    /// As soon as a case opens.
    async fn contest_automatically(&self, conditions: Value) {
        let caps = json!({"per_case": brl(100_000), "per_day": brl(1_000_000)});
        rule(self, "automatic", json!({"when": {"event": "case_opened"}, "if": conditions, "then": {"action": "contest"}, "caps": caps})).await;
    }

    /// A chargeback on an order that was invoiced and delivered, unless `change` says otherwise.
    async fn disputed(
        &self,
        merchant: &Connected<Merchant>,
        number: &str,
        reason: &str,
        change: impl FnOnce(&mut Payment, &mut Order),
    ) -> String {
        let new = NewChargeback {
            case_number: number.into(),
            reason_code: reason.into(),
            brand: if reason.starts_with("45") { "Amex" } else { "Visa" }.into(),
            ..NewChargeback::default()
        };
        let sale = self.braspag.add_chargeback(&merchant.at_provider, new);
        let mut payment = Payment::of_braspag(&sale, CENTS);
        let mut order = Order::delivered(payment.purchase.clone());
        change(&mut payment, &mut order);
        self.sales.add(payment);
        self.bling.add(order);
        self.notify(merchant, &self.braspag.notification(&sale)).await;
        self.case_path(number).await
    }

    async fn defence(&self, case: &str) -> Value {
        self.get(&format!("{case}/defence")).answers(200).await
    }

    async fn kinds(&self, case: &str) -> Vec<String> {
        each(&json!(self.list(&format!("{case}/evidence")).await), "kind")
    }
}
