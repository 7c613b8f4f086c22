//! Reading chargebacks from either of Braspag's APIs.

use contesta_braspag::{Chargeback, Filter, Row, Status};
use contesta_core::{
    account::{BraspagApi, BraspagLink},
    case::Reason,
    chargeback::{ChargebackFacts, Sale, Standing, braspag_last_day},
    money::Money,
};
use jiff::civil::Date;

use super::connecting::call;
use crate::{
    Error,
    chargebacks::{
        acquirer::{Merchant, Query},
        found::Found,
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
        Query::Case(number) => filter.case_number = Some(number.to_owned()),
        Query::Payment(id) => filter.braspag_transaction_id = Some(id.to_owned()),
    }
    if link.api == BraspagApi::Chargeback && !matches!(query, Query::All) {
        match read_pages(link, merchant, &filter).await {
            Err(Error::Refused(_)) => {}
            result => return result,
        }
    }
    read_pages(link, merchant, &Filter { start_date: Some(start), end_date: Some(end), ..filter })
        .await
}

async fn read_pages(
    link: &BraspagLink,
    merchant: &Merchant<'_>,
    filter: &Filter,
) -> Result<Found, Error> {
    let mut found = Found::seeking(filter.case_number.as_deref());
    let mut next = Some(1);
    while let Some(index) = next {
        let read_at = merchant.chargebacks.records.now();
        let page =
            call(link, merchant, |api| async move { api.chargebacks(filter, index).await }).await?;
        for row in page.chargebacks {
            match row {
                Row::Read(row) => merchant.store(reported(row), read_at, &mut found).await?,
                Row::Unreadable { raw, cause } => {
                    found.unreadable.push(format!("case {}: {cause}", raw["CaseNumber"]));
                }
            }
        }
        next = page.next;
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
    };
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
            ..ChargebackFacts::default()
        },
    }
}
