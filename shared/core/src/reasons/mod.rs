//! Why a card payment was disputed, and which documents answer it.

mod codes;
mod wording;

use serde::{Deserialize, Serialize};

use crate::language::Language;

pub(crate) use self::codes::is_among;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Category {
    Fraud,
    Authorization,
    Processing,
    Commercial,
    DocumentRequest,
    Unknown,
}

/// What a reason code says, whichever brand's it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    CounterfeitCard,
    ChipNotUsed,
    LostOrStolen,
    FraudInPerson,
    FraudOnline,
    NotRecognised,
    FraudProgramme,
    FraudulentProcessing,
    NoImprint,
    CardOnBulletin,
    Declined,
    NotAuthorised,
    AccountUnknown,
    CardExpired,
    OverFloorLimit,
    LatePresentment,
    WrongTransactionType,
    WrongCurrency,
    WrongAccount,
    WrongAmount,
    WrongAmountOrAccount,
    InvalidData,
    Duplicate,
    PaidOtherwise,
    DuplicateOrPaidOtherwise,
    NotReceived,
    ServiceNotRendered,
    RecurrenceCancelled,
    Defective,
    CounterfeitGoods,
    Misrepresented,
    GeneralDispute,
    CreditNotProcessed,
    Cancelled,
    CreditRefused,
    PhoneCall,
    CarRental,
    LegalDispute,
    RequestUnanswered,
    RequestIllegible,
    Unknown,
}

/// A kind of document. Evidence is labelled with these names.
pub type Document = &'static str;

const ALWAYS: [Document; 3] = ["invoice", "sales_receipt", "customer_record"];
/// Asked of every business outside travel, though seldom decisive.
const USUALLY: [Document; 3] = ["online_order", "payment_screenshot", "debit_authorization"];

/// The documents that a case has, against those that its reason calls for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Readiness {
    /// Whether it lacks nothing.
    pub ready: bool,
    /// The kinds of evidence uploaded.
    pub has: Vec<String>,
    /// The kinds that the reason calls for and that are not there.
    pub lacks: Vec<String>,
    /// Other missing kinds that may help.
    pub would_help: Vec<String>,
}

impl Meaning {
    pub fn category(self) -> Category {
        use Meaning::*;
        match self {
            CounterfeitCard | ChipNotUsed | LostOrStolen | FraudInPerson | FraudOnline
            | NotRecognised | FraudProgramme | FraudulentProcessing | NoImprint => Category::Fraud,
            CardOnBulletin | Declined | NotAuthorised | AccountUnknown | CardExpired
            | OverFloorLimit => Category::Authorization,
            LatePresentment
            | WrongTransactionType
            | WrongCurrency
            | WrongAccount
            | WrongAmount
            | WrongAmountOrAccount
            | InvalidData
            | Duplicate
            | PaidOtherwise
            | DuplicateOrPaidOtherwise => Category::Processing,
            NotReceived | ServiceNotRendered | RecurrenceCancelled | Defective
            | CounterfeitGoods | Misrepresented | GeneralDispute | CreditNotProcessed
            | Cancelled | CreditRefused | PhoneCall | CarRental | LegalDispute => {
                Category::Commercial
            }
            RequestUnanswered | RequestIllegible => Category::DocumentRequest,
            Unknown => Category::Unknown,
        }
    }

