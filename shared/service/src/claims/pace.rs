//! Taking a lane before calling Mercado Libre in the background.

use contesta_core::{id::AccountId, pace::Pace};
use contesta_store::Stored;
use jiff::{SignedDuration, Timestamp};

use super::Claims;
use crate::{Error, jobs::Next};

/// What became of work that needs a lane.
pub(crate) enum Paced<T> {
    Ran(T),
    NotBefore(Timestamp),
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
            return Ok(Paced::NotBefore(at));
        }
        let result = work.await;
        let leave = |pace: &mut Pace| {
            pace.leave(&owner);
            Ok(())
        };
        if let Err(error) = self.change_pace(leave).await {
            tracing::warn!(%error, "the lane will be freed when it lapses");
        }
        result.map(Paced::Ran)
    }

    /// Spreads out the jobs that wait for a lane.
    pub(crate) fn soon_after(&self, at: Timestamp) -> Next {
        Next::RunAt(at + SignedDuration::from_secs(5).mul_f64(self.records.jitter()))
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
    ) -> Result<Result<(), Timestamp>, Error> {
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
                Ok(decision)
            })
            .await
    }
}
