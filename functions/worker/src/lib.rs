//! Runs the jobs that the queue names.
//!
//! The table is the truth, so a message that is lost or comes twice does no harm.

use aws_lambda_events::{dynamodb::Event, streams::DynamoDbEventResponse};
use contesta_core::id::JobId;
use contesta_runtime::stream::{failures, job_records};
use contesta_service::{Error, Outlet, Service};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(untagged)]
pub enum Trigger {
    #[serde(rename_all = "PascalCase")]
    Queue {
        records: Vec<QueueRecord>,
    },
    /// This and the next come from a stack that is being upgraded.
    #[serde(rename_all = "PascalCase")]
    Relay {
        records: [RelayRecord; 1],
    },
    Stream(Event),
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct QueueRecord {
    message_id: String,
    body: String,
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

impl Trigger {
    /// As the queue would bring `job`.
    pub fn of(job: &JobId) -> Self {
        Self::Queue {
            records: vec![QueueRecord { message_id: job.to_string(), body: job.to_string() }],
        }
    }
}

/// A provider's failure is written on its job and is no failure here. Only a message that names no
/// job, or whose job storage kept us from, is reported: it comes again, and ends as a dead letter.
///
/// A queue takes the same answer as a stream.
pub async fn work(service: &Service, trigger: Trigger) -> DynamoDbEventResponse {
    let messages: Vec<(Option<JobId>, Option<String>)> = match trigger {
        Trigger::Queue { records } => records
            .into_iter()
            .map(|record| (record.body.parse().ok(), Some(record.message_id)))
            .collect(),
        Trigger::Relay { records: [record] } => vec![(Some(record.sns.message), None)],
        Trigger::Stream(event) => job_records(&event)
            .into_iter()
            .map(|record| (Some(record.job), record.sequence_number))
            .collect(),
    };
    let mut kept_from = Vec::new();
    for (job, message_id) in messages {
        if !is_dealt_with(service, job).await {
            kept_from.extend(message_id);
        }
    }
    failures(kept_from)
}

/// The earlier form of [`work`].
pub async fn handle(
    service: &Service,
    _relay: Option<&dyn Outlet>,
    trigger: Trigger,
) -> DynamoDbEventResponse {
    work(service, trigger).await
}

async fn is_dealt_with(service: &Service, job: Option<JobId>) -> bool {
    let Some(job) = job else {
        tracing::error!("a message names no job");
        return false;
    };
    let Err(error) = service.run_job(&job).await else { return true };
    tracing::warn!(%error, job_id = %job, "the job's result was not written");
    !matches!(error, Error::Store(_))
}
