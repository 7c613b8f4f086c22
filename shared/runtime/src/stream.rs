//! The table's stream. A record says which job to look at, and no more.

use aws_lambda_events::{
    dynamodb::{Event, StreamRecord},
    streams::{DynamoDbBatchItemFailure, DynamoDbEventResponse},
};
use contesta_core::{
    id::JobId,
    job::{JobState, Queue, Task},
};
use contesta_store::schema;
use jiff::Timestamp;
use serde::de::DeserializeOwned;
use serde_dynamo::Item;

// Their earlier names.
pub use self::{JobRecord as Ring, deliver_again as ring_again, job_records as rings};

#[derive(Clone)]
#[non_exhaustive]
pub struct JobRecord {
    pub job: JobId,
    pub queue: Queue,
    /// Whether that is [`Queue::Posts`].
    pub posts_out: bool,
    /// Unless it is to run at once.
    pub due_at: Option<Timestamp>,
    pub sequence_number: Option<String>,
}

/// The jobs that `event` names, each once for each time at which it is due, by its first record.
pub fn job_records(event: &Event) -> Vec<JobRecord> {
    let mut records: Vec<JobRecord> = Vec::new();
    for record in event.records.iter().filter_map(|record| job_record(&record.change)) {
        if records
            .iter()
            .all(|earlier| (&earlier.job, earlier.due_at) != (&record.job, record.due_at))
        {
            records.push(record);
        }
    }
    records
}

fn job_record(change: &StreamRecord) -> Option<JobRecord> {
    fn field<T: DeserializeOwned>(item: &Item, name: &str) -> Option<T> {
        serde_dynamo::from_attribute_value(item.get(name)?.clone()).ok()
    }
    let image = &change.new_image;
    let queue = field(image, "task").as_ref().map(Task::queue).unwrap_or_default();
    Some(JobRecord {
        job: field(&change.keys, schema::PRIMARY.partition)?,
        queue,
        posts_out: queue == Queue::Posts,
        due_at: field(image, "due_at")
            .filter(|_| field(image, "state") == Some(JobState::Imminent)),
        sequence_number: change.sequence_number.clone(),
    })
}

/// The answer that has Lambda deliver these again.
pub fn deliver_again(records: impl IntoIterator<Item = JobRecord>) -> DynamoDbEventResponse {
    failures(records.into_iter().filter_map(|record| record.sequence_number))
}

/// The same, by their sequence numbers or, from a queue, their messages' ids.
pub fn failures(identifiers: impl IntoIterator<Item = String>) -> DynamoDbEventResponse {
    let mut response = DynamoDbEventResponse::default();
    for identifier in identifiers {
        let mut failure = DynamoDbBatchItemFailure::default();
        failure.item_identifier = Some(identifier);
        response.batch_item_failures.push(failure);
    }
    response
}
