//! From an acquirer's row to a stored case.

use contesta_core::{
    account::Account,
    case::{Case, CaseKind, CaseStatus, Facts, Reason},
    chargeback::{self, ChargebackFacts, SAO_PAULO},
    id::CaseId,
    job::Task,
    money::Money,
};
use contesta_store::{CaseFilter, List, PageRequest};
use jiff::{
    Timestamp,
    civil::{Date, DateTime},
};

use super::{Chargebacks, acquirer::Merchant, found::Found};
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
    pub(super) async fn store(
        &self,
        reported: Reported,
        read_at: Timestamp,
        found: &mut Found,
    ) -> Result<(), Error> {
        let (chargebacks, account) = (self.chargebacks, self.account());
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
        match chargebacks.records.transact(|| chargebacks.store_chargeback(account, &case)).await {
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

    pub(super) async fn oldest_awaiting_verdict(&self) -> Result<Option<Date>, Error> {
        let filter = CaseFilter {
            status: Some(CaseStatus::Waiting),
            kind: Some(CaseKind::Chargeback),
            accounts: Some(vec![self.account().id.clone()]),
            ..CaseFilter::default()
        };
        let waiting = self
            .chargebacks
            .records
            .store
            .page(&List::cases(&filter), &PageRequest::first(1000))
            .await?;
        Ok(waiting.items.iter().filter_map(|case| case.chargeback()?.date).min())
    }
}

impl Chargebacks {
    pub(super) async fn store_chargeback(
        &self,
        account: &Account,
        reading: &Case,
    ) -> Result<(), Error> {
        let known = self.records.store.get::<Case>(&reading.id).await?;
        let case = match &known {
            Some(known) => chargeback::reconcile(known, reading.clone(), self.records.now())
                .filter(|case| !case.says_the_same_as(known) && !known.stays_erased(case)),
            None => Some(reading.clone()),
        };
        let Some(case) = case else { return Ok(()) };
        let mut batch = self
            .cases
            .change_case(
                Source::Provider { connected_at: account.created_at },
                known.as_ref(),
                &case,
            )
            .1;
        let had = known.as_ref().map_or(&[][..], |known| known.issuer_documents());
        for document in case.issuer_documents().iter().filter(|document| !had.contains(document)) {
            batch = batch.request(&self.records.job(Task::CopyAttachment {
                case: case.id.clone(),
                attachment: document.id.clone(),
            }));
        }
        self.records.store.commit(batch).await?;
        tracing::info!(case_id = %case.id, status = ?case.status, "chargeback stored");
        Ok(())
    }
}

pub(super) fn day_of(at: Timestamp) -> Date {
    SAO_PAULO.to_datetime(at).date()
}
