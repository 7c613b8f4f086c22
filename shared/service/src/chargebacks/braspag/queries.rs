//! Reading chargebacks from either of Braspag's APIs.

use contesta_braspag::{Chargeback, Filter, Status};
use contesta_core::{
    account::{BraspagApi, BraspagLink},
    case::Reason,
    chargeback::{Antifraud, ChargebackFacts, Mark, Remarks, Sale, Standing, braspag_last_day},
    money::Money,
};
use jiff::civil::Date;

use super::connecting::call;
use crate::{
    Error,
    chargebacks::{
        acquirer::{Merchant, Query},
        found::Found,
        pages::Pages,
        storing::Reported,
    },
};

/// For one case or payment, the older API is asked without dates, and so misses nothing, unless it
/// turns out to want them. Risk Notification always does.
pub(super) async fn list(
    link: &BraspagLink,
    merchant: &Merchant<'_>,
    query: Query<'_>,
    (start, end): (Date, Date),
) -> Result<Found, Error> {
    let mut filter = Filter::default();
    match query {
        Query::All => {}
        Query::Case(number, _) => filter.case_number = Some(number.to_owned()),
        Query::Payment(id) => filter.braspag_transaction_id = Some(id.to_owned()),
    }
    if link.api == BraspagApi::Chargeback && !matches!(query, Query::All) {
        match read_pages(link, merchant, query, &filter).await {
            Err(Error::Refused(_)) => {}
            result => return result,
        }
    }
    let filter = Filter { start_date: Some(start), end_date: Some(end), ..filter };
    read_pages(link, merchant, query, &filter).await
}

async fn read_pages(
    link: &BraspagLink,
    merchant: &Merchant<'_>,
    query: Query<'_>,
    filter: &Filter,
) -> Result<Found, Error> {
    let name = |row: &Chargeback| format!("{} {:?} {:?}", row.case_number, row.id, row.date);
    let (mut found, mut pages) = (Found::default(), Pages::from(1));
    while let Some(index) = pages.next {
        let read_at = merchant.chargebacks.records.now();
        let page =
            call(link, merchant, |api| async move { api.chargebacks(filter, index).await }).await?;
        for row in pages.turn((page.chargebacks, page.next), ("CaseNumber", name), &mut found) {
            let place = merchant.place(None, &row.case_number).await?;
            if let Some(row) = merchant.store(place, reported(row), read_at, &mut found).await? {
                found.add(query, row);
            }
        }
    }
    Ok(found)
}

fn reported(chargeback: Chargeback) -> Reported {
    let standing = match chargeback.status {
        Status::Received => Standing::Unanswered,
        Status::AcceptedByMerchant => Standing::Accepted,
        Status::ContestedByMerchant => Standing::Contested,
        Status::Other(_) => Standing::Unknown,
    };
    let transaction = chargeback.transaction;
    let sale = Sale {
        payment_id: transaction.braspag_transaction_id,
        order_id: transaction.merchant_order_id,
        antifraud_id: transaction.antifraud_transaction_id,
        tid: transaction.tid,
        nsu: transaction.nsu,
        authorization_code: transaction.authorization_code,
        date: transaction.sale_date,
        amount: transaction.amount.map(Money::brl),
        brand: transaction.brand,
        card_holder: transaction.card_holder,
        masked_card_number: transaction.masked_card_number,
        establishment: transaction.establishment_code,
        acquirer: transaction.acquirer_type,
        merchant_id: transaction.pagador_merchant_id,
        reference_number: None,
    };
    let mut remarks = Remarks::default();
    (remarks.acquirer_note, remarks.comment) = (transaction.raw_data, chargeback.comment);
    let mut antifraud = Antifraud::default();
    antifraud.merchant_id = transaction.antifraud_merchant_id;
    antifraud.source = transaction.antifraud_source_application;
    antifraud.provider_transaction_id = transaction.provider_transaction_id;
    antifraud.negative_values = transaction.negative_values;
    antifraud.mark = (transaction.provider_chargeback_marking_event)
        .filter(|event| event.status.is_some() || event.code.is_some())
        .map(|event| Mark::new(event.id, event.status, event.code));
    Reported {
        case_number: chargeback.case_number,
        status: chargeback.status.as_str().to_owned(),
        amount: chargeback.amount.map(Money::brl),
        reason: Reason { code: chargeback.reason_code, description: chargeback.reason_message },
        created: chargeback.created_date,
        facts: ChargebackFacts {
            standing,
            date: chargeback.date,
            last_day: chargeback.date.and_then(braspag_last_day),
            assumed_last_day: chargeback.created_date.and_then(|at| braspag_last_day(at.date())),
            is_fraud: chargeback.is_fraud,
            sale,
            id: chargeback.id,
            remarks,
            antifraud,
            ..ChargebackFacts::default()
        },
    }
}
