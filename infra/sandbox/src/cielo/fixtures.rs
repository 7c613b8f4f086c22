//! The values that callers give to the simulator and get back from it.

use jiff::civil::Date;

use crate::ReceivedFile;

/// An establishment's credentials.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Merchant {
    /// The OAuth client id.
    pub client_id: String,
    /// The OAuth client secret.
    pub client_secret: String,
    /// Cielo's ten-digit number for the establishment.
    pub establishment_number: String,
    /// The client certificate, signed by the simulator's authority.
    pub certificate_pem: String,
    /// The certificate's RSA key, as PKCS #8.
    pub private_key_pem: String,
}

/// A case to add.
#[derive(Clone, Debug)]
pub struct NewCase {
    /// The case's number. `None` makes one of 20 digits, too large for a `u64`.
    pub id_case: Option<String>,
    /// The amount disputed. The API shows it in reais.
    pub amount_cents: i64,
    /// The day Cielo received it. `None` is today in Brasília. The deadline is 10 days later.
    pub received: Option<Date>,
    /// 1 Visa, 2 Mastercard, 3 American Express, 7 Elo or 40 Hipercard.
    pub brand_code: u32,
    /// The brand's reason code. Visa's come without the dot.
    pub reason_code: String,
    /// The reason in words.
    pub reason_description: String,
}

impl Default for NewCase {
    fn default() -> Self {
        Self {
            id_case: None,
            amount_cents: 24_990,
            received: None,
            brand_code: 1,
            reason_code: "131".to_owned(),
            reason_description: "Mercadoria não recebida".to_owned(),
        }
    }
}

/// What a merchant sent to refuse a chargeback.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Defence {
    /// The document.
    pub file: ReceivedFile,
    /// The text of `reasonToRefuse`.
    pub reason: String,
    /// The text of `userName`.
    pub user: String,
}

/// What the service may or may not do, by its manual and by reports. All are off at first.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Habits {
    /// For this many seconds after an answer, the lists still show the chargeback as pending.
    pub list_lag: i64,
    /// A call that is answered 901 has been carried out all the same.
    pub works_while_busy: bool,
    /// The lists never show a verdict. Only the lifecycle does.
    pub lists_omit_verdicts: bool,
    /// The lists never show the issuer's documents.
    pub lists_omit_documents: bool,
    /// `idCase` filters nothing.
    pub ignores_case_filter: bool,
    /// Every page is the first, and none is the last.
    pub cans_paging: bool,
    /// An empty list is code 103 under this status, and not a 204.
    pub status_of_no_records: Option<u16>,
    /// `mainCustomer` gets a 403.
    pub refuses_hierarchies: bool,
}
