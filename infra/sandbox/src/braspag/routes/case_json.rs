//! A case as each query shows it.

use serde_json::{Value, json};

use crate::braspag::{
    Merchant,
    accounts::Api,
    ledger::{Case, MARK_ACCEPTED, Payment, RECEIVED},
};

/// What the lookup by payment leaves out of `Transaction`.
const ANTIFRAUD_FIELDS: [&str; 5] = [
    "AntifraudMerchantId",
    "AntifraudTransactionId",
    "ProviderTransactionId",
    "NegativeValues",
    "ProviderChargebackMarkingEvent",
];

/// A case with what it takes to show it.
pub(super) struct Found<'a> {
    pub(super) case: &'a Case,
    pub(super) payment: &'a Payment,
    pub(super) merchant: &'a Merchant,
}

impl Found<'_> {
    pub(super) fn listed(&self, api: Api) -> Value {
        let mut shown = case_json(self.case, self.payment, self.merchant);
        if let Some(note) = &self.payment.raw_data {
            shown["Transaction"]["RawData"] = json!(note);
        }
        match api {
            Api::Chargeback => shown,
            Api::RiskNotification => self.for_risk_notification(shown),
        }
    }

    /// The answer to the lookup by payment, which has fewer fields than an item of the list.
    pub(super) fn alone(&self) -> Value {
        let mut shown = self.listed(Api::RiskNotification);
        remove(&mut shown, "Comment");
        for field in ANTIFRAUD_FIELDS {
            remove(&mut shown["Transaction"], field);
        }
        shown
    }

    fn for_risk_notification(&self, mut shown: Value) -> Value {
        let created = self.case.created;
        let tenths = created.millisecond() / 100;
        shown["CreatedDate"] = json!(format!("{}.{tenths}", created.strftime("%Y-%m-%dT%H:%M:%S")));
        shown["Date"] = json!(format!("{}T00:00:00", self.case.date));
        // The samples show `Received`, but a note says that only an answered case has a status.
        if self.case.status == RECEIVED {
            remove(&mut shown, "Status");
        }
        let transaction = &mut shown["Transaction"];
        transaction["SaleDate"] = json!(format!("{}T00:00:00", self.payment.sale.sale_date));
        transaction["RawData"] =
            json!(self.payment.raw_data.as_ref().unwrap_or(&self.payment.card_holder));
        remove(transaction, "CardHolder");
        shown
    }
}

fn remove(object: &mut Value, field: &str) {
    if let Some(fields) = object.as_object_mut() {
        fields.remove(field);
    }
}

fn case_json(case: &Case, payment: &Payment, merchant: &Merchant) -> Value {
    json!({
        "Id": case.id.to_string(),
        "CreatedDate": case.created.strftime("%Y-%m-%d %H:%M:%S").to_string(),
        "Date": case.date.to_string(),
        "CaseNumber": case.number,
        "Amount": case.amount_cents,
        "ReasonCode": case.reason_code,
        "ReasonMessage": case.reason_message,
        "Status": case.status,
        "Comment": payment.mark.as_ref().and_then(|mark| mark.comment.as_deref()),
        "IsFraud": case.is_fraud,
        "Transaction": transaction_json(payment, merchant),
    })
}

fn transaction_json(payment: &Payment, merchant: &Merchant) -> Value {
    let sale = &payment.sale;
    let negative_values =
        payment.mark.as_ref().map(|mark| mark.negative_values.as_slice()).unwrap_or_default();
    let marking_event = payment.mark.is_some().then(|| {
        let status = if payment.mark_code == MARK_ACCEPTED { "ACCEPT" } else { "REJECT" };
        let id = format!("9{}", sale.provider_transaction_id);
        json!({"Id": id, "Status": status, "Code": payment.mark_code.to_string()})
    });
    json!({
        "AcquirerType": "Cielo",
        "EstablishmentCode": merchant.establishment_code,
        "MerchantOrderId": sale.order_id,
        "Tid": sale.tid,
        "Nsu": sale.nsu,
        "AuthorizationCode": sale.authorization_code,
        "SaleDate": sale.sale_date.to_string(),
        "PagadorMerchantId": merchant.merchant_id,
        "BraspagTransactionId": sale.payment_id,
        "Amount": payment.amount_cents,
        "CardHolder": payment.card_holder,
        "MaskedCardNumber": crate::storefront::masked_card_number(&payment.brand),
        "Brand": payment.brand,
        "AntifraudMerchantId": merchant.merchant_id,
        "AntifraudTransactionId": sale.antifraud_id,
        "AntifraudSourceApplication": "Gateway",
        "ProviderTransactionId": sale.provider_transaction_id,
        "NegativeValues": negative_values,
        "ProviderChargebackMarkingEvent": marking_event,
    })
}
