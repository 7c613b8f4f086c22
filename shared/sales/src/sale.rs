//! A sale, as either query shows it. Amounts are centavos, and times have no zone.

use contesta_provider_http::lenient;
use jiff::civil::{Date, DateTime};
use serde::Deserialize;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
#[non_exhaustive]
pub struct Sale {
    #[serde(deserialize_with = "lenient::text")]
    pub merchant_order_id: Option<String>,
    #[serde(deserialize_with = "lenient::or_default")]
    pub customer: Customer,
    #[serde(deserialize_with = "lenient::or_default")]
    pub payment: Payment,
}

/// It may hold only a name.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
#[non_exhaustive]
pub struct Customer {
    #[serde(deserialize_with = "lenient::text")]
    pub name: Option<String>,
    /// A CPF or a CNPJ.
    #[serde(deserialize_with = "lenient::text")]
    pub identity: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub email: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub phone: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub ip_address: Option<String>,
    #[serde(deserialize_with = "lenient::or_default")]
    pub address: Address,
    #[serde(deserialize_with = "lenient::or_default")]
    pub delivery_address: Address,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
#[non_exhaustive]
pub struct Address {
    #[serde(deserialize_with = "lenient::text")]
    pub street: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub number: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub complement: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub district: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub zip_code: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub city: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub state: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
#[non_exhaustive]
pub struct Payment {
    #[serde(deserialize_with = "lenient::text")]
    pub payment_id: Option<String>,
    /// Cielo's name for it.
    #[serde(deserialize_with = "lenient::text")]
    pub tid: Option<String>,
    /// Braspag's name for the TID.
    #[serde(deserialize_with = "lenient::text")]
    pub acquirer_transaction_id: Option<String>,
    /// The NSU.
    #[serde(deserialize_with = "lenient::text")]
    pub proof_of_sale: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub authorization_code: Option<String>,
    #[serde(deserialize_with = "lenient::integer")]
    pub amount: Option<i64>,
    #[serde(deserialize_with = "lenient::integer")]
    pub captured_amount: Option<i64>,
    #[serde(deserialize_with = "lenient::text")]
    pub currency: Option<String>,
    #[serde(deserialize_with = "lenient::integer")]
    pub installments: Option<i64>,
    #[serde(deserialize_with = "lenient::date_time")]
    pub received_date: Option<DateTime>,
    #[serde(deserialize_with = "lenient::date")]
    pub captured_date: Option<Date>,
    #[serde(deserialize_with = "lenient::text")]
    pub soft_descriptor: Option<String>,
    #[serde(deserialize_with = "lenient::integer")]
    pub voided_amount: Option<i64>,
    #[serde(deserialize_with = "lenient::date")]
    pub voided_date: Option<Date>,
    #[serde(deserialize_with = "lenient::or_default")]
    pub refunds: Vec<Refund>,
    #[serde(deserialize_with = "lenient::text")]
    pub eci: Option<String>,
    #[serde(deserialize_with = "lenient::or_default")]
    pub external_authentication: Authentication,
    #[serde(deserialize_with = "lenient::or_default")]
    pub credit_card: Option<Card>,
    #[serde(deserialize_with = "lenient::or_default")]
    pub debit_card: Option<Card>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
#[non_exhaustive]
pub struct Card {
    /// Masked.
    #[serde(deserialize_with = "lenient::text")]
    pub card_number: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub holder: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub brand: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
#[non_exhaustive]
pub struct Authentication {
    #[serde(deserialize_with = "lenient::text")]
    pub eci: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
#[non_exhaustive]
pub struct Refund {
    #[serde(deserialize_with = "lenient::integer")]
    pub amount: Option<i64>,
    #[serde(deserialize_with = "lenient::integer")]
    pub status: Option<i64>,
    #[serde(deserialize_with = "lenient::date")]
    pub received_date: Option<Date>,
}

impl Payment {
    /// As two digits, however it was written.
    pub fn two_digit_eci(&self) -> Option<String> {
        let written = self.eci.as_ref().or(self.external_authentication.eci.as_ref())?;
        Some(format!("{:02}", written.trim().parse::<u8>().ok()?))
    }
}

impl Refund {
    /// Any other is still on its way, or was turned down.
    pub fn is_approved(&self) -> bool {
        self.status == Some(3)
    }
}
