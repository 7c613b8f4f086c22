//! The sale queries of Braspag's Pagador and Cielo's E-commerce API, on one listener.

use std::io;

use axum::{
    Json, Router,
    extract::{Path, State},
    http::{HeaderMap, StatusCode},
    routing::get,
};
use jiff::{ToSpan, tz::TimeZone};
use serde_json::{Value, json};

use crate::{
    Now, Traffic,
    server::Server,
    shared::{Shared, guid},
    storefront::Purchase,
    wire::{Refusal, header},
};

pub const MERCHANT_ID: &str = "6f1d0c52-9b3e-4c7a-8e21-5a4b7d90c3f6";
pub const MERCHANT_KEY: &str = "QWHZTKRMVNBXLDPSGJCAYEFUIOQWHZTKRMVNBXLD";

/// A card payment. Its ids are those that the acquirer's simulator gave it.
#[derive(Clone, Debug)]
pub struct Payment {
    pub purchase: Purchase,
    pub payment_id: String,
    pub tid: String,
    pub nsu: String,
    pub authorization_code: String,
    pub brand: String,
    /// As the gateway writes it, with or without a leading zero.
    pub eci: Option<&'static str>,
    /// Each amount, with its status: 3 is approved.
    pub refunds: Vec<(i64, u8)>,
    /// Otherwise the shop sent the gateway only a name.
    pub has_customer_details: bool,
}

impl Payment {
    /// For a sale at Cielo, whose chargebacks show no payment id.
    pub fn new(purchase: Purchase, tid: &str, nsu: &str, authorization_code: &str) -> Self {
        Self {
            purchase,
            payment_id: guid().to_string(),
            tid: tid.to_owned(),
            nsu: nsu.to_owned(),
            authorization_code: authorization_code.to_owned(),
            brand: "Visa".to_owned(),
            eci: None,
            refunds: Vec::new(),
            has_customer_details: true,
        }
    }

    pub fn of_braspag(sale: &crate::braspag::Sale, cents: i64) -> Self {
        let purchase = Purchase::new(&sale.order_id, sale.sale_date, cents);
        Self {
            payment_id: sale.payment_id.clone(),
            ..Self::new(purchase, &sale.tid, &sale.nsu, &sale.authorization_code)
        }
    }
}

/// A running simulator. It stops serving when dropped.
pub struct Sales {
    server: Server,
    shared: Shared<Vec<Payment>>,
}

impl Sales {
    pub async fn start(now: Now) -> io::Result<Self> {
        let shared = Shared::new(Vec::new(), now);
        let routes = Router::new()
            .route("/v2/sales/{id}", get(at_braspag))
            .route("/1/sales/acquirerTid/{tid}", get(at_cielo));
        Ok(Self {
            server: Server::start(routes.with_state(shared.clone()), |_, status| refusal(status))
                .await?,
            shared,
        })
    }

    pub fn url(&self) -> &str {
        self.server.url()
    }

    /// The same service, for calls that need no socket.
    pub fn router(&self) -> Router {
        self.server.router()
    }

    pub fn traffic(&self) -> &Traffic {
        self.server.traffic()
    }

    /// It replaces any with its TID.
    pub fn add(&self, payment: Payment) {
        let mut payments = self.shared.lock();
        payments.retain(|other| other.tid != payment.tid);
        payments.push(payment);
    }
}

fn refusal(status: StatusCode) -> Refusal {
    Refusal::new(status, json!([]))
}

async fn at_braspag(
    State(shared): State<Shared<Vec<Payment>>>,
    Path(id): Path<String>,
    headers: HeaderMap,
) -> Result<Json<Value>, Refusal> {
    let payment = find(&shared, &headers, |payment| payment.payment_id.eq_ignore_ascii_case(&id))?;
    let mut sale = sale_json(&payment, "AcquirerTransactionId");
    let refund = |(cents, status): &(i64, u8)| json!({"Amount": cents, "Status": status, "ReceivedDate": refund_time(&payment)});
    sale["Payment"]["Refunds"] = payment.refunds.iter().map(refund).collect();
    Ok(Json(sale))
}

async fn at_cielo(
    State(shared): State<Shared<Vec<Payment>>>,
    Path(tid): Path<String>,
    headers: HeaderMap,
) -> Result<Json<Value>, Refusal> {
    Ok(Json(sale_json(&find(&shared, &headers, |payment| payment.tid == tid)?, "Tid")))
}

fn find(
    shared: &Shared<Vec<Payment>>,
    headers: &HeaderMap,
    is_wanted: impl Fn(&Payment) -> bool,
) -> Result<Payment, Refusal> {
    if (header(headers, "merchantid"), header(headers, "merchantkey"))
        != (Some(MERCHANT_ID), Some(MERCHANT_KEY))
    {
        return Err(refusal(StatusCode::UNAUTHORIZED));
    }
    let oldest = TimeZone::UTC.to_datetime(shared.now()).date().saturating_sub(3.months());
    let found = shared
        .lock()
        .iter()
        .find(|payment| is_wanted(payment) && payment.purchase.date >= oldest)
        .cloned();
    found.ok_or_else(|| refusal(StatusCode::NOT_FOUND))
}

fn refund_time(payment: &Payment) -> String {
    format!("{} 11:05:40", payment.purchase.date.saturating_add(2.days()))
}

fn sale_json(payment: &Payment, tid_field: &str) -> Value {
    let Purchase { order_id, date, cents, buyer, .. } = &payment.purchase;
    let voided: i64 =
        payment.refunds.iter().filter(|(_, status)| *status == 3).map(|(cents, _)| cents).sum();
    let address = json!({
        "Street": buyer.street, "Number": "482", "District": "Jardim Aurora", "ZipCode": "13087460",
        "City": "Campinas", "State": "SP", "Country": "BRA",
    });
    let customer = match payment.has_customer_details {
        true => {
            json!({"Name": buyer.name, "Identity": buyer.cpf, "IdentityType": "CPF", "Email": buyer.email, "Address": address, "DeliveryAddress": address})
        }
        false => json!({"Name": buyer.name, "Address": {}}),
    };
    let mut shown = json!({
        "PaymentId": payment.payment_id, tid_field: payment.tid, "ProofOfSale": payment.nsu, "AuthorizationCode": payment.authorization_code,
        "Type": "CreditCard", "Amount": cents, "CapturedAmount": cents, "Currency": "BRL", "Installments": 1,
        "ReceivedDate": format!("{date} 14:32:07"), "CapturedDate": format!("{date} 14:32:09"), "SoftDescriptor": "CASAIPANEMA",
        "CreditCard": {"CardNumber": crate::storefront::masked_card_number(&payment.brand), "Holder": buyer.name.to_uppercase(), "Brand": payment.brand},
        "Status": if voided >= *cents { 11 } else { 2 },
    });
    if let Some(eci) = payment.eci {
        shown["Eci"] = json!(eci);
    }
    if voided > 0 {
        (shown["VoidedAmount"], shown["VoidedDate"]) = (json!(voided), json!(refund_time(payment)));
    }
    json!({"MerchantOrderId": order_id, "Customer": customer, "Payment": shown})
}
