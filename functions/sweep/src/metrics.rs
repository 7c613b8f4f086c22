//! The vitals in CloudWatch's embedded metric format, which makes metrics of a log line.

use contesta_service::Vitals;
use jiff::Timestamp;
use serde_json::{Value, json};

pub fn embedded_metrics(stack: &str, vitals: &Vitals, now: Timestamp) -> Value {
    let metrics = [
        ("OldestDueJobSeconds", "Seconds", vitals.oldest_due_job_seconds),
        ("CasesNearDeadline", "Count", vitals.cases_near_deadline),
        ("UnconfirmedActions", "Count", vitals.unconfirmed_actions),
        ("AccountsToReconnect", "Count", vitals.accounts_to_reconnect),
        ("AccountsNotSyncing", "Count", vitals.accounts_not_syncing),
        ("FailedJobs", "Count", vitals.failed_jobs),
        ("FailingEndpoints", "Count", vitals.failing_endpoints),
    ];
    let definitions = metrics.map(|(name, unit, _)| json!({"Name": name, "Unit": unit}));
    let directive = json!({"Namespace": format!("Contesta/{stack}"), "Dimensions": [[]], "Metrics": definitions});
    let header =
        ("_aws", json!({"Timestamp": now.as_millisecond(), "CloudWatchMetrics": [directive]}));
    metrics.into_iter().map(|(name, _, value)| (name, json!(value))).chain([header]).collect()
}
