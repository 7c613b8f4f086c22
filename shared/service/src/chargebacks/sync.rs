//! Finding chargebacks, and storing what they say.

use contesta_braspag::Filter;
use contesta_core::{
    account::{Account, AccountStatus},
    case::{Case, CaseKind, CaseStatus, Facts, Reason},
    chargeback::{self, ChargebackFacts, SAO_PAULO},
    failure::Code,
    id::{AccountId, CaseId},
    job::Task,
    money::Money,
};
use contesta_store::{CaseFilter, List, PageRequest};
use jiff::{
    SignedDuration, Timestamp, ToSpan,
    civil::{Date, DateTime},
};

use super::{Acquirer, lacks};
use crate::{
    Error, Service,
    events::Source,
    health::{Findings, Polled},
    jobs::lease::Next,
};

const BACKFILL_DAYS: i32 = 180;
/// No provider says which date its filter uses, and a chargeback can reach it days late.
const OVERLAP_DAYS: i32 = 14;
/// A contest that has no verdict after this long is no longer asked about.
const FOLLOWED_FOR_DAYS: i32 = 530;

/// A chargeback as any of the APIs reports it.
pub(super) struct Reported {
    pub(super) case_number: String,
    pub(super) status: String,
    pub(super) amount: Option<Money>,
    pub(super) reason: Reason,
    pub(super) created: Option<DateTime>,
    pub(super) facts: ChargebackFacts,
}

/// What a query found.
#[derive(Default)]
pub(super) struct Found {
    pub(super) count: usize,
    /// The case number that was asked for, and its rows just as they came.
    sought: Option<String>,
    pub(super) sought_rows: Vec<Case>,
    /// The rows that did not become cases, each with its cause.
    pub(super) unreadable: Vec<String>,
    /// Case numbers that were stored without some detail, and why.
    pub(super) incomplete: Vec<(String, Error)>,
}

impl Found {
    pub(super) fn seeking(case_number: Option<&str>) -> Self {
        Self { sought: case_number.map(str::to_owned), ..Self::default() }
    }

    /// A notice can come before its chargeback is listed, so finding nothing is worth another try.
    fn or_retry(mut self, what: &str) -> Result<Next, Error> {
        // As it is, since an outage is waited out for longer than a refusal.
        if let Some((_, error)) = self.incomplete.pop() {
            return Err(error);
        }
        let problem = match self.unreadable.first() {
            Some(first) => format!("A chargeback could not be read: {first}"),
            None if self.count == 0 => format!("The provider lists no chargeback for {what}."),
            None => return Ok(Next::Done),
        };
        Err(Code::ProviderRefused.because(problem).into())
    }

    fn findings(self) -> Findings {
        let describe = |(number, error)| format!("case {number}: {error}");
        let left_out = self.unreadable.first().cloned();
        let problems = self.unreadable.into_iter().chain(self.incomplete.into_iter().map(describe));
        Findings { problems: problems.collect(), left_out }
    }
}

pub(super) fn day_of(at: Timestamp) -> Date {
    SAO_PAULO.to_datetime(at).date()
}

impl Service {
    /// From `days` before `day` until tomorrow, in case the end is exclusive.
    fn window(&self, day: Date, days: i32) -> (Date, Date) {
        let today = day_of(self.ledger.now());
        (day.min(today).saturating_sub(days.days()), today.saturating_add(1.day()))
    }

