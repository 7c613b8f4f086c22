//! The metrics in CloudWatch's embedded metric format, which makes metrics of a log line.

use contesta_service::Metrics;
use jiff::Timestamp;
use serde_json::{Value, json};

pub fn embedded_metrics(stack: &str, metrics: &Metrics, now: Timestamp) -> Value {
    embedded(
        stack,
        now,
        &[
            ("BacklogSeconds", "Seconds", metrics.backlog_seconds),
            ("OldestDueJobSeconds", "Seconds", metrics.oldest_due_job_seconds),
            ("CasesNearDeadline", "Count", metrics.cases_near_deadline),
            ("UnconfirmedActions", "Count", metrics.unconfirmed_actions),
            ("AccountsToReconnect", "Count", metrics.accounts_to_reconnect),
            ("AccountsNotSyncing", "Count", metrics.accounts_not_syncing),
            ("FailedJobs", "Count", metrics.failed_jobs),
            ("FailingEndpoints", "Count", metrics.failing_endpoints),
        ],
    )
}

pub fn embedded_subscription(stack: &str, is_confirmed: bool, now: Timestamp) -> Value {
    embedded(stack, now, &[("RemindersUnconfirmed", "Count", (!is_confirmed).into())])
}

fn embedded(stack: &str, now: Timestamp, metrics: &[(&str, &str, usize)]) -> Value {
    let definitions: Vec<_> =
        metrics.iter().map(|(name, unit, _)| json!({"Name": name, "Unit": unit})).collect();
    let directive = json!({"Namespace": format!("Contesta/{stack}"), "Dimensions": [[]], "Metrics": definitions});
    let header =
        ("_aws", json!({"Timestamp": now.as_millisecond(), "CloudWatchMetrics": [directive]}));
    metrics.iter().map(|(name, _, value)| (*name, json!(value))).chain([header]).collect()
}
