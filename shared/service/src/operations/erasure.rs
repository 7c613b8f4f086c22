//! Erasing a case, on request or once it is past the retention period.
//!
//! A stub with no personal data stays, so that the next poll does not bring the case back.

use contesta_core::{
    account::AccountStatus,
    action::Action,
    case::{Case, CaseStatus, Reference},
    event::Happening,
    failure::Code,
    id::CaseId,
    job::Task,
    report::Tally,
    settings::Settings,
};
use contesta_store::{Batch, CaseFilter, List, ObjectKey, PageRequest};
use jiff::{SignedDuration, Timestamp};

use super::Operations;
use crate::{
    Error,
    jobs::Next,
    permit::{Admin, Permit},
};

/// An upload or a copy that was under way can land after the first pass, so there is a second.
const SECOND_PASS_AFTER: SignedDuration = SignedDuration::from_hours(3);
const RETENTION_EVERY: SignedDuration = SignedDuration::from_hours(24);
const CASES_PER_RUN: usize = 500;
/// So that a run of erasures shares one scrub.
const SCRUB_AFTER: SignedDuration = SignedDuration::from_secs(2);

impl Operations {
    pub(crate) async fn erase_case(&self, _: &Permit<Admin>, id: &CaseId) -> Result<(), Error> {
        self.begin_erasure(id).await
    }

    async fn begin_erasure(&self, id: &CaseId) -> Result<(), Error> {
        let store = &self.records.store;
        let erase = || async {
            let (mut case, mut worklist) =
                (self.records.find::<Case>("case", id).await?, self.cases.worklist_of(id).await?);
            if case.is_erased() {
                return Ok(());
            }
            let is_abandoned = self.accounts.stored_account(&case.account).await?.status
                == AccountStatus::Disconnected;
            if (case.status.is_open() && !is_abandoned) || worklist.current().is_some() {
                let detail = "Only a case that is over or whose account is disconnected, and that has no pending action, can be erased.";
                return Err(Code::ActionNotAvailable.because(detail).into());
            }
            let mut batch =
                Batch::new().request(&self.records.job(Task::EraseCase { case: id.clone() }));
            for text in case.references() {
                if let Some(reference) = store.get::<Reference>(&(text, id.clone())).await? {
                    batch = batch.delete(&reference);
                }
            }
            let known = case.clone();
            case.erase(self.records.now());
            batch = Tally::changes(Some(&known), &case).iter().fold(batch, Batch::increase);
            Ok(store.commit(batch.save(&mut case).save(&mut worklist)).await?)
        };
        self.records.transact(erase).await
    }

    pub(crate) async fn finish_erasure(&self, id: &CaseId) -> Result<Next, Error> {
        let store = &self.records.store;
        let mut case = self.records.find::<Case>("case", id).await?;
        // The provider may have reopened it. Each deletion below carries the case for that reason.
        let Some(erased_at) = case.milestones.erased_at else { return Ok(Next::Done) };
        // The timeline names every action, where the index of actions may be behind.
        for event in store.all(&List::timeline(id)).await? {
            if let Happening::Action { action, .. } = &event.happening
                && let Some(action) = store.get::<Action>(action).await?
            {
                store.commit(Batch::new().delete(&action).save(&mut case)).await?;
            }
        }
        while let Some(deletions) = store.deletions_under(id).await? {
            store.commit(deletions.save(&mut case)).await?;
        }
        let scrub = self.records.request_at(Task::ScrubTable, self.records.now() + SCRUB_AFTER);
        self.records.commit_blind(scrub).await?;
        for folder in ObjectKey::folders_of(id) {
            for key in self.bucket.list(&folder).await? {
                self.bucket.delete(&key).await?;
            }
        }
        let second_pass = erased_at + SECOND_PASS_AFTER;
        Ok(if self.records.now() < second_pass { Next::RunAt(second_pass) } else { Next::Done })
    }

    pub(crate) async fn scrub_table(&self) -> Result<Next, Error> {
        Ok(self.records.store.scrub().await.map(|()| Next::Done)?)
    }

    pub(crate) async fn set_retention(
        &self,
        _: &Permit<Admin>,
        days: Option<u16>,
    ) -> Result<Settings, Error> {
        if days == Some(0) {
            return Err(Code::InvalidRequest
                .because("`days` must be at least 1, or null to keep cases.")
                .into());
        }
        let apply = Batch::new().request(&self.records.job(Task::ApplyRetention));
        self.records.change_settings(|settings| settings.retention_days = days, apply).await
    }

    pub(crate) async fn apply_retention(&self) -> Result<Next, Error> {
        let Some(days) = self.records.stored_settings().await?.retention_days else {
            return Ok(Next::Done);
        };
        let now = self.records.now();
        let cutoff = now - SignedDuration::from_hours(24 * i64::from(days));
        self.erase_abandoned(cutoff).await?;
        let (mut request, mut erased) = (PageRequest::first(CASES_PER_RUN), 0);
        loop {
            let page =
                self.records.store.page(&List::over_and_opened_before(cutoff), &request).await?;
            for case in page
                .items
                .iter()
                .filter(|case| case.milestones.closed_at.is_some_and(|at| at <= cutoff))
            {
                match self.begin_erasure(&case.id).await {
                    Err(Error::Refused(_)) => {}
                    result => erased += result.map(|()| 1)?,
                }
            }
            match page.next_cursor {
                None => return Ok(Next::RunAt(now + RETENTION_EVERY)),
                Some(_) if erased >= CASES_PER_RUN => return Ok(Next::RunAt(now)),
                cursor => request.cursor = cursor,
            }
        }
    }

    /// A disconnected account's open cases never close here, so they count from its last sync.
    async fn erase_abandoned(&self, cutoff: Timestamp) -> Result<(), Error> {
        let store = &self.records.store;
        for account in store.all(&List::accounts()).await? {
            if account.status != AccountStatus::Disconnected
                || account.health.last_sync_at > Some(cutoff)
            {
                continue;
            }
            for status in [CaseStatus::NeedsResponse, CaseStatus::Waiting] {
                let filter = CaseFilter {
                    status: Some(status),
                    accounts: Some(vec![account.id.clone()]),
                    ..CaseFilter::default()
                };
                for case in store
                    .all(&List::cases(&filter))
                    .await?
                    .iter()
                    .filter(|case| case.read_at <= cutoff)
                {
                    match self.begin_erasure(&case.id).await {
                        Err(Error::Refused(_)) => {}
                        result => result?,
                    }
                }
            }
        }
        Ok(())
    }
}
