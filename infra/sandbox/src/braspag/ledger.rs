//! Everything that the simulated Braspag knows: accounts, payments and cases.

use std::collections::{BTreeMap, HashMap, VecDeque};

use jiff::{
    SignedDuration, Timestamp,
    civil::{Date, DateTime},
    tz::Offset,
};
use uuid::Uuid;

use super::{
    accounts::Accounts,
    fixtures::{Merchant, NewChargeback, Sale},
};
use crate::ReceivedFile;

pub(crate) const RECEIVED: &str = "Received";
pub(crate) const ACCEPTED: &str = "AcceptedByMerchant";
pub(crate) const CONTESTED: &str = "ContestedByMerchant";
pub(crate) const MARK_ACCEPTED: u16 = 100;

/// Braspag's dates carry no zone. Brasília time is the likely one.
const BRASILIA: Offset = Offset::constant(-3);
/// How long before its chargeback each sale was made.
const SALE_AGE: SignedDuration = SignedDuration::from_hours(23 * 24);
/// Risk Notification allows seven days, and the chargeback's own date is the first.
const TIME_TO_ANSWER: SignedDuration = SignedDuration::from_hours(6 * 24);

/// One of the three ways in which feedback can name a sale.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum SaleKey {
    AntifraudId(String),
    PaymentId(String),
    Acquirer { tid: String, nsu: String, authorization_code: String, sale_date: Date },
}

/// What feedback recorded against a sale.
pub(crate) struct Mark {
    pub(crate) comment: Option<String>,
    pub(crate) negative_values: Vec<String>,
}

pub(crate) enum FeedbackOutcome {
    Success,
    AlreadyExist,
    Remand,
    NotFound,
}

pub(crate) struct Payment {
    merchant_id: String,
    pub(crate) sale: Sale,
    pub(crate) amount_cents: i64,
    pub(crate) brand: String,
    pub(crate) card_holder: String,
    pub(crate) mark: Option<Mark>,
    pub(crate) remands_left: u32,
    /// What the acquirer wrote, where that is not the holder's name.
    pub(crate) raw_data: Option<String>,
    /// The antifraud provider's code for the latest mark.
    pub(crate) mark_code: u16,
    /// Its codes for the next marks. After these it accepts.
    pub(crate) next_mark_codes: VecDeque<u16>,
}

#[derive(Clone)]
pub(crate) struct Case {
    pub(crate) id: Uuid,
    pub(crate) number: String,
    pub(crate) created: DateTime,
    pub(crate) date: Date,
    pub(crate) amount_cents: i64,
    pub(crate) reason_code: String,
    pub(crate) reason_message: String,
    pub(crate) is_fraud: bool,
    /// Text, so that a test can set a status that the manual does not list.
    pub(crate) status: String,
    pub(crate) contest_files: Vec<ReceivedFile>,
    payment_index: usize,
}

impl Case {
    pub(crate) fn is_overdue(&self, now: Timestamp) -> bool {
        BRASILIA.to_datetime(now).date() > self.date.saturating_add(TIME_TO_ANSWER)
    }
}

#[derive(Default)]
pub(crate) struct Ledger {
    pub(crate) accounts: Accounts,
    payments: Vec<Payment>,
    payment_indexes: HashMap<SaleKey, usize>,
    /// By merchant id, then by case number. A number's cycles are in order.
    cases: HashMap<String, BTreeMap<String, Vec<Case>>>,
}

impl Ledger {
    pub(crate) fn add_sale(
        &mut self,
        merchant: &Merchant,
        new: &NewChargeback,
        now: Timestamp,
    ) -> Sale {
        let index = self.find_or_add_payment(merchant, new, now);
        self.payments[index].sale.clone()
    }

    pub(crate) fn add_case(
        &mut self,
        merchant: &Merchant,
        new: NewChargeback,
        now: Timestamp,
    ) -> Sale {
        let payment_index = self.find_or_add_payment(merchant, &new, now);
        let case = Case {
            id: crate::shared::guid(),
            created: BRASILIA.to_datetime(now),
            date: chargeback_date(&new, now),
            number: new.case_number,
            amount_cents: new.amount_cents,
            reason_code: new.reason_code,
            reason_message: new.reason_message,
            is_fraud: new.is_fraud,
            status: RECEIVED.to_owned(),
            contest_files: Vec::new(),
            payment_index,
        };
        self.cases
            .entry(merchant.merchant_id.clone())
            .or_default()
            .insert(case.number.clone(), vec![case]);
        self.payments[payment_index].sale.clone()
    }