    pub fn explanation(self, language: Language) -> &'static str {
        language.pick(self.wording())
    }

    /// The documents to send, and those that may help.
    pub fn documents(self) -> (Vec<Document>, Vec<Document>) {
        use Meaning::*;
        let (needed, helpful): (&[Document], &[Document]) = match self {
            _ if self.category() == Category::Fraud => {
                (&["proof_of_delivery"], &["cardholder_letter"])
            }
            NotReceived => (
                &["proof_of_delivery"],
                &["electronic_acceptance", "service_contract", "service_record"],
            ),
            ServiceNotRendered => (&["service_contract", "service_record"], &[]),
            Defective | GeneralDispute => (&["return_policy"], &["electronic_acceptance"]),
            CounterfeitGoods | Misrepresented => (&[], &["return_policy"]),
            CreditNotProcessed => (&["cancellation_policy"], &[]),
            RecurrenceCancelled | Cancelled => (&[], &["cancellation_policy"]),
            Duplicate | PaidOtherwise | DuplicateOrPaidOtherwise => {
                (&["other_transaction_receipt"], &[])
            }
            CarRental => (&["service_contract"], &[]),
            _ => (&[], &[]),
        };
        ([needed, &ALWAYS].concat(), [helpful, &USUALLY].concat())
    }

    /// `kinds` are the labels on the evidence.
    pub fn readiness<'a>(self, kinds: impl IntoIterator<Item = &'a str>) -> Readiness {
        let mut has: Vec<String> = kinds.into_iter().map(document_kind).collect();
        has.sort();
        has.dedup();
        // For a service, the record of performing it is the proof of delivery.
        let is_there = |kind: &str| {
            has.iter()
                .any(|had| had == kind || (kind == "proof_of_delivery" && had == "service_record"))
        };
        let missing = |kinds: Vec<Document>| {
            kinds.into_iter().filter(|kind| !is_there(kind)).map(str::to_owned).collect::<Vec<_>>()
        };
        let (needed, helpful) = self.documents();
        let (lacks, would_help) = (missing(needed), missing(helpful));
        Readiness { ready: lacks.is_empty(), has, lacks, would_help }
    }
}

/// A label in our spelling, if it is one of ours or a common name for one.
pub fn document_kind(label: &str) -> String {
    let kind = label.trim().to_lowercase().replace([' ', '-'], "_");
    match kind.as_str() {
        "nota_fiscal" | "danfe" | "factura" => "invoice".to_owned(),
        "comprovante_de_entrega" | "comprobante_de_entrega" | "delivery_proof" => {
            "proof_of_delivery".to_owned()
        }
        "comprovante_de_venda" | "receipt" => "sales_receipt".to_owned(),
        _ => kind,
    }
}

pub fn document_kinds() -> impl Iterator<Item = Document> {
    wording::DOCUMENTS.iter().map(|(kind, _)| *kind)
}

/// A kind's name for people. One of the seller's own has none.
pub fn document_name(kind: &str, language: Language) -> Option<&'static str> {
    wording::DOCUMENTS
        .iter()
        .find(|(known, _)| *known == kind)
        .map(|(_, names)| language.pick(*names))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_is_read_by_its_brand_however_it_is_spelt() {
        for (brand, code, meaning) in [
            (Some("Visa"), "104", Meaning::FraudOnline),
            (Some("VISA"), "13.1", Meaning::NotReceived),
            (Some("MASTERCARD"), "4859", Meaning::ServiceNotRendered),
            (Some("Hipercard"), "4863", Meaning::NotRecognised),
            (Some("Diners"), "4863", Meaning::Unknown),
            (Some("Elo"), "082", Meaning::Duplicate),
            (Some("American Express"), "4554", Meaning::NotReceived),
            (Some("Elo"), "104", Meaning::Unknown),
            (None, "4837", Meaning::NotRecognised),
            (Some("Visa"), "28", Meaning::Unknown),
        ] {
            assert_eq!(Meaning::of(brand, code), meaning, "{brand:?} {code}");
        }
    }

    #[test]
    fn every_brand_has_all_its_codes_and_every_document_a_name() {
        let count = |brand| Meaning::catalogue().filter(|(of, ..)| *of == brand).count();
        assert_eq!(
            ["Visa", "Master", "Hipercard", "Diners", "Elo", "Amex"].map(count),
            [23, 24, 24, 18, 17, 23]
        );
        for (.., meaning) in Meaning::catalogue() {
            let (needed, helpful) = meaning.documents();
            assert!(
                needed
                    .iter()
                    .chain(&helpful)
                    .all(|kind| document_name(kind, Language::Spanish).is_some())
            );
        }
    }

    #[test]
    fn readiness_names_the_gaps() {
        let readiness = Meaning::NotReceived.readiness(["Nota fiscal", "foto", "sales-receipt"]);
        assert_eq!(readiness.has, ["foto", "invoice", "sales_receipt"]);
        assert_eq!(
            (readiness.ready, readiness.lacks),
            (false, vec!["proof_of_delivery".into(), "customer_record".into()])
        );
    }
}
