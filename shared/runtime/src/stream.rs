//! The table's stream. A record says which job to look at, and no more.

use aws_lambda_events::{
    dynamodb::Event,
    streams::{DynamoDbBatchItemFailure, DynamoDbEventResponse},
};
use contesta_core::{id::JobId, job::Task};
use contesta_store::schema;
use serde_dynamo::AttributeValue;

// Their earlier names.
pub use self::{JobRecord as Ring, deliver_again as ring_again, job_records as rings};

pub struct JobRecord {
    pub job: JobId,
    /// Whether the job posts to an address of the seller's.
    pub posts_out: bool,
    sequence_number: Option<String>,
}

/// The jobs that `event` names, each once, by its first record.
pub fn job_records(event: &Event) -> Vec<JobRecord> {
    let mut records: Vec<JobRecord> = Vec::new();
    for change in event.records.iter().map(|record| &record.change) {
        if let Some(AttributeValue::S(key)) = change.keys.get(schema::PRIMARY.partition)
            && let Ok(job) = key.parse()
            && records.iter().all(|record| record.job != job)
        {
            let task = change.new_image.get("task").cloned();
            let task = task.and_then(|task| serde_dynamo::from_attribute_value(task).ok());
            records.push(JobRecord {
                job,
                posts_out: task.as_ref().is_some_and(Task::posts_out),
                sequence_number: change.sequence_number.clone(),
            });
        }
    }
    records
}

/// The answer that has Lambda deliver these again.
pub fn deliver_again(records: impl IntoIterator<Item = JobRecord>) -> DynamoDbEventResponse {
    let mut response = DynamoDbEventResponse::default();
    for number in records.into_iter().filter_map(|record| record.sequence_number) {
        let mut failure = DynamoDbBatchItemFailure::default();
        failure.item_identifier = Some(number);
        response.batch_item_failures.push(failure);
    }
    response
}