    /// The API of an account that a notice was for, unless it has been disconnected.
    async fn announced_to(
        &self,
        account: &AccountId,
        at: Option<Timestamp>,
    ) -> Result<Option<Acquirer<'_>>, Error> {
        let account = self.stored_account(account).await?;
        self.note_webhook(&account, at).await?;
        if account.status == AccountStatus::Disconnected {
            Ok(None)
        } else {
            self.acquirer(account).await.map(Some)
        }
    }

    pub(crate) async fn sync_payment(
        &self,
        account: &AccountId,
        payment_id: &str,
        announced_at: Option<Timestamp>,
    ) -> Result<Next, Error> {
        let merchant = match self.announced_to(account, announced_at).await? {
            None => return Ok(Next::Done),
            Some(Acquirer::Braspag(merchant)) => merchant,
            Some(other) => return Err(lacks(other.account(), "payment ids")),
        };
        let filter =
            Filter { braspag_transaction_id: Some(payment_id.to_owned()), ..Filter::default() };
        self.look_up_braspag(&merchant, filter, self.window_around(None))
            .await?
            .or_retry(&format!("payment {payment_id}"))
    }

    pub(crate) async fn sync_chargeback(
        &self,
        account: &AccountId,
        case_number: &str,
        announced_at: Option<Timestamp>,
    ) -> Result<Next, Error> {
        let Some(acquirer) = self.announced_to(account, announced_at).await? else {
            return Ok(Next::Done);
        };
        self.read_chargeback(&acquirer, case_number).await?.or_retry(&format!("case {case_number}"))
    }

    pub(super) async fn read_chargeback(
        &self,
        acquirer: &Acquirer<'_>,
        case_number: &str,
    ) -> Result<Found, Error> {
        let known =
            self.ledger.store.get::<Case>(&CaseId::of(&acquirer.account().id, case_number)).await?;
        let date = known.and_then(|case| case.chargeback()?.date);
        match acquirer {
            Acquirer::Braspag(merchant) => {
                let filter =
                    Filter { case_number: Some(case_number.to_owned()), ..Filter::default() };
                self.look_up_braspag(merchant, filter, self.window_around(date)).await
            }
            Acquirer::Cielo(merchant) => {
                self.read_cielo(merchant, Some(case_number), self.window_around(date)).await
            }
        }
    }

    fn window_around(&self, date: Option<Date>) -> (Date, Date) {
        date.map_or_else(
            || self.window(Date::MAX, BACKFILL_DAYS),
            |date| self.window(date, OVERLAP_DAYS),
        )
    }

    pub(crate) async fn poll_chargebacks(&self, account: Account) -> Result<Polled, Error> {
        let first =
            self.ledger.now() - SignedDuration::from_hours(24) * (BACKFILL_DAYS - OVERLAP_DAYS);
        let (start, end) = self.window(day_of(account.health.poll_from(first)), OVERLAP_DAYS);
        let found = match &self.acquirer(account).await? {
            Acquirer::Braspag(merchant) => {
                self.read_braspag(
                    merchant,
                    &Filter { start_date: Some(start), end_date: Some(end), ..Filter::default() },
                )
                .await?
            }
            Acquirer::Cielo(merchant) => {
                // A verdict comes months later, under the date on which the chargeback was received.
                let awaited =
                    self.oldest_awaiting_verdict(&merchant.account.id).await?.unwrap_or(start);
                let start =
                    awaited.min(start).max(end.saturating_sub(FOLLOWED_FOR_DAYS.days()).min(start));
                self.read_cielo(merchant, None, (start, end)).await?
            }
        };
        Ok(Polled::Found(found.findings()))
    }

    async fn oldest_awaiting_verdict(&self, account: &AccountId) -> Result<Option<Date>, Error> {
        let filter = CaseFilter {
            status: Some(CaseStatus::Waiting),
            kind: Some(CaseKind::Chargeback),
            accounts: Some(vec![account.clone()]),
            ..CaseFilter::default()
        };
        let waiting =
            self.ledger.store.page(&List::cases(&filter), &PageRequest::first(1000)).await?;
        Ok(waiting.items.iter().filter_map(|case| case.chargeback()?.date).min())
    }

    pub(super) async fn store_reported(
        &self,
        account: &Account,
        reported: Reported,
        read_at: Timestamp,
        found: &mut Found,
    ) -> Result<(), Error> {
        let opened = reported.created.or(reported.facts.date.map(Into::into));
        let mut case = Case {
            id: CaseId::of(&account.id, &reported.case_number),
            account: account.id.clone(),
            provider_id: reported.case_number,
            status: CaseStatus::NeedsResponse,
            provider_status: reported.status,
            due_at: None,
            amount: reported.amount,
            reason: reported.reason,
            available_actions: Vec::new(),
            facts: Facts::Chargeback(Box::new(reported.facts)),
            opened_at: opened.and_then(|at| SAO_PAULO.to_timestamp(at).ok()).unwrap_or(read_at),
            read_at,
            milestones: Default::default(),
        };
        // With no date to go by, its time may be up today.
        chargeback::revise(&mut case, read_at, |facts| {
            facts.assumed_last_day.get_or_insert(day_of(read_at));
        });
        match self.ledger.transact(|| self.store_chargeback(account, &case)).await {
            Err(error) if error.is_of_one_item() => {
                found.unreadable.push(format!("case {}: {error}", case.provider_id));
                return Ok(());
            }
            result => result?,
        }
        found.count += 1;
        if found.sought.as_ref() == Some(&case.provider_id) {
            found.sought_rows.push(case);
        }
        Ok(())
    }

    pub(super) async fn store_chargeback(
        &self,
        account: &Account,
        reading: &Case,
    ) -> Result<(), Error> {
        let known = self.ledger.store.get::<Case>(&reading.id).await?;
        let case = match &known {
            Some(known) => chargeback::reconcile(known, reading.clone(), self.ledger.now())
                .filter(|case| !case.says_the_same_as(known) && !known.stays_erased(case)),
            None => Some(reading.clone()),
        };
        let Some(case) = case else { return Ok(()) };
        let mut batch = self
            .ledger
            .change_case(
                Source::Provider { connected_at: account.created_at },
                known.as_ref(),
                &case,
            )
            .1;
        let had = known.as_ref().map_or(&[][..], |known| known.issuer_documents());
        for document in case.issuer_documents().iter().filter(|document| !had.contains(document)) {
            batch = batch.request(&self.ledger.job(Task::CopyAttachment {
                case: case.id.clone(),
                attachment: document.id.clone(),
            }));
        }
        self.ledger.store.commit(batch).await?;
        tracing::info!(case_id = %case.id, status = ?case.status, "chargeback stored");
        Ok(())
    }

    pub(crate) async fn issuer_document(
        &self,
        case: &Case,
        id: &str,
    ) -> Result<bytes::Bytes, Error> {
        match self.acquirer(self.stored_account(&case.account).await?).await? {
            Acquirer::Cielo(merchant) => {
                Ok(merchant.call(|api| async move { api.issuer_document(id).await }).await?)
            }
            other => Err(lacks(other.account(), "issuer's documents")),
        }
    }
}
