//! Listing chargebacks.

use contesta_provider_http::{
    Response,
    lenient::{self, Row},
};
use jiff::civil::{Date, DateTime};
use reqwest::Method;
use serde::{Deserialize, Deserializer, Serialize};

use crate::{Api, Error, Merchant, client::successful};

const PAGE_SIZE: usize = 250;

/// What to look for. Fields left empty do not filter, but Risk Notification needs both dates.
#[derive(Clone, Debug, Default, Serialize)]
#[serde(rename_all = "PascalCase")]
pub struct Filter {
    pub case_number: Option<String>,
    /// The acquirer's TID.
    pub acquirer_transaction_id: Option<String>,
    /// The `PaymentId` of a notification. One payment can have several chargebacks.
    pub braspag_transaction_id: Option<String>,
    pub provider_transaction_id: Option<String>,
    /// Only the filter has the extra "e".
    #[serde(rename = "AntifraudeTransactionId")]
    pub antifraud_transaction_id: Option<String>,
    pub start_date: Option<Date>,
    pub end_date: Option<Date>,
}

#[derive(Debug, Default)]
pub struct ChargebackPage {
    pub chargebacks: Vec<Row<Chargeback>>,
    /// The index of the following page, if there is one.
    pub next: Option<usize>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Chargeback {
    /// Opaque text: its leading zeros matter.
    #[serde(deserialize_with = "lenient::id")]
    pub case_number: String,
    /// The chargeback's own id, which is not the id that feedback wants.
    #[serde(default, deserialize_with = "lenient::text")]
    pub id: Option<String>,
    #[serde(default, deserialize_with = "lenient::date_time")]
    pub created_date: Option<DateTime>,
    #[serde(default, deserialize_with = "lenient::date")]
    pub date: Option<Date>,
    /// The disputed centavos, which may be fewer than the sale's.
    #[serde(default, deserialize_with = "lenient::integer")]
    pub amount: Option<i64>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub reason_code: Option<String>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub reason_message: Option<String>,
    #[serde(default)]
    pub status: Status,
    #[serde(default, deserialize_with = "lenient::text")]
    pub comment: Option<String>,
    #[serde(default, deserialize_with = "lenient::boolean")]
    pub is_fraud: Option<bool>,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub transaction: Transaction,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Status {
    #[default]
    Received,
    AcceptedByMerchant,
    ContestedByMerchant,
    Other(String),
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
pub struct Transaction {
    #[serde(deserialize_with = "lenient::text")]
    pub acquirer_type: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub establishment_code: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub merchant_order_id: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub tid: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub nsu: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub authorization_code: Option<String>,
    #[serde(deserialize_with = "lenient::date")]
    pub sale_date: Option<Date>,
    #[serde(deserialize_with = "lenient::text")]
    pub braspag_transaction_id: Option<String>,
    #[serde(deserialize_with = "lenient::integer")]
    pub amount: Option<i64>,
    #[serde(deserialize_with = "lenient::text")]
    pub card_holder: Option<String>,
    /// Whatever the acquirer wrote, which may or may not be a name.
    #[serde(deserialize_with = "lenient::text")]
    pub raw_data: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub pagador_merchant_id: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub masked_card_number: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub brand: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub antifraud_transaction_id: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub antifraud_merchant_id: Option<String>,
    /// `Gateway` or `Legacy`.
    #[serde(deserialize_with = "lenient::text")]
    pub antifraud_source_application: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub provider_transaction_id: Option<String>,
    #[serde(deserialize_with = "comma_list")]
    pub negative_values: Vec<String>,
    pub provider_chargeback_marking_event: Option<MarkingEvent>,
}

/// Cybersource's answer to feedback. It can reject a mark that Braspag has stored.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
pub struct MarkingEvent {
    #[serde(deserialize_with = "lenient::text")]
    pub id: Option<String>,
    /// `ACCEPT` or `REJECT`.
    #[serde(deserialize_with = "lenient::text")]
    pub status: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub code: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Results {
    total: Option<usize>,
    #[serde(deserialize_with = "lenient::or_default")]
    chargebacks: Vec<Row<Chargeback>>,
}

impl Status {
    pub fn as_str(&self) -> &str {
        match self {
            Self::Received => "Received",
            Self::AcceptedByMerchant => "AcceptedByMerchant",
            Self::ContestedByMerchant => "ContestedByMerchant",
            Self::Other(status) => status,
        }
    }
}

/// Comes as a name or as a number, and may be left out until the merchant answers.
impl<'de> Deserialize<'de> for Status {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let value = serde_json::Value::deserialize(input)?;
        Ok(match lenient::text_of(&value).as_deref() {
            None if !(value.is_null() || value.is_string()) => Self::Other(value.to_string()),
            None | Some("Received" | "1") => Self::Received,
            Some("AcceptedByMerchant" | "2") => Self::AcceptedByMerchant,
            Some("ContestedByMerchant" | "3") => Self::ContestedByMerchant,
            Some(other) => Self::Other(other.to_owned()),
        })
    }
}

fn comma_list<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    let joined = lenient::texts(input)?;
    Ok(joined
        .iter()
        .flat_map(|text| text.split(','))
        .map(|value| value.trim().to_owned())
        .filter(|value| !value.is_empty())
        .collect())
}

/// Braspag may say "none" with a 404. So does a gateway, or a web server at a retired address.
/// `None` if the answer does not tell which has spoken.
fn says_none(response: &Response) -> Option<bool> {
    let body = String::from_utf8_lossy(&response.body);
    match response.status {
        204 => Some(true),
        404 if body.trim_start().starts_with('<') || body.contains("No HTTP resource") => {
            Some(false)
        }
        404 => matches!(Error::from_response(response), Error::Rejected(_)).then_some(true),
        _ => Some(false),
    }
}

impl Merchant {
    /// One page of chargebacks. The first has index 1.
    pub async fn chargebacks(
        &self,
        filter: &Filter,
        index: usize,
    ) -> Result<ChargebackPage, Error> {
        let is_older = self.settings().api == Api::Chargeback;
        let path = [if is_older { "chargeback" } else { "Chargeback" }];
        let mut request = self.as_establishment(Method::GET, &path)?;
        if !is_older {
            // Otherwise it lists every establishment that the client id has.
            request = request.query(&[("EstablishmentCodes", &self.establishment_code)]);
        }
        let request = request
            .header("Content-Type", "application/json")
            .query(filter)
            .query(&[("PageIndex", index), ("PageSize", PAGE_SIZE)]);
        let response = self.send(request).await?;
        match says_none(&response) {
            Some(false) => {}
            None if !self.is_answering(&path).await? => {
                let message = "it answers so to any call, so its address may have been retired";
                return Err(Error::Status { status: 404, message: message.to_owned() });
            }
            Some(true) | None => return Ok(ChargebackPage::default()),
        }
        let Results { total, chargebacks } = successful(response)?.json()?;
        // `Total` is undocumented and pages may be shorter than asked, so either sign means more.
        let has_more = chargebacks.len() >= PAGE_SIZE
            || (!chargebacks.is_empty()
                && total.is_some_and(|all| index * chargebacks.len() < all));
        let is_complete = total == Some(index.saturating_sub(1) * PAGE_SIZE + chargebacks.len());
        Ok(ChargebackPage { next: (has_more && !is_complete).then_some(index + 1), chargebacks })
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;
    use serde_json::json;

    use super::*;

    #[test]
    fn a_web_servers_404_is_not_an_empty_list() {
        for (body, is_none) in [
            ("", None),
            (r#"{"message":"Not Found"}"#, None),
            (r#"{"Code":"ChargebackNotFounded"}"#, Some(true)),
            ("\n<!DOCTYPE html><title>404</title>", Some(false)),
            (
                r#"{"Message":"No HTTP resource was found that matches the request URI."}"#,
                Some(false),
            ),
        ] {
            assert_eq!(says_none(&Response { status: 404, body: body.into() }), is_none, "{body}");
        }
    }

    #[test]
    fn both_spellings_of_each_field_read_alike() {
        for (created, day, status, fraud, negatives) in [
            (
                "2026-04-09 08:15:00",
                "2026-04-08",
                json!("ContestedByMerchant"),
                json!(true),
                json!(["CustomerPhone", "ShippingStreet"]),
            ),
            (
                "2026-04-09T08:15:00.0",
                "2026-04-08T00:00:00",
                json!(3),
                json!("true"),
                json!("CustomerPhone, ShippingStreet"),
            ),
        ] {
            let chargeback: Chargeback = serde_json::from_value(json!({
                "CaseNumber": "000770", "CreatedDate": created, "Date": day, "Status": status,
                "IsFraud": fraud, "Novel": 1, "Transaction": {"NegativeValues": negatives, "Tid": null},
            }))
            .unwrap();
            assert_eq!(chargeback.case_number, "000770");
            assert_eq!(chargeback.created_date, Some(date(2026, 4, 9).at(8, 15, 0, 0)));
            assert_eq!(chargeback.date, Some(date(2026, 4, 8)));
            assert_eq!(chargeback.status, Status::ContestedByMerchant);
            assert_eq!(chargeback.is_fraud, Some(true));
            assert_eq!(chargeback.transaction.negative_values, ["CustomerPhone", "ShippingStreet"]);
        }
    }
}
