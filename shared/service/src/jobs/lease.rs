//! Holding a job. A holder's writes go in one transaction with a check that it still holds it.

use std::{
    convert::Infallible,
    sync::{Arc, Mutex, PoisonError},
};

use contesta_core::{
    id::{AccountId, JobId},
    job::{Job, JobState, LEASE, backoff},
};
use contesta_store::{Batch, Stored};
use jiff::{SignedDuration, Timestamp};

use super::{Jobs, giving_up::Told};
use crate::Error;

/// Reconnecting wakes waiting jobs. This catches one that began to wait at that very moment.
const RECONNECT_RECHECK: SignedDuration = SignedDuration::from_mins(15);

/// A job as it was when we took it.
#[derive(Clone, Debug)]
pub(crate) struct Held {
    pub(crate) job: Job,
    owner: String,
    /// The job as we last wrote it, which saves reading it to write it again.
    written: Arc<Mutex<Option<Stored<Job>>>>,
}

impl Held {
    pub(crate) fn remember(&self, written: Option<Stored<Job>>) {
        *self.written.lock().unwrap_or_else(PoisonError::into_inner) = written;
    }

    /// Only once, so that after a conflict it is read.
    fn recall(&self) -> Option<Stored<Job>> {
        self.written.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

/// Goes with a job's writes on the way, so that a holder that was replaced makes none.
#[derive(Clone, Copy)]
pub(crate) enum Fence<'a> {
    Of(&'a Jobs, &'a Held),
    /// No job is writing.
    Open,
}

impl Fence<'_> {
    pub(crate) async fn check(self) -> Result<Batch, Error> {
        match self {
            Self::Of(jobs, held) => jobs.advance(held, &Next::KeepHolding).await,
            Self::Open => Ok(Batch::new()),
        }
    }
}

/// What becomes of a held job.
#[derive(Clone, Debug)]
pub(crate) enum Next {
    KeepHolding,
    Done,
    /// Nothing failed, and there is more to do then.
    RunAt(Timestamp),
    Retry {
        at: Timestamp,
        cause: String,
        waits_for: Option<AccountId>,
    },
    /// It did nothing, as it found no lane to Mercado Libre.
    WaitForLane {
        account: AccountId,
        not_before: Timestamp,
    },
    GiveUp(String, Told),
}

impl Jobs {
    /// Makes us the holder of `job`, once it is written.
    pub(crate) fn take(&self, job: &mut Job) -> Held {
        let owner = self.records.nonce();
        // Every run that ends gives up its lease.
        let has_crashed = job.lease.as_ref().is_some_and(|lease| !lease.owner.is_empty());
        job.crashes = if has_crashed { job.crashes.saturating_add(1) } else { 0 };
        job.hold(&owner, self.records.now());
        job.attempts = job.attempts.saturating_add(1);
        job.waits_for = None;
        Held { job: job.clone(), owner, written: Arc::default() }
    }

    /// Takes the job, unless it is gone, not due, or someone else's.
    pub(crate) async fn acquire(&self, id: &JobId) -> Result<Option<Held>, Error> {
        self.records
            .transact(|| async {
                let job = self.records.store.get::<Job>(id).await?;
                let Some(mut job) = job.filter(|job| job.can_start(self.records.now())) else {
                    return Ok(None);
                };
                let held = self.take(&mut job);
                self.records.store.save(&mut job).await?;
                held.remember(Some(job));
                Ok(Some(held))
            })
            .await
    }

    /// The write that moves a held job on. It conflicts if the job changes hands first.
    pub(crate) async fn advance(&self, held: &Held, next: &Next) -> Result<Batch, Error> {
        Ok(self.move_on(held, next).await?.0)
    }

    async fn move_on(
        &self,
        held: &Held,
        next: &Next,
    ) -> Result<(Batch, Option<Stored<Job>>), Error> {
        let job = match held.recall() {
            None => self.records.store.get::<Job>(&held.job.task.job_id()).await?,
            written => written,
        };
        let is_ours =
            |job: &Stored<Job>| job.lease.as_ref().is_some_and(|lease| lease.owner == held.owner);
        let mut job = job.filter(is_ours).ok_or(Error::LeaseLost)?;
        let now = self.records.now();
        let was_asked_again = job.signal != held.job.signal;
        let place_in_line = job.lane_wait.take();
        match next.clone() {
            Next::KeepHolding => job.hold(&held.owner, now),
            Next::WaitForLane { account, not_before } => {
                job.lane_wait = place_in_line;
                job.wait_for_lane(account, not_before, self.records.jitter(), now);
            }
            Next::Retry { at, cause, waits_for } => {
                (job.last_error, job.waits_for) = (Some(cause), waits_for);
                job.rest_until(at, now);
            }
            // What prompted the new request may have come too late for this run to see.
            _ if was_asked_again => {
                *job = Job { announced_at: job.announced_at, ..self.records.job(job.task.clone()) };
                if job.announced_at.is_some() {
                    job.cool_down(now);
                }
            }
            Next::Done => return Ok((Batch::new().delete(&job), None)),
            Next::RunAt(at) => {
                (job.attempts, job.last_error) = (0, None);
                job.rest_until(at, now);
            }
            Next::GiveUp(cause, _) => {
                job.rest_until(now, now);
                (job.state, job.attempts, job.last_error) = (JobState::Failed, 0, Some(cause));
            }
        }
        Ok((Batch::new().save(&mut job), Some(job)))
    }

    /// Commits `writes` and moves the job on, or does neither.
    pub(crate) async fn commit_held(
        &self,
        held: &Held,
        next: &Next,
        writes: Batch,
    ) -> Result<(), Error> {
        self.records
            .transact(|| async {
                let (batch, job) = self.move_on(held, next).await?;
                self.records.store.commit(batch.and(writes.clone())).await?;
                held.remember(job);
                Ok(())
            })
            .await
    }

    /// Renews the lease for as long as it is polled.
    pub(crate) async fn keep_holding(&self, held: &Held) -> Infallible {
        loop {
            self.records.clock.sleep(LEASE.unsigned_abs() / 3).await;
            if let Err(error) = self.commit_held(held, &Next::KeepHolding, Batch::new()).await {
                tracing::warn!(%error, "the lease was not renewed");
            }
        }
    }

    /// Backs off after `error`, but not past `latest`.
    pub(crate) fn retry(&self, held: &Held, error: &Error, latest: Option<Timestamp>) -> Next {
        let (wait, waits_for) = match error {
            Error::Reconnect(account) => (RECONNECT_RECHECK, Some(account.clone())),
            _ => (backoff(held.job.attempts, self.records.jitter()), None),
        };
        let now = self.records.now();
        let at = (now + wait).min(latest.filter(|latest| *latest > now).unwrap_or(Timestamp::MAX));
        Next::Retry { at, cause: error.to_string(), waits_for }
    }
}
