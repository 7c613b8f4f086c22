//! Wakes the jobs that the queue will not bring: those due after a long wait, or lost, or whose lease has lapsed.

mod metrics;

use aws_lambda_events::{dynamodb::Event, streams::DynamoDbEventResponse};
use contesta_runtime::stream::{deliver_again, job_records};
use contesta_service::Sweeper;
use futures::future::join_all;
use lambda_runtime::Diagnostic;
pub use metrics::{embedded_metrics, embedded_subscription};
use serde::{Deserialize, Serialize, de::IgnoredAny};

#[derive(Deserialize)]
#[serde(untagged)]
pub enum Trigger {
    /// From a stack that is being upgraded.
    Stream(Event),
    Schedule(IgnoredAny),
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Swept {
    Stream(DynamoDbEventResponse),
    Schedule { woken: usize },
}

pub async fn handle(sweeper: &Sweeper, trigger: Trigger) -> Result<Swept, Diagnostic> {
    match trigger {
        Trigger::Stream(event) => Ok(Swept::Stream(wake_imminent(sweeper, &event).await)),
        Trigger::Schedule(_) => match sweeper.wake_due().await {
            Ok(woken) => Ok(Swept::Schedule { woken }),
            Err(error) => {
                tracing::error!(%error, "the sweep failed");
                Err(Diagnostic {
                    error_type: "SweepFailed".to_owned(),
                    error_message: error.to_string(),
                })
            }
        },
    }
}

async fn wake_imminent(sweeper: &Sweeper, event: &Event) -> DynamoDbEventResponse {
    let wakes = job_records(event).into_iter().map(|record| async move {
        let error = sweeper.wake_when_due(&record.job).await.err()?;
        tracing::warn!(%error, job_id = %record.job, "an imminent job was not woken");
        Some(record)
    });
    deliver_again(join_all(wakes).await.into_iter().flatten())
}
