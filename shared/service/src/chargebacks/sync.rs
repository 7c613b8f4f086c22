//! Finding chargebacks, by notice and by poll.

use contesta_core::{
    account::{Account, AccountStatus},
    case::Case,
    feedback::{FeedbackLine, RowStatus},
    id::AccountId,
};
use jiff::{SignedDuration, Timestamp, ToSpan, civil::Date};

use super::{
    Chargebacks,
    acquirer::{Merchant, Query},
    found::Found,
    storing::day_of,
};
use crate::{Error, accounts::Polled, jobs::Next};

const BACKFILL_DAYS: i32 = 180;
/// No provider says which date its filter uses, and a chargeback can reach it days late.
const OVERLAP_DAYS: i32 = 14;

impl Chargebacks {
    /// From `days` before `day` until tomorrow, in case the end is exclusive.
    fn window(&self, day: Date, days: i32) -> (Date, Date) {
        let today = day_of(self.records.now());
        (day.min(today).saturating_sub(days.days()), today.saturating_add(1.day()))
    }

    /// The API of an account that a notice was for, unless it has been disconnected.
    async fn announced_to(
        &self,
        account: &AccountId,
        at: Option<Timestamp>,
    ) -> Result<Option<Merchant<'_>>, Error> {
        let account = self.accounts.stored_account(account).await?;
        self.accounts.note_webhook(&account, at).await?;
        if account.status == AccountStatus::Disconnected {
            Ok(None)
        } else {
            self.merchant(account).await.map(Some)
        }
    }

    pub(crate) async fn sync_payment(
        &self,
        account: &AccountId,
        payment_id: &str,
        announced_at: Option<Timestamp>,
    ) -> Result<Next, Error> {
        let Some(merchant) = self.announced_to(account, announced_at).await? else {
            return Ok(Next::Done);
        };
        let found = merchant.list(Query::Payment(payment_id), self.window_around(None)).await?;
        found.or_retry(&format!("payment {payment_id}"))
    }

    pub(crate) async fn sync_chargeback(
        &self,
        account: &AccountId,
        case_number: &str,
        announced_at: Option<Timestamp>,
    ) -> Result<Next, Error> {
        let Some(merchant) = self.announced_to(account, announced_at).await? else {
            return Ok(Next::Done);
        };
        let found = match merchant.known_case(case_number).await? {
            Some(known) => merchant.read_again(&known).await?,
            None => merchant.list(Query::Case(case_number, None), self.window_around(None)).await?,
        };
        found.or_retry(&format!("case {case_number}"))
    }

    /// Whether any row is of a chargeback that only a backfill reads again.
    pub(super) fn are_beyond_polls(&self, lines: &[FeedbackLine]) -> bool {
        let days = |back| self.window(Date::MAX, back).0;
        let beyond = days(BACKFILL_DAYS)..=days(OVERLAP_DAYS);
        lines.iter().any(|line| {
            line.result.status == RowStatus::Marked
                && line.row.as_ref().is_some_and(|row| beyond.contains(&row.date))
        })
    }

    fn window_around(&self, date: Option<Date>) -> (Date, Date) {
        date.map_or_else(
            || self.window(Date::MAX, BACKFILL_DAYS),
            |date| self.window(date, OVERLAP_DAYS),
        )
    }

    pub(crate) async fn poll_chargebacks(&self, account: Account) -> Result<Polled, Error> {
        let first =
            self.records.now() - SignedDuration::from_hours(24) * (BACKFILL_DAYS - OVERLAP_DAYS);
        let days = self.window(day_of(account.health.poll_from(first)), OVERLAP_DAYS);
        let account = self.accounts.revive(self, account).await?;
        let found = self.merchant(account).await?.list(Query::All, days).await?;
        Ok(Polled::Found(found.findings()))
    }

    pub(crate) async fn issuer_document(
        &self,
        case: &Case,
        id: &str,
    ) -> Result<bytes::Bytes, Error> {
        let merchant = self.merchant_of(&case.account).await?;
        merchant.acquirer.issuer_document(&merchant, case, id).await
    }
}

impl Merchant<'_> {
    pub(super) async fn read_again(&self, case: &Case) -> Result<Found, Error> {
        let days = self.chargebacks.window_around(case.chargeback().and_then(|facts| facts.date));
        self.list(Query::Case(&case.provider_id, case.establishment()), days).await
    }

    async fn list(&self, query: Query<'_>, days: (Date, Date)) -> Result<Found, Error> {
        self.acquirer.list(self, query, days).await
    }
}
