//! Runs the jobs that the table's stream announces.
//!
//! Lambda gives a shard its next batch only once the last is answered. So a job that may hang on
//! someone's endpoint is passed through a topic, which gives it an invocation of its own.

use aws_lambda_events::{dynamodb::Event, streams::DynamoDbEventResponse};
use contesta_core::id::JobId;
use contesta_runtime::stream::{JobRecord, deliver_again, job_records};
use contesta_service::{Error, Outlet, Service};
use futures::{StreamExt, stream};
use serde::Deserialize;

const PARALLEL_JOBS: usize = 4;

#[derive(Deserialize)]
#[serde(untagged)]
pub enum Trigger {
    #[serde(rename_all = "PascalCase")]
    Relay {
        records: [RelayRecord; 1],
    },
    Stream(Event),
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct RelayRecord {
    sns: Relayed,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Relayed {
    message: JobId,
}

/// A provider's failure is written on its job and is no failure here, so it never blocks a shard.
/// Only a job that storage kept us from is reported, for Lambda to deliver again.
pub async fn handle(
    service: &Service,
    relay: Option<&dyn Outlet>,
    trigger: Trigger,
) -> DynamoDbEventResponse {
    let records = match trigger {
        Trigger::Stream(event) => job_records(&event),
        Trigger::Relay { records: [record] } => {
            // If it is kept from running, the sweep wakes it again.
            let _ = run(service, &record.sns.message).await;
            Vec::new()
        }
    };
    let answers = stream::iter(records).map(|record| async move {
        if was_relayed(relay, &record).await {
            return None;
        }
        matches!(run(service, &record.job).await, Err(Error::Store(_))).then_some(record)
    });
    let kept_from = answers.buffer_unordered(PARALLEL_JOBS).collect::<Vec<_>>().await;
    deliver_again(kept_from.into_iter().flatten())
}

async fn was_relayed(relay: Option<&dyn Outlet>, record: &JobRecord) -> bool {
    let Some(relay) = relay.filter(|_| record.posts_out) else { return false };
    let sent = relay.send("job", record.job.as_str()).await;
    sent.inspect_err(|cause| tracing::warn!(cause, job_id = %record.job, "the job was not relayed"))
        .is_ok()
}

async fn run(service: &Service, job: &JobId) -> Result<(), Error> {
    // Boxed, or every caller's frame would hold a copy of some 40 kB.
    let result = Box::pin(service.run_job(job)).await;
    result.inspect_err(
        |error| tracing::warn!(%error, job_id = %job, "the job's result was not written"),
    )
}
