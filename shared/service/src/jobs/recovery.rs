//! Bringing back jobs that have failed, or that wait for their account.

use contesta_core::{
    failure::Code,
    id::{AccountId, JobId},
    job::{Job, JobState},
};
use contesta_store::{Batch, List, Page, PageRequest, Stored};
use jiff::Timestamp;

use super::Jobs;
use crate::{
    Error,
    permit::{Admin, Permit},
};

impl Jobs {
    pub(crate) async fn failed_jobs(
        &self,
        _: &Permit<Admin>,
        page: &PageRequest,
    ) -> Result<Page<Job>, Error> {
        Ok(self.records.store.page(&List::failed_jobs(), page).await?.map(Stored::into_inner))
    }

    pub(crate) async fn scheduled_jobs(
        &self,
        _: &Permit<Admin>,
        page: &PageRequest,
    ) -> Result<Page<Job>, Error> {
        Ok(self
            .records
            .store
            .page(&List::due_jobs(Timestamp::MAX), page)
            .await?
            .map(Stored::into_inner))
    }

    pub(crate) async fn retry_job(&self, _: &Permit<Admin>, id: &JobId) -> Result<Job, Error> {
        let ask_again = |job: &mut Job| {
            (job.state, job.due_at, job.signal) =
                (JobState::Ready, self.records.now(), self.records.nonce());
        };
        self.records.update("job", id, ask_again).await
    }

    pub(crate) async fn dismiss_job(&self, _: &Permit<Admin>, id: &JobId) -> Result<(), Error> {
        let dismiss = || async {
            let job = self.records.find::<Job>("job", id).await?;
            if job.state != JobState::Failed {
                return Err(Code::ActionNotAvailable
                    .because("Only a failed job can be dismissed.")
                    .into());
            }
            Ok(self.records.store.commit(Batch::new().delete(&job)).await?)
        };
        self.records.transact(dismiss).await
    }

    pub(crate) async fn resume_waiting_jobs(&self, account: &AccountId) -> Result<(), Error> {
        for mut job in self.records.store.all(&List::<Job>::waiting_jobs(account)).await? {
            let now = self.records.now();
            job.rest_until(now, now);
            (job.attempts, job.waits_for) = (0, None);
            match self.records.store.save(&mut job).await {
                Err(contesta_store::Error::Conflict) => {}
                result => result?,
            }
        }
        Ok(())
    }
}
