//! A case.

use contesta_core::{
    case::{self, CaseKind, CaseStatus, Facts},
    chargeback::{self, ChargebackFacts},
    id::{AccountId, CaseId},
    money::Money,
    reasons::Readiness,
};
use serde::Serialize;
use utoipa::ToSchema;

use super::{Time, claim::Claim, message::Attachment, reason::Reason};

#[derive(Serialize, ToSchema)]
pub struct Case {
    id: CaseId,
    kind: CaseKind,
    account: AccountId,
    /// The claim id or case number, exactly as the provider writes it.
    provider_id: String,
    status: CaseStatus,
    provider_status: String,
    /// The seller's next binding deadline or, once all have passed, the last.
    due_at: Option<Time>,
    /// The provider has given none, so `due_at` is a cautious guess.
    due_at_is_assumed: bool,
    /// Null while a claim's order cannot be read.
    amount: Option<Money>,
    reason: Reason,
    /// For a claim, Mercado Libre's own names. For a chargeback, `contest` and `accept`.
    available_actions: Vec<String>,
    opened_at: Time,
    #[serde(skip_serializing_if = "Option::is_none")]
    claim: Option<Claim>,
    #[serde(skip_serializing_if = "Option::is_none")]
    chargeback: Option<Chargeback>,
    /// For a chargeback that is asked for by its id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub readiness: Option<Readiness>,
}

#[derive(Serialize, ToSchema)]
struct Chargeback {
    date: Option<String>,
    is_fraud: Option<bool>,
    payment_id: Option<String>,
    order_id: Option<String>,
    /// What antifraud feedback wants as `Id`.
    antifraud_id: Option<String>,
    tid: Option<String>,
    nsu: Option<String>,
    authorization_code: Option<String>,
    sale_date: Option<String>,
    sale_amount: Option<Money>,
    brand: Option<String>,
    card_holder: Option<String>,
    masked_card_number: Option<String>,
    /// Cielo's name for this round of the case, such as `SEGUNDO_CHARGEBACK`.
    process: Option<String>,
    /// What the card's issuer has sent. Only Cielo shows these.
    issuer_documents: Vec<Attachment>,
    /// The provider's id of this round's chargeback.
    id: Option<String>,
    /// Where the sale was made, which may be a branch of the account's.
    establishment: Option<String>,
    acquirer: Option<String>,
    /// The shop's id at the payment gateway.
    merchant_id: Option<String>,
    /// By which the issuer knows the sale.
    reference_number: Option<String>,
    /// Braspag's `RawData`: whatever the acquirer wrote, which may or may not be a name.
    acquirer_note: Option<String>,
    /// What was sent with antifraud feedback.
    comment: Option<String>,
    chargeback_message: Option<String>,
    reason_message: Option<String>,
    /// Visa has settled it by a rule, with no dispute.
    rapid_dispute_resolution: Option<bool>,
    antifraud: chargeback::Antifraud,
}

impl From<case::Case> for Case {
    fn from(case: case::Case) -> Self {
        let (kind, guidance) = (case.kind(), chargeback::meaning(&case).map(Into::into));
        let due_at_is_assumed = case.has_assumed_deadline();
        let (claim, chargeback) = match case.facts {
            Facts::Claim(facts) => (Some((*facts).into()), None),
            Facts::Chargeback(facts) => (None, Some(Chargeback::of(&case.id, *facts))),
        };
        Self {
            id: case.id,
            kind,
            account: case.account,
            provider_id: case.provider_id,
            status: case.status,
            provider_status: case.provider_status,
            due_at: case.due_at.map(Time),
            due_at_is_assumed,
            amount: case.amount,
            reason: Reason {
                code: case.reason.code,
                description: case.reason.description,
                guidance,
            },
            readiness: None,
            available_actions: case.available_actions,
            opened_at: Time(case.opened_at),
            claim,
            chargeback,
        }
    }
}

impl Chargeback {
    fn of(case: &CaseId, facts: ChargebackFacts) -> Self {
        let ChargebackFacts { date, is_fraud, sale, process, issuer_documents, remarks, .. } =
            facts;
        Self {
            id: facts.id,
            establishment: sale.establishment,
            acquirer: sale.acquirer,
            merchant_id: sale.merchant_id,
            reference_number: sale.reference_number,
            acquirer_note: remarks.acquirer_note,
            comment: remarks.comment,
            chargeback_message: remarks.chargeback_message,
            reason_message: remarks.reason_message,
            rapid_dispute_resolution: facts.is_rapid_resolution,
            antifraud: facts.antifraud,
            process,
            issuer_documents: issuer_documents
                .iter()
                .map(|file| Attachment::of(case, file))
                .collect(),
            date: date.map(|date| date.to_string()),
            is_fraud,
            payment_id: sale.payment_id,
            order_id: sale.order_id,
            antifraud_id: sale.antifraud_id,
            tid: sale.tid,
            nsu: sale.nsu,
            authorization_code: sale.authorization_code,
            sale_date: sale.date.map(|date| date.to_string()),
            sale_amount: sale.amount,
            brand: sale.brand,
            card_holder: sale.card_holder,
            masked_card_number: sale.masked_card_number,
        }
    }
}
