//! Where an action's rows are kept.
//!
//! The table takes only so many writes a second under one key, far too few for a large sheet within
//! one request. So all but its first batches wait in the bucket, and each enters the table as it is sent.

use contesta_core::{
    action::{Action, Intent},
    feedback::{BATCH_ROWS, FeedbackBatch, FeedbackLine},
    id::UploadId,
};
use contesta_store::{FORMAT, List, ObjectKey, Stored};
use futures::{StreamExt, TryStreamExt, stream};
use serde::{Deserialize, Serialize};

use crate::{Error, chargebacks::Chargebacks, limits};

const BATCHES_PER_BUNDLE: usize = 10;
const BUNDLE_ROWS: usize = BATCHES_PER_BUNDLE * BATCH_ROWS;
const PARALLEL_CALLS: usize = 16;

/// Rows that wait in the bucket.
#[derive(Serialize, Deserialize)]
struct Bundle<Lines> {
    format: u64,
    lines: Lines,
}

fn bundle_key(action: &Action, number: usize) -> ObjectKey {
    let id = UploadId::derive(&[action.id.as_str(), "rows", &number.to_string()]);
    ObjectKey::sheet(&action.account, &id)
}

fn batch_of(action: &Action, index: usize, lines: &[FeedbackLine]) -> FeedbackBatch {
    let (action, created_at) = (action.id.clone(), action.created_at);
    FeedbackBatch { action, index, lines: lines.to_vec(), created_at }
}

fn is_unsent(action: &Action, index: usize) -> bool {
    matches!(&action.intent, Intent::Feedback(progress) if progress.has_yet_to_reach(index))
}

impl Chargebacks {
    pub(super) async fn keep_rows(
        &self,
        action: &Action,
        lines: &[FeedbackLine],
    ) -> Result<(), Error> {
        for (index, lines) in lines.chunks(BATCH_ROWS).take(BATCHES_PER_BUNDLE).enumerate() {
            let batch = batch_of(action, index, lines);
            if !self.records.transact(|| self.keep_unless_started(&batch)).await? {
                return Ok(());
            }
        }
        let put = |number: usize| async move {
            let lines = &lines[number * BUNDLE_ROWS..lines.len().min((number + 1) * BUNDLE_ROWS)];
            let bytes = serde_json::to_vec(&Bundle { format: FORMAT, lines })
                .map_err(|error| Error::internal(error.to_string()))?;
            Ok(self.bucket.put(&bundle_key(action, number), bytes.into()).await?)
        };
        let later = stream::iter(1..lines.len().div_ceil(BUNDLE_ROWS));
        later.map(put).buffer_unordered(PARALLEL_CALLS).try_collect().await
    }

    /// Returns whether it was kept. A rerun of the request must not wipe the first run's results.
    async fn keep_unless_started(&self, batch: &FeedbackBatch) -> Result<bool, Error> {
        let store = &self.records.store;
        // Read before the action, so that results written after that look make the save conflict.
        let stored = store.get::<FeedbackBatch>(&(batch.action.clone(), batch.index)).await?;
        if store.get::<Action>(&batch.action).await?.is_some() {
            return Ok(false);
        }
        let mut stored = stored.unwrap_or_else(|| Stored::new(batch.clone()));
        *stored = batch.clone();
        store.save(&mut stored).await?;
        Ok(true)
    }

    /// `None` past the last batch, and once the rows have expired.
    pub(super) async fn feedback_batch(
        &self,
        action: &Action,
        index: usize,
    ) -> Result<Option<FeedbackBatch>, Error> {
        match self.records.store.get::<FeedbackBatch>(&(action.id.clone(), index)).await? {
            Some(batch) => Ok(Some(batch.into_inner())),
            None if is_unsent(action, index) => {
                let bundle = self.bundle(action, index / BATCHES_PER_BUNDLE).await?;
                let lines = bundle.chunks(BATCH_ROWS).nth(index % BATCHES_PER_BUNDLE);
                Ok(lines.map(|lines| batch_of(action, index, lines)))
            }
            None => Ok(None),
        }
    }

    /// Sent or not, in the sheet's order.
    pub(super) async fn all_rows(&self, action: &Action) -> Result<Vec<FeedbackLine>, Error> {
        let batches = self.records.store.all(&List::feedback_batches(&action.id)).await?;
        let next = batches.len();
        let mut lines: Vec<_> =
            batches.into_iter().flat_map(|batch| batch.into_inner().lines).collect();
        let unsent = (next..).take_while(|index| is_unsent(action, *index)).count();
        if unsent > 0 {
            let numbers = next / BATCHES_PER_BUNDLE..(next + unsent).div_ceil(BATCHES_PER_BUNDLE);
            let bundles = stream::iter(numbers).map(|number| self.bundle(action, number));
            let rest = bundles.buffered(PARALLEL_CALLS).try_concat().await?;
            lines.extend(rest.into_iter().skip(next % BATCHES_PER_BUNDLE * BATCH_ROWS));
        }
        Ok(lines)
    }

    async fn bundle(&self, action: &Action, number: usize) -> Result<Vec<FeedbackLine>, Error> {
        let key = bundle_key(action, number);
        let Some(bytes) = self.bucket.get(&key, limits::FILE_BYTES).await? else {
            return Ok(Vec::new());
        };
        match serde_json::from_slice::<Bundle<_>>(&bytes) {
            Ok(bundle) if bundle.format <= FORMAT => Ok(bundle.lines),
            _ => Err(Error::internal(format!(
                "{} is damaged, or was written by a newer release.",
                key.as_str()
            ))),
        }
    }
}
