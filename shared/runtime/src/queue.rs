//! The queues between the stream and the worker. A message is a job's id, and no more.

use aws_sdk_sqs::{error::ProvideErrorMetadata, types::SendMessageBatchRequestEntry};
use contesta_core::job::{IMMINENT, Queue};
use futures::future::join_all;
use jiff::Timestamp;

use crate::{Aws, Variables, stream::JobRecord};

const MESSAGES_PER_CALL: usize = 10;

pub struct Queues {
    client: aws_sdk_sqs::Client,
    urls: [(Queue, String); 3],
}

impl Queues {
    pub fn read(variables: &mut Variables) -> Self {
        let names = [
            (Queue::Jobs, "CONTESTA_JOB_QUEUE"),
            (Queue::Reads, "CONTESTA_READ_QUEUE"),
            (Queue::Posts, "CONTESTA_POST_QUEUE"),
        ];
        Self {
            client: Aws::read(variables).sqs(),
            urls: names.map(|(queue, name)| (queue, variables.required(name))),
        }
    }

    /// Returns the records that were not taken.
    pub async fn send(&self, records: Vec<JobRecord>, now: Timestamp) -> Vec<JobRecord> {
        let sorted = self.urls.each_ref().map(|(queue, url)| {
            (
                url,
                records.iter().filter(|record| record.queue == *queue).cloned().collect::<Vec<_>>(),
            )
        });
        let calls = sorted.iter().flat_map(|(url, records)| {
            records.chunks(MESSAGES_PER_CALL).map(move |some| self.send_some(url, some, now))
        });
        join_all(calls.collect::<Vec<_>>()).await.concat()
    }

    async fn send_some(
        &self,
        queue: &str,
        records: &[JobRecord],
        now: Timestamp,
    ) -> Vec<JobRecord> {
        let entries = records.iter().enumerate().filter_map(|(place, record)| {
            let wait =
                record.due_at.map(|due| due.duration_since(now).min(IMMINENT)).unwrap_or_default();
            // Rounded up, since a message that comes early finds nothing to do.
            let seconds = wait.as_secs_f64().max(0.0).ceil() as i32;
            let entry = SendMessageBatchRequestEntry::builder().id(place.to_string());
            entry.message_body(record.job.as_str()).delay_seconds(seconds).build().ok()
        });
        let sending =
            self.client.send_message_batch().queue_url(queue).set_entries(Some(entries.collect()));
        // The call succeeds even when an entry does not.
        let taken = sending.send().await.map(|answer| answer.successful).unwrap_or_else(|error| {
            tracing::warn!(code = error.code(), "the queue did not answer");
            Vec::new()
        });
        let is_taken = |place: usize| taken.iter().any(|entry| entry.id == place.to_string());
        records
            .iter()
            .enumerate()
            .filter(|(place, _)| !is_taken(*place))
            .map(|(_, record)| record.clone())
            .collect()
    }
}
