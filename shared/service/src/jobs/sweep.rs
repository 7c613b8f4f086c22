//! Waking jobs. The sweep runs nothing itself: it rewrites a due job, and the stream queues it.

use contesta_core::{
    id::JobId,
    job::{Job, JobState},
};
use contesta_store::{List, PageRequest, Stored};
use futures::{StreamExt, stream};
use jiff::SignedDuration;

use crate::{Error, foundation::Records};

/// A ready job that has waited this long may have been lost by the stream, so it is written again.
const WAKE_AGAIN_AFTER: SignedDuration = SignedDuration::from_secs(45);
/// It waits longer each time, up to this, so that a queue which is behind is not filled with copies.
const WAKE_AGAIN_WITHIN: SignedDuration = SignedDuration::from_mins(5);
const PAGE_SIZE: usize = 200;
/// The rest are still due at the next sweep, and then stand first.
const PAGES_PER_SWEEP: usize = 25;
const PARALLEL_WRITES: usize = 16;

pub struct Sweeper {
    pub(crate) records: Records,
}

impl Sweeper {
    pub fn new(records: Records) -> Self {
        Self { records }
    }

    /// Wakes retries, polls and lapsed leases, and returns how many.
    pub async fn wake_due(&self) -> Result<usize, Error> {
        self.sweep(WAKE_AGAIN_AFTER).await
    }

    /// Also wakes every ready job at once. For after a restart that has emptied the stream.
    pub async fn wake_due_and_ready(&self) -> Result<usize, Error> {
        self.sweep(SignedDuration::ZERO).await
    }

    async fn sweep(&self, patience: SignedDuration) -> Result<usize, Error> {
        let due = List::due_jobs(self.records.now());
        let mut request = PageRequest::first(PAGE_SIZE);
        let mut woken = 0;
        for _ in 0..PAGES_PER_SWEEP {
            let page = self.records.store.page_of_each(&due, &request).await?;
            let wakes =
                stream::iter(page.items).map(|job| async { self.wake(job?, patience).await });
            for result in wakes.buffer_unordered(PARALLEL_WRITES).collect::<Vec<_>>().await {
                match result {
                    Ok(was_woken) => woken += usize::from(was_woken),
                    Err(error) => tracing::error!(%error, "a due job was not woken"),
                }
            }
            request.cursor = page.next_cursor;
            if request.cursor.is_none() {
                break;
            }
        }
        Ok(woken)
    }

    /// Wakes one job, if it is due. It does not wait for one that is not: the queue does that.
    pub async fn wake_when_due(&self, id: &JobId) -> Result<bool, Error> {
        match self.records.store.get::<Job>(id).await? {
            Some(job) => self.wake(job, WAKE_AGAIN_AFTER).await,
            None => Ok(false),
        }
    }

    async fn wake(&self, mut job: Stored<Job>, patience: SignedDuration) -> Result<bool, Error> {
        let now = self.records.now();
        // A wake-up that came while the job was held found it taken, so it does not count.
        let was_heard = job.lease.as_ref().is_none_or(|lease| lease.until <= job.due_at);
        let overdue = job.overdue_since.map(|since| job.due_at.duration_since(since));
        let patience = overdue
            .filter(|_| !patience.is_zero())
            .map_or(patience, |overdue| overdue.clamp(patience, WAKE_AGAIN_WITHIN));
        let was_just_woken =
            job.state == JobState::Ready && was_heard && now < job.due_at + patience;
        if was_just_woken || !job.can_start(now) {
            return Ok(false);
        }
        job.overdue_since = job.overdue_since.or(Some(job.due_at));
        // The lease stays: if its holder is only slow and nobody takes over, it may still finish.
        (job.state, job.due_at) = (JobState::Ready, now);
        match self.records.store.save(&mut job).await {
            // The index was behind, and the job has moved on.
            Err(contesta_store::Error::Conflict) => Ok(false),
            result => Ok(result.map(|()| true)?),
        }
    }
}
