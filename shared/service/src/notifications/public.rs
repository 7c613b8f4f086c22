//! An event as others are shown it: in the API, in webhooks and on EventBridge.

use contesta_core::{
    case::{CaseKind, CaseStatus},
    event::{Concern, Event, EventType, Happening},
    failure::Failure,
    id::{AccountId, ActionId, CaseId, EventId, EvidenceId, MessageId, RuleId, SourceId},
    money::Money,
    rules::FiringStatus,
};
use jiff::Timestamp;
use serde::{Serialize, Serializer};
use utoipa::ToSchema;

/// An instant in UTC, to the second.
#[derive(Clone, Copy, ToSchema)]
#[schema(value_type = String, format = DateTime)]
pub struct Time(pub Timestamp);

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&format_args!("{:.0}", self.0))
    }
}

#[derive(Serialize, ToSchema)]
#[schema(as = Event)]
pub struct PublicEvent {
    /// The same on every delivery of it.
    id: EventId,
    r#type: EventType,
    /// When it happened.
    timestamp: Time,
    data: EventData,
}

#[derive(Serialize, ToSchema)]
struct EventData {
    account: AccountId,
    case: Option<CaseId>,
    /// The name of the key or the rule that did it, or a party at the provider.
    by: Option<String>,
    #[serde(flatten)]
    details: EventDetails,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum EventDetails {
    /// For `case.*`.
    Case {
        kind: CaseKind,
        provider_id: String,
        amount: Option<Money>,
        status: CaseStatus,
        due_at: Option<Time>,
        stage: Option<String>,
        /// The reason's code.
        reason: Option<String>,
        provider_status: Option<String>,
        /// For `case.needs_attention`.
        #[serde(skip_serializing_if = "Option::is_none")]
        concern: Option<Concern>,
        /// For `case.due_soon`: 72, 24 or 4.
        #[serde(skip_serializing_if = "Option::is_none")]
        hours: Option<u8>,
    },
    /// For `message.*`.
    Message { message: MessageId, moderated: bool },
    /// For `evidence.labelled`.
    Label {
        evidence: EvidenceId,
        name: String,
        #[serde(rename = "new_kind")]
        kind: Option<String>,
        previous_kind: Option<String>,
    },
    /// For `evidence.reordered`.
    Order { order: Vec<EvidenceId> },
    /// For the rest of `evidence.*`.
    Evidence {
        evidence: EvidenceId,
        name: String,
        /// For `evidence.rejected`.
        #[serde(skip_serializing_if = "Option::is_none")]
        error: Option<Failure>,
    },
    /// For `fraud_alert.received`.
    FraudAlert { payment_id: String },
    /// For `action.*`.
    Action { action: ActionId, action_type: String, error: Option<Failure> },
    /// For `rule.fired`.
    Rule {
        rule: RuleId,
        name: String,
        action_type: String,
        status: FiringStatus,
        error: Option<Failure>,
    },
    /// For `job.failed`.
    Job { task: String, error: Failure },
    /// For `account.sync_stalled` and `account.sync_incomplete`.
    Trouble { since: Time, cause: Option<String> },
    /// For `source.needs_reconnect`.
    Source { source: SourceId },
    /// For the rest of `account.*`.
    Account {},
}

impl From<Event> for PublicEvent {
    fn from(event: Event) -> Self {
        let r#type = event.happening.kind();
        let case = |shown: contesta_core::event::Snapshot, hours, concern| EventDetails::Case {
            kind: shown.kind,
            provider_id: shown.provider_id,
            amount: shown.amount,
            status: shown.status,
            due_at: shown.due_at.map(Time),
            stage: shown.stage,
            reason: shown.reason,
            provider_status: shown.provider_status,
            concern,
            hours,
        };
        let details = match event.happening {
            Happening::CaseOpened(shown)
            | Happening::CaseUpdated(shown)
            | Happening::CaseReopened(shown)
            | Happening::CaseClosed(shown) => case(shown, None, None),
            Happening::CaseDueSoon { hours, case: shown } => case(shown, Some(hours), None),
            Happening::CaseNeedsAttention { concern, case: shown } => {
                case(shown, None, Some(concern))
            }
            Happening::FraudAlertReceived { payment_id } => EventDetails::FraudAlert { payment_id },
            Happening::MessageReceived { message } => {
                EventDetails::Message { message, moderated: false }
            }
            Happening::MessageSent { message, moderated } => {
                EventDetails::Message { message, moderated }
            }
            Happening::MessageModerated { message } => {
                EventDetails::Message { message, moderated: true }
            }
            Happening::EvidenceAwaited { evidence, name }
            | Happening::EvidenceAdded { evidence, name }
            | Happening::EvidenceRemoved { evidence, name } => {
                EventDetails::Evidence { evidence, name, error: None }
            }
            Happening::EvidenceRejected { evidence, name, error } => {
                EventDetails::Evidence { evidence, name, error: Some(error) }
            }
            Happening::EvidenceLabelled { evidence, name, kind, previous_kind } => {
                EventDetails::Label { evidence, name, kind, previous_kind }
            }
            Happening::EvidenceReordered { order } => EventDetails::Order { order },
            Happening::Action { action, intent, error, .. } => {
                EventDetails::Action { action, action_type: intent, error }
            }
            Happening::RuleFired { rule, name, deed, status, error, .. } => {
                EventDetails::Rule { rule, name, action_type: deed, status, error }
            }
            Happening::SourceNeedsReconnect { source } => EventDetails::Source { source },
            Happening::JobFailed { task, error } => EventDetails::Job { task, error },
            Happening::AccountInTrouble { trouble, cause } => {
                EventDetails::Trouble { since: Time(trouble.since), cause }
            }
            Happening::AccountNeedsReconnect | Happening::AccountRecovered => {
                EventDetails::Account {}
            }
        };
        Self {
            id: event.id,
            r#type,
            timestamp: Time(event.at),
            data: EventData { account: event.account, case: event.case, by: event.by, details },
        }
    }
}

pub(super) fn json_of(event: Event) -> String {
    serde_json::json!(PublicEvent::from(event)).to_string()
}
