//! Reading chargebacks from either of Braspag's APIs.

use contesta_braspag::{Chargeback, Filter, Merchant, Row, Status};
use contesta_core::{
    case::Reason,
    chargeback::{ChargebackFacts, Sale, Standing, braspag_last_day},
    money::Money,
};
use contesta_evidence::Profile;
use jiff::civil::Date;

use super::{
    profile_of,
    sync::{Found, Reported},
};
use crate::{Error, Service, providers::Session};

impl Service {
    /// The older API is asked without dates, and so misses nothing, unless it turns out to want them.
    /// Risk Notification always does.
    pub(super) async fn look_up_braspag(
        &self,
        merchant: &Session<'_, Merchant>,
        filter: Filter,
        (start, end): (Date, Date),
    ) -> Result<Found, Error> {
        if profile_of(&merchant.account) != Profile::RiskNotification {
            match self.read_braspag(merchant, &filter).await {
                Err(Error::Refused(_)) => {}
                result => return result,
            }
        }
        self.read_braspag(
            merchant,
            &Filter { start_date: Some(start), end_date: Some(end), ..filter },
        )
        .await
    }

    /// Stores the chargebacks on every page of a query.
    pub(super) async fn read_braspag(
        &self,
        merchant: &Session<'_, Merchant>,
        filter: &Filter,
    ) -> Result<Found, Error> {
        let mut found = Found::seeking(filter.case_number.as_deref());
        let mut next = Some(1);
        while let Some(index) = next {
            let read_at = self.ledger.now();
            let page =
                merchant.call(|api| async move { api.chargebacks(filter, index).await }).await?;
            for row in page.chargebacks {
                match row {
                    Row::Read(chargeback) => {
                        self.store_reported(
                            &merchant.account,
                            reported(chargeback),
                            read_at,
                            &mut found,
                        )
                        .await?
                    }
                    Row::Unreadable { raw, cause } => {
                        found.unreadable.push(format!("case {}: {cause}", raw["CaseNumber"]))
                    }
                }
            }
            next = page.next;
        }
        Ok(found)
    }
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
