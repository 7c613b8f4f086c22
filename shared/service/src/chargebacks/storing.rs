//! From an acquirer's row to a stored case.

use contesta_core::{
    case::{Case, CaseKind, CaseStatus, Facts, Reason},
    chargeback::{self, ChargebackFacts, Mark, SAO_PAULO},
    defence::{self, Defence},
    job::Task,
    money::Money,
};
use contesta_store::{Batch, CaseFilter, List, Stored};
use jiff::{
    Timestamp,
    civil::{Date, DateTime},
};

use super::{
    Chargebacks, acquirer::Merchant, feedback::RESEND_AFTER, found::Found, placing::Place,
};
use crate::{Error, cases::Source};

/// A chargeback as any of the APIs reports it.
pub(super) struct Reported {
    pub(super) case_number: String,
    pub(super) status: String,
    pub(super) amount: Option<Money>,
    pub(super) reason: Reason,
    pub(super) created: Option<DateTime>,
    pub(super) facts: ChargebackFacts,
}

impl Merchant<'_> {
    /// Returns the row as a case, unless it could not be stored.
    pub(super) async fn store(
        &self,
        Place { id, account, known }: Place,
        reported: Reported,
        read_at: Timestamp,
        found: &mut Found,
    ) -> Result<Option<Case>, Error> {
        let opened = reported.created.or(reported.facts.date.map(Into::into));
        let mut case = Case {
            id,
            account,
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
            facts.is_found_by_every_id = true;
        });

        let records = &self.chargebacks.records;
        let again =
            || async { self.store_reading(records.store.get(&case.id).await?, case.clone()).await };
        let stored = match self.store_reading(known, case.clone()).await {
            Err(Error::Store(contesta_store::Error::Conflict)) => records.transact(again).await,
            stored => stored,
        };
        match stored {
            Err(error) if error.is_of_one_item() => {
                found.unreadable.push(format!("case {}: {error}", case.provider_id));
                Ok(None)
            }
            stored => stored.map(Some),
        }
    }

    async fn store_reading(
        &self,
        known: Option<Stored<Case>>,
        mut reading: Case,
    ) -> Result<Case, Error> {
        if let Some(known) = &known {
            chargeback::name_round(known, &mut reading);
        }
        self.store_change(known.as_ref(), reading.clone()).await?;
        Ok(reading)
    }

    pub(super) async fn store_change(
        &self,
        known: Option<&Stored<Case>>,
        reading: Case,
    ) -> Result<(), Error> {
        let Chargebacks { records, cases, .. } = self.chargebacks;
        let case = match known {
            Some(known) => chargeback::reconcile(known, reading, records.now())
                .filter(|case| !case.says_the_same_as(known) && !known.stays_erased(case)),
            None => Some(reading),
        };
        let Some(case) = case else { return Ok(()) };

        let source = Source::Provider { connected_at: self.account().created_at };
        let mut batch = cases.change_case(source, known, &case).1;
        let had = known.map_or(&[][..], |known| known.issuer_documents());
        for document in case.issuer_documents().iter().filter(|document| !had.contains(document)) {
            let (case, attachment) = (case.id.clone(), document.id.clone());
            batch = batch.request(&records.job(Task::CopyAttachment { case, attachment }));
        }
        let wants_mark =
            |case: &Case| case.antifraud_mark().is_some_and(Mark::asks_to_be_sent_again);
        if wants_mark(&case)
            && !known.is_some_and(|known| wants_mark(known))
            && self.acquirer.abilities().takes_feedback
        {
            let resend = Task::ResendMark { case: case.id.clone() };
            batch = batch.and(records.request_at(resend, records.now() + RESEND_AFTER));
        }
        let is_to_answer =
            |case: &Case| (case.status == CaseStatus::NeedsResponse).then(|| case.round().cloned());
        if is_to_answer(&case).is_some()
            && is_to_answer(&case) != known.and_then(|known| is_to_answer(known))
        {
            batch = batch.and(self.begin_gathering(&case, known.is_none()).await?);
        }
        records.store.commit(batch).await?;
        tracing::info!(case_id = %case.id, status = ?case.status, "chargeback stored");
        Ok(())
    }

    /// Unless there is no source to gather from.
    async fn begin_gathering(&self, case: &Case, is_new: bool) -> Result<Batch, Error> {
        let (records, account) = (&self.chargebacks.records, self.account());
        if account.sales_key.is_none()
            && defence::Source::serving(records.short_list([]).await?, &account.id).is_empty()
        {
            return Ok(Batch::new());
        }
        let (batch, mut defence) = (
            Batch::new().request(&records.job(Task::GatherDefence { case: case.id.clone() })),
            Defence::empty(&case.id),
        );
        defence.is_gathering = true;
        Ok(if is_new { batch.overwrite(&defence) } else { batch })
    }

    pub(super) async fn oldest_awaiting_verdict(&self) -> Result<Option<Date>, Error> {
        let filter = CaseFilter {
            status: Some(CaseStatus::Waiting),
            kind: Some(CaseKind::Chargeback),
            accounts: Some(vec![self.account().id.clone()]),
            ..CaseFilter::default()
        };
        let waiting = self.chargebacks.records.store.all(&List::cases(&filter)).await?;
        Ok(waiting.iter().filter_map(|case| case.chargeback()?.date).min())
    }
}

pub(super) fn day_of(at: Timestamp) -> Date {
    SAO_PAULO.to_datetime(at).date()
}
