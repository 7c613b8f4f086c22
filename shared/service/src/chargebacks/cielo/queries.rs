//! Reading chargebacks from Cielo.

use std::collections::HashSet;

use contesta_cielo::{Chargeback, Filter, Queue, Row, Winner};
use contesta_core::{
    account::CieloLink,
    case::Reason,
    chargeback::{ChargebackFacts, Sale, Standing, Verdict},
    id::{AttachmentId, CaseId},
    message::Attachment,
    money::Money,
};
use jiff::{ToSpan, civil::Date};

use super::connecting::call;
use crate::{
    Error,
    chargebacks::{
        acquirer::{Merchant, Query, lacks},
        found::Found,
        storing::{Reported, day_of},
    },
};

/// Cielo allows 180, and does not say whether both ends count.
const WINDOW_DAYS: i32 = 179;
const MOST_DOCUMENTS: usize = 20;
/// After its reception, for a chargeback that comes with no deadline.
const ASSUMED_DAYS: i32 = 9;

/// A contest that has no verdict after this long is no longer asked about.
const FOLLOWED_FOR_DAYS: i32 = 530;

/// Stores what is pending, and what was received between two dates and is done.
pub(super) async fn list(
    link: &CieloLink,
    merchant: &Merchant<'_>,
    query: Query<'_>,
    (start, end): (Date, Date),
) -> Result<Found, Error> {
    let (id_case, start) = match query {
        Query::Case(id) => (Some(id), start),
        Query::Payment(_) => return Err(lacks(merchant.account(), "payment ids")),
        Query::All => {
            // A verdict comes months later, under the date on which the chargeback was received.
            let awaited = merchant.oldest_awaiting_verdict().await?.unwrap_or(start);
            (None, awaited.max(end.saturating_sub(FOLLOWED_FOR_DAYS.days())).min(start))
        }
    };
    let windows = start.series(WINDOW_DAYS.days()).take_while(|from| *from < end);
    let done =
        windows.map(|from| Queue::Done(from, from.saturating_add(WINDOW_DAYS.days()).min(end)));
    let mut found = Found::seeking(id_case);
    // Pending first: a case that is answered in between is then seen twice, rather than not at all.
    for queue in [Queue::Pending].into_iter().chain(done).collect::<Vec<_>>() {
        if id_case.is_some()
            && found.count > 0
            && matches!(queue, Queue::Done(from, _) if from == start)
        {
            break;
        }
        let filter = &Filter { queue, id_case: id_case.map(str::to_owned) };
        let mut next = Some(0);
        while let Some(index) = next {
            let read_at = merchant.chargebacks.records.now();
            let page =
                call(link, merchant, |api| async move { api.chargebacks(filter, index).await })
                    .await?;
            for row in page.chargebacks {
                match row {
                    Row::Read(mut chargeback) => {
                        // The case is stored all the same, and can be answered.
                        if let Err(error) =
                            complete(link, merchant, &mut chargeback, id_case.is_some()).await
                        {
                            found.incomplete.push((chargeback.id_case.clone(), error));
                        }
                        let case = CaseId::of(&merchant.account().id, &chargeback.id_case);
                        let reported = reported(&case, chargeback, queue, day_of(read_at));
                        merchant.store(reported, read_at, &mut found).await?;
                    }
                    Row::Unreadable { raw, cause } => {
                        found.unreadable.push(format!("case {}: {cause}", raw["idCase"]))
                    }
                }
            }
            next = page.next;
        }
    }
    Ok(found)
}

/// Adds what a list may leave out. A poll asks only where the list says nothing at all.
async fn complete(
    link: &CieloLink,
    merchant: &Merchant<'_>,
    chargeback: &mut Chargeback,
    is_thorough: bool,
) -> Result<(), Error> {
    let (id_case, id_chargeback) = (&chargeback.id_case, &chargeback.id_chargeback);
    let is_undecided = chargeback.action_taken_code.as_deref() == Some("RECUSADO")
        && chargeback.lifecycle.winner().is_none();
    if is_undecided && (is_thorough || chargeback.lifecycle.action.is_none()) {
        let received = chargeback.chargeback_details.reception_date;
        let latest =
            call(link, merchant, |api| async move { api.latest_step(id_case, received).await });
        chargeback.lifecycle = latest.await?.unwrap_or_default();
    }
    let documents = &mut chargeback.chargeback_details.issuer_document;
    if is_thorough && documents.is_empty() && chargeback.action_taken_code.is_none() {
        *documents =
            call(link, merchant, |api| async move { api.issuer_documents(id_chargeback).await })
                .await?;
    }
    Ok(())
}

fn reported(case: &CaseId, chargeback: Chargeback, queue: Queue, today: Date) -> Reported {
    let (standing, status) = match (queue, chargeback.action_taken_code.as_deref()) {
        (Queue::Pending, _) => (Standing::Unanswered, "PENDING"),
        (_, Some(code @ "ACATAR")) => (Standing::Accepted, code),
        (_, Some(code @ "RECUSADO")) => (Standing::Contested, code),
        // Cielo publishes no list of these codes.
        (_, Some(code)) => (Standing::Unknown, code),
        (_, None) => (Standing::Lapsed, "DONE"),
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
            round: Some(chargeback.id_chargeback),
            process: chargeback.process,
            verdict: verdict.filter(|_| queue != Queue::Pending),
            is_fraud: None,
            sale: Sale {
                tid: transaction.tid,
                nsu: transaction.nsu,
                authorization_code: transaction.authorization,
                date: transaction.transaction_date,
                brand: transaction.card_association_name,
                masked_card_number: transaction.truncated_card,
                ..Sale::default()
            },
            issuer_documents: details
                .issuer_document
                .into_iter()
                .filter(|document| seen.insert(document.id.clone()))
                .take(MOST_DOCUMENTS)
                .map(document)
                .collect(),
        },
    }
}
