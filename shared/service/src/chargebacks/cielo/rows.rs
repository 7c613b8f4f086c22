//! From a row of Cielo's lists to our own terms.

use std::collections::HashSet;

use contesta_cielo::{Chargeback, Queue, Winner};
use contesta_core::{
    case::Reason,
    chargeback::{ChargebackFacts, Remarks, Sale, Standing, Verdict},
    id::{AttachmentId, CaseId},
    message::Attachment,
    money::Money,
};
use jiff::{ToSpan, civil::Date};

use crate::chargebacks::storing::Reported;

const MOST_DOCUMENTS: usize = 20;
/// After its reception, for a chargeback that comes with no deadline.
const ASSUMED_DAYS: i32 = 9;

pub(super) fn standing(chargeback: &Chargeback, queue: Queue) -> Standing {
    let code = chargeback.action_taken_code.as_ref().map(|code| code.trim().to_uppercase());
    match (queue, code.as_deref()) {
        (Queue::Pending, _) => Standing::Unanswered,
        (_, Some("ACATAR" | "ACATADO")) => Standing::Accepted,
        (_, Some("RECUSAR" | "RECUSADO")) => Standing::Contested,
        // Cielo publishes no list of these codes.
        (_, Some(_)) => Standing::Handled,
        (_, None) => Standing::Lapsed,
    }
}

pub(super) fn reported(
    case: &CaseId,
    chargeback: Chargeback,
    queue: Queue,
    today: Date,
) -> Reported {
    let standing = standing(&chargeback, queue);
    let status = match queue {
        Queue::Pending => "PENDING",
        Queue::Done(..) => chargeback.action_taken_code.as_deref().unwrap_or("DONE"),
    };
    let (transaction, details) = (chargeback.transaction_details, chargeback.chargeback_details);
    let amount = chargeback.transaction_amount.and_then(|reais| Money::from_decimal(&reais, "BRL"));
    let document = |document: contesta_cielo::IssuerDocument| Attachment {
        id: AttachmentId::derive(&[case.as_str(), &document.id]),
        name: document.name.unwrap_or_else(|| document.id.clone()),
        provider_name: document.id,
        size: None,
        content_type: None,
    };
    let mut remarks = Remarks::default();
    remarks.chargeback_message = details.chargeback_message;
    remarks.reason_message = details.reason_message;
    let mut seen = HashSet::new();
    let verdict = chargeback
        .lifecycle
        .winner()
        .map(|winner| if winner == Winner::Merchant { Verdict::Won } else { Verdict::Lost });
    Reported {
        status: status.to_owned(),
        case_number: chargeback.id_case,
        amount,
        reason: Reason { code: details.reason_code, description: details.reason_description },
        created: None,
        facts: ChargebackFacts {
            standing,
            date: details.reception_date,
            last_day: chargeback.treatment_deadline,
            assumed_last_day: details
                .reception_date
                .map(|received| received.saturating_add(ASSUMED_DAYS.days()).max(today)),
            round: Some(chargeback.id_chargeback.clone()),
            id: Some(chargeback.id_chargeback),
            remarks,
            is_rapid_resolution: details.rapid_dispute_resolution,
            process: chargeback.process,
            verdict: verdict.filter(|_| queue != Queue::Pending),
            sale: Sale {
                tid: transaction.tid,
                nsu: transaction.nsu,
                authorization_code: transaction.authorization,
                date: transaction.transaction_date,
                brand: transaction.card_association_name,
                masked_card_number: transaction.truncated_card,
                establishment: chargeback.establishment_number,
                reference_number: transaction.reference_number,
                ..Sale::default()
            },
            issuer_documents: details
                .issuer_document
                .into_iter()
                .filter(|document| seen.insert(document.id.clone()))
                .take(MOST_DOCUMENTS)
                .map(document)
                .collect(),
            ..ChargebackFacts::default()
        },
    }
}
