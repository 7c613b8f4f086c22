//! The table's stream with the queue behind it, and the bucket's event.
//!
//! The embedded DynamoDB has a stream of its own, but never trims it: the disk would fill, and
//! erased data would stay. So writes are watched on their way in instead.

use std::sync::Arc;

use async_trait::async_trait;
use aws_lambda_events::s3;
use contesta_core::{
    id::JobId,
    job::{Job, JobState, Queue, Task},
};
use contesta_store::{Error, Item, Key, ObjectKey, Query, Record, Rows, Table, Write, schema};
use serde_json::json;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

pub(crate) enum Trigger {
    Queue(JobId, Pool),
    Bucket(s3::S3Event),
}

/// Each has invocations of its own, so that an address which hangs holds up only its own sort.
#[derive(Clone, Copy)]
pub(crate) enum Pool {
    Cases,
    Reads,
    Forwards,
    Deliveries,
}

impl Trigger {
    pub(crate) fn pool(&self) -> Pool {
        match self {
            Self::Queue(_, pool) => *pool,
            Self::Bucket(_) => Pool::Cases,
        }
    }
}

/// Where events are announced.
#[derive(Clone)]
pub(crate) struct TriggerSender(UnboundedSender<Trigger>);

impl TriggerSender {
    pub(crate) fn new() -> (Self, UnboundedReceiver<Trigger>) {
        let (sender, receiver) = unbounded_channel();
        (Self(sender), receiver)
    }

    /// `key` is as it stood in the URL.
    pub(crate) fn object_created(&self, key: &str) {
        if key.starts_with(ObjectKey::UPLOADS) || key.starts_with(ObjectKey::INBOX) {
            let mut record = s3::S3EventRecord::default();
            record.s3.object.key = Some(key.replace('+', "%2B"));
            let mut event = s3::S3Event::default();
            event.records.push(record);
            self.send(Trigger::Bucket(event));
        }
    }

    fn job_ready(&self, key: &Key, pool: Pool) {
        if let Ok(job) = key.partition.parse() {
            self.send(Trigger::Queue(job, pool));
        }
    }

    pub(crate) fn send(&self, trigger: Trigger) {
        // Nobody listens once the server is stopping. The work stays in the table.
        let _ = self.0.send(trigger);
    }
}

/// A table whose writes of ready jobs start the worker.
pub(crate) struct Streamed {
    pub(crate) table: Arc<dyn Table>,
    pub(crate) sender: TriggerSender,
}

#[async_trait]
impl Table for Streamed {
    async fn get(&self, key: &Key) -> Result<Option<Item>, Error> {
        self.table.get(key).await
    }

    async fn write(&self, writes: Vec<Write>) -> Result<(), Error> {
        let ready: Vec<_> = writes
            .iter()
            .filter_map(|write| Some((write.key().clone(), pool_of_ready_job(write)?)))
            .collect();
        self.table.write(writes).await?;
        ready.iter().for_each(|(key, pool)| self.sender.job_ready(key, *pool));
        Ok(())
    }

    async fn query(&self, query: &Query) -> Result<Rows, Error> {
        self.table.query(query).await
    }

    async fn scrub(&self) -> Result<(), Error> {
        self.table.scrub().await
    }
}

fn pool_of_ready_job(write: &Write) -> Option<Pool> {
    let (Write::Put { item, .. } | Write::Merge { attributes: item, .. }) = write else {
        return None;
    };
    let is_ready = item.get(schema::ITEM_TYPE) == Some(&json!(Job::TYPE))
        && item.get("state") == Some(&json!(JobState::Ready));
    is_ready.then(|| match item.get("task").map(|task| serde_json::from_value(task.clone())) {
        Some(Ok(Task::ForwardNotice { .. })) => Pool::Forwards,
        Some(Ok(task)) if task.posts_out() => Pool::Deliveries,
        Some(Ok(task)) if task.queue() == Queue::Reads => Pool::Reads,
        _ => Pool::Cases,
    })
}
