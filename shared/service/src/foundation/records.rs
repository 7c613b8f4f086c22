//! The table, with the clock and the randomness that writing to it takes.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering::Relaxed},
    },
    time::Duration,
};

use contesta_store::{Batch, Record, Store, Stored, Table};
use jiff::Timestamp;

use super::clock::{Clock, Random};
use super::outbox::Outbox;
use crate::Error;

/// Each round has a winner, so this many writers to one item all get through.
const ROUNDS: u32 = 64;
const STORE_ATTEMPTS: u32 = 6;

#[derive(Clone)]
pub struct Records {
    pub(crate) store: Outbox,
    pub(crate) clock: Arc<dyn Clock>,
    random: Arc<dyn Random>,
    sequence: Arc<AtomicU32>,
}

impl Records {
    pub fn new(table: Arc<dyn Table>, clock: Arc<dyn Clock>, random: Arc<dyn Random>) -> Self {
        Self { store: Outbox::new(Store::new(table)), clock, random, sequence: Arc::default() }
    }

    /// Orders what happens at one instant.
    pub(crate) fn next_in_sequence(&self) -> u32 {
        self.sequence.fetch_add(1, Relaxed)
    }

    pub(crate) fn now(&self) -> Timestamp {
        self.clock.now()
    }

    pub(crate) fn random_bytes<const LENGTH: usize>(&self) -> [u8; LENGTH] {
        let mut bytes = [0; LENGTH];
        self.random.fill(&mut bytes);
        bytes
    }

    /// 160 random bits, in hex.
    pub(crate) fn nonce(&self) -> String {
        hex::encode(self.random_bytes::<20>())
    }

    /// A random number from 0 to 1.
    pub(crate) fn jitter(&self) -> f64 {
        f64::from(u16::from_le_bytes(self.random_bytes())) / f64::from(u16::MAX)
    }

    /// The result of `work`, unless `limit` passes first.
    ///
    /// The limit is looked at first, so that a process which wakes from a pause takes no further step.
    pub(crate) async fn within<T>(
        &self,
        limit: Duration,
        work: impl Future<Output = T>,
    ) -> Option<T> {
        tokio::select! {
            biased;
            () = self.clock.sleep(limit) => None,
            result = work => Some(result),
        }
    }

    /// Repeats a read-decide-write step for as long as other writers beat it.
    pub(crate) async fn transact<T, Attempt>(&self, step: impl Fn() -> Attempt) -> Result<T, Error>
    where
        Attempt: Future<Output = Result<T, Error>>,
    {
        for round in 1..ROUNDS {
            match step().await {
                Err(Error::Store(contesta_store::Error::Conflict)) => {
                    let longest = Duration::from_millis(10) * round.min(20);
                    self.clock.sleep(longest.mul_f64(self.jitter())).await;
                }
                result => return result,
            }
        }
        step().await
    }

    /// Repeats a write through a storage outage, because what it holds exists nowhere else.
    pub(crate) async fn through_outage<T, Write>(
        &self,
        write: impl Fn() -> Write,
    ) -> Result<T, Error>
    where
        Write: Future<Output = Result<T, Error>>,
    {
        for attempt in 1..STORE_ATTEMPTS {
            match write().await {
                Err(Error::Store(contesta_store::Error::Unavailable(_))) => {}
                result => return result,
            }
            self.clock.sleep(Duration::from_millis(100) * attempt).await;
        }
        write().await
    }

    /// A record that must exist. `what` names it to the caller if it does not.
    pub(crate) async fn find<T: Record>(&self, what: &str, id: &T::Id) -> Result<Stored<T>, Error> {
        self.store.get(id).await?.ok_or_else(|| Error::not_found(what))
    }

    /// Applies `change` to the current version of a record.
    pub(crate) async fn update<T: Record>(
        &self,
        what: &str,
        id: &T::Id,
        change: impl Fn(&mut T),
    ) -> Result<T, Error> {
        let alone = |record: &mut T| {
            change(record);
            Batch::new()
        };
        self.update_with(what, id, alone).await
    }

    /// The same, together with the writes that `change` returns.
    pub(crate) async fn update_with<T: Record>(
        &self,
        what: &str,
        id: &T::Id,
        change: impl Fn(&mut T) -> Batch,
    ) -> Result<T, Error> {
        self.transact(|| async {
            let mut record = self.find::<T>(what, id).await?;
            self.store.commit(change(&mut record).save(&mut record)).await?;
            Ok(record.into_inner())
        })
        .await
    }
}
