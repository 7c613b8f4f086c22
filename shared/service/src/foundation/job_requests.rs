//! Asking for a job, which is a write like any other.

use contesta_core::job::{Job, JobState, Task};
use contesta_store::Batch;
use jiff::Timestamp;

use super::records::Records;
use crate::Error;

impl Records {
    /// A job that runs as soon as it is written.
    pub(crate) fn job(&self, task: Task) -> Job {
        Job::ready(task, self.nonce(), self.now())
    }

    /// The write that asks for `task` to be run at `at`.
    pub(crate) fn request_at(&self, task: Task, at: Timestamp) -> Batch {
        let mut job = self.job(task);
        job.rest_until(at, self.now());
        Batch::new().request(&job)
    }

    /// Asks for `task` with a single write.
    pub(crate) async fn request(&self, task: Task) -> Result<(), Error> {
        self.commit_blind(Batch::new().request(&self.job(task))).await
    }

    /// Asks for a task that many ask for, unless it is about to run anyway.
    ///
    /// It is a write apart, since transactions that share an item fail one another.
    pub(crate) async fn ask_for(&self, task: Task) -> Result<(), Error> {
        // A holder whose lease has lapsed may yet end the job, not knowing of us.
        let has_lapsed =
            |job: &Job| job.lease.as_ref().is_some_and(|lease| !lease.is_live(self.now()));
        match self.store.get::<Job>(&task.job_id()).await? {
            Some(job) if job.state == JobState::Ready && !has_lapsed(&job) => Ok(()),
            _ => self.request(task).await,
        }
    }

    /// Whether `task` is yet to be done.
    pub(crate) async fn is_pending(&self, task: &Task) -> Result<bool, Error> {
        Ok(self
            .store
            .get::<Job>(&task.job_id())
            .await?
            .is_some_and(|job| job.state != JobState::Failed))
    }

    /// Commits writes that depend on nothing read.
    pub(crate) async fn commit_blind(&self, batch: Batch) -> Result<(), Error> {
        // Even these conflict with a transaction that has the item at that moment.
        self.transact(|| async { Ok(self.store.commit(batch.clone()).await?) }).await
    }
}
