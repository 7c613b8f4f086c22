//! Passes the jobs that the table's stream announces to the queue, each with its delay.
//!
//! Lambda gives a shard its next batch only once the last is answered, so nothing slow is done here.

use aws_lambda_events::{dynamodb::Event, streams::DynamoDbEventResponse};
use contesta_runtime::{
    Queues,
    stream::{deliver_again, job_records},
};
use jiff::Timestamp;

pub async fn handle(queues: &Queues, event: &Event, now: Timestamp) -> DynamoDbEventResponse {
    deliver_again(queues.send(job_records(event), now).await)
}
