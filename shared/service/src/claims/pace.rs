//! Taking a lane before calling Mercado Libre in the background.

use contesta_core::{id::AccountId, pace::Pace};
use contesta_store::{List, PageRequest, Stored};
use jiff::Timestamp;

use super::Claims;
use crate::{Error, jobs::Next};

const LINE_LOOKED_AT: usize = 10;
/// More than one, so that all lanes fill again after a pause.
const MOST_WOKEN: usize = 2;

/// What became of work that needs a lane.
pub(crate) enum Paced<T> {
    Ran(T),
    /// With how its job is to wait.
    NoLane(Next),
}

impl Claims {
    pub(crate) async fn paced<T>(
        &self,
        account: &AccountId,
        work: impl Future<Output = Result<T, Error>>,
    ) -> Result<Paced<T>, Error> {
        let owner = self.records.nonce();
        if let Err(at) =
            self.change_pace(|pace| pace.enter(account, &owner, self.records.now())).await?
        {
            return Ok(Paced::NoLane(Next::WaitForLane {
                account: account.clone(),
                not_before: at,
            }));
        }
        let result = work.await;
        if let Err(error) = self.free_lane(&owner).await {
            tracing::warn!(%error, "the lane will be freed when it lapses");
        }
        result.map(Paced::Ran)
    }

    /// Wakes the longest waiting of the jobs that could now have a lane. The others have their own timers.
    async fn free_lane(&self, owner: &str) -> Result<(), Error> {
        let leave = |pace: &mut Pace| {
            pace.leave(owner);
            Ok(())
        };
        let Ok(mut pace) = self.change_pace(leave).await? else { return Ok(()) };
        let (store, now, mut woken) = (&self.records.store, self.records.now(), 0);
        let line =
            store.page_of_each(&List::lane_line(), &PageRequest::first(LINE_LOOKED_AT)).await?;
        for mut job in line.items.into_iter().flatten().filter(|job| job.is_in_line()) {
            let (mut ahead, name) = (pace.clone(), job.task.job_id());
            if job
                .lane_wait
                .as_ref()
                .is_none_or(|wait| ahead.enter(&wait.account, name.as_str(), now).is_err())
            {
                continue;
            }
            job.rest_until(now, now);
            match store.save(&mut job).await {
                // The index was behind, and the job has moved on.
                Err(contesta_store::Error::Conflict) => continue,
                saved => saved?,
            }
            (pace, woken) = (ahead, woken + 1);
            if woken == MOST_WOKEN {
                break;
            }
        }
        Ok(())
    }

    /// Those in the background, after a 429.
    pub(super) async fn pause_all_calls(&self) {
        let pause = |pace: &mut Pace| {
            pace.slow_down(self.records.now());
            Ok(())
        };
        if let Err(error) = self.change_pace(pause).await {
            tracing::warn!(%error, "the pause was not recorded");
        }
    }

    /// Stores what `change` does, unless it says to wait.
    async fn change_pace(
        &self,
        change: impl Fn(&mut Pace) -> Result<(), Timestamp>,
    ) -> Result<Result<Pace, Timestamp>, Error> {
        self.records
            .transact(|| async {
                let mut pace = self
                    .records
                    .store
                    .get::<Pace>(&())
                    .await?
                    .unwrap_or_else(|| Stored::new(Pace::default()));
                let decision = change(&mut pace);
                if decision.is_ok() {
                    self.records.store.save(&mut pace).await?;
                }
                Ok(decision.map(|()| pace.into_inner()))
            })
            .await
    }
}