    pub(crate) fn add_cycle(
        &mut self,
        merchant_id: &str,
        number: &str,
        now: Timestamp,
    ) -> Option<()> {
        let (cycles, created) =
            (self.cases.get_mut(merchant_id)?.get_mut(number)?, BRASILIA.to_datetime(now));
        cycles.push(Case {
            id: crate::shared::guid(),
            created,
            date: created.date(),
            status: RECEIVED.to_owned(),
            contest_files: Vec::new(),
            ..cycles.last()?.clone()
        });
        Some(())
    }

    /// Its latest cycle.
    pub(crate) fn case(&mut self, merchant_id: &str, number: &str) -> Option<&mut Case> {
        self.cases.get_mut(merchant_id)?.get_mut(number)?.last_mut()
    }

    /// The merchant's cases by number, each with its payment.
    pub(crate) fn cases_of(&self, merchant_id: &str) -> Vec<(&Case, &Payment)> {
        let Some(cases) = self.cases.get(merchant_id) else {
            return Vec::new();
        };
        cases.values().flatten().map(|case| (case, &self.payments[case.payment_index])).collect()
    }

    pub(crate) fn payment_of(&mut self, sale: &Sale) -> Option<&mut Payment> {
        self.payment(&payment_key(sale))
    }

    pub(crate) fn take_feedback(
        &mut self,
        merchant_id: &str,
        key: &SaleKey,
        mark: Mark,
    ) -> FeedbackOutcome {
        let Some(payment) = self.payment(key).filter(|payment| payment.merchant_id == merchant_id)
        else {
            return FeedbackOutcome::NotFound;
        };
        if payment.remands_left > 0 {
            payment.remands_left -= 1;
            FeedbackOutcome::Remand
        } else if payment.mark.is_some() && !(150..=152).contains(&payment.mark_code) {
            FeedbackOutcome::AlreadyExist
        } else {
            payment.mark = Some(mark);
            payment.mark_code = payment.next_mark_codes.pop_front().unwrap_or(MARK_ACCEPTED);
            FeedbackOutcome::Success
        }
    }

    fn payment(&mut self, key: &SaleKey) -> Option<&mut Payment> {
        let index = *self.payment_indexes.get(key)?;
        self.payments.get_mut(index)
    }

    fn find_or_add_payment(
        &mut self,
        merchant: &Merchant,
        new: &NewChargeback,
        now: Timestamp,
    ) -> usize {
        let index = self.payments.len();
        let sale = new
            .sale
            .clone()
            .unwrap_or_else(|| invent_sale(index + 1, merchant, chargeback_date(new, now)));
        if let Some(&known) = self.payment_indexes.get(&payment_key(&sale)) {
            return known;
        }
        let keys = [
            payment_key(&sale),
            SaleKey::AntifraudId(sale.antifraud_id.to_ascii_lowercase()),
            SaleKey::Acquirer {
                tid: sale.tid.clone(),
                nsu: sale.nsu.clone(),
                authorization_code: sale.authorization_code.clone(),
                sale_date: sale.sale_date,
            },
        ];
        self.payment_indexes.extend(keys.map(|key| (key, index)));
        self.payments.push(Payment {
            merchant_id: merchant.merchant_id.clone(),
            sale,
            amount_cents: new.amount_cents,
            brand: new.brand.clone(),
            card_holder: new.card_holder.clone(),
            mark: None,
            remands_left: 0,
            raw_data: None,
            mark_code: MARK_ACCEPTED,
            next_mark_codes: VecDeque::new(),
        });
        index
    }
}

fn payment_key(sale: &Sale) -> SaleKey {
    SaleKey::PaymentId(sale.payment_id.to_ascii_lowercase())
}

fn chargeback_date(new: &NewChargeback, now: Timestamp) -> Date {
    new.date.unwrap_or_else(|| BRASILIA.to_datetime(now).date())
}

fn invent_sale(serial: usize, merchant: &Merchant, chargeback_date: Date) -> Sale {
    Sale {
        payment_id: crate::shared::guid().to_string(),
        antifraud_id: crate::shared::guid().to_string(),
        provider_transaction_id: format!("781930264{serial:013}"),
        tid: format!("{}{serial:08}KQ", merchant.establishment_code),
        // The leading zero catches clients that treat it as a number.
        nsu: format!("{:06}", 40_000 + serial),
        authorization_code: format!("R{serial:05}"),
        sale_date: chargeback_date.saturating_sub(SALE_AGE),
        order_id: format!("PED-{}", 58_200 + serial),
    }
}
