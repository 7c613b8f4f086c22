//! What happened, and who did it. An event is written in one transaction with its change.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{
    action::{Action, ActionStatus},
    case::{Case, CaseKind, CaseStatus},
    chargeback::Mark,
    failure::Failure,
    health::{Trouble, TroubleKind},
    id::{AccountId, ActionId, CaseId, EventId, EvidenceId, MessageId, RuleId, SourceId},
    money::Money,
    rules::{FiringStatus, Occasion},
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event {
    pub id: EventId,
    pub account: AccountId,
    pub case: Option<CaseId>,
    /// When it happened, which may be long before we learnt of it.
    pub at: Timestamp,
    pub recorded_at: Timestamp,
    /// Orders the events that one process records in the same instant.
    pub sequence: u32,
    /// A key's name, or a party at the provider.
    pub by: Option<String>,
    pub happening: Happening,
    /// It is from before its account was connected, so it is only in the timeline.
    pub is_history: bool,
}

/// What it takes to fetch an event.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Locator {
    /// Its case or, with none, its account.
    pub owner: String,
    pub at: Timestamp,
    pub sequence: u32,
    pub id: EventId,
}

/// A case as it stood at an event.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    pub kind: CaseKind,
    pub provider_id: String,
    pub amount: Option<Money>,
    pub status: CaseStatus,
    pub due_at: Option<Timestamp>,
    pub stage: Option<String>,
    /// The rest of what a rule can see, so that a change to it is an event too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason_context: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub provider_status: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub round: Option<String>,
}

/// Why a case needs a person to look at it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Concern {
    StatusUnknown,
    DeadlineUnknown,
    DeadlinePassed,
    ReadInPart,
    MarkRejected,
    DefenceHeld,
}

impl Concern {
    /// Those that one reading is enough to raise.
    fn all_of(case: &Case) -> impl Iterator<Item = Self> {
        let outcome = case.claim().and_then(|claim| claim.outcome.as_ref()?.reason.as_deref());
        // A claim's assumed deadline is so near that it brings a reminder at once.
        let is_undated = case.kind() == CaseKind::Chargeback && case.has_assumed_deadline();
        [
            (Self::StatusUnknown, case.status.is_open() && case.has_unknown_status()),
            (Self::DeadlineUnknown, case.status.is_open() && is_undated),
            (Self::DeadlinePassed, outcome == Some("respondent_timeout")),
            (Self::MarkRejected, case.antifraud_mark().is_some_and(Mark::is_rejected_for_good)),
        ]
        .into_iter()
        .filter_map(|(concern, applies)| applies.then_some(concern))
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::StatusUnknown => "status_unknown",
            Self::DeadlineUnknown => "deadline_unknown",
            Self::DeadlinePassed => "deadline_passed",
            Self::ReadInPart => "read_in_part",
            Self::MarkRejected => "mark_rejected",
            Self::DefenceHeld => "defence_held",
        }
    }
}

macro_rules! event_types {
    ($($variant:ident = $name:literal),+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        pub enum EventType {
            $(#[serde(rename = $name)] $variant),+
        }

        impl EventType {
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),+
                }
            }
        }
    };
}

event_types!(
    CaseOpened = "case.opened",
    CaseUpdated = "case.updated",
    CaseDueSoon = "case.due_soon",
    CaseClosed = "case.closed",
    MessageReceived = "message.received",
    MessageSent = "message.sent",
    EvidenceAdded = "evidence.added",
    EvidenceRemoved = "evidence.removed",
    ActionRequested = "action.requested",
    ActionDone = "action.done",
    ActionFailed = "action.failed",
    ActionUnconfirmed = "action.unconfirmed",
    AccountNeedsReconnect = "account.needs_reconnect",
    FraudAlertReceived = "fraud_alert.received",
    RuleFired = "rule.fired",
    CaseNeedsAttention = "case.needs_attention",
    MessageModerated = "message.moderated",
    EvidenceAwaited = "evidence.awaited",
    EvidenceRejected = "evidence.rejected",
    EvidenceLabelled = "evidence.labelled",
    EvidenceReordered = "evidence.reordered",
    AccountSyncStalled = "account.sync_stalled",
    AccountSyncIncomplete = "account.sync_incomplete",
    AccountSyncRecovered = "account.sync_recovered",
    JobFailed = "job.failed",
    CaseReopened = "case.reopened",
    SourceNeedsReconnect = "source.needs_reconnect"
);

// By hand, since the derive does not see names that come through a macro.
#[cfg(feature = "openapi")]
impl utoipa::PartialSchema for EventType {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        utoipa::openapi::ObjectBuilder::new()
            .schema_type(utoipa::openapi::Type::String)
            .description(Some(
                "`message.sent`, `action.requested`, `evidence.awaited`, `evidence.labelled`, \
                 `evidence.reordered` and `evidence.removed` are only in timelines.",
            ))
            .enum_values(Some(Self::ALL.iter().map(|kind| kind.as_str())))
            .into()
    }
}

#[cfg(feature = "openapi")]
impl utoipa::ToSchema for EventType {}

/// Who hears of a type of event. Each includes those before it.
#[derive(PartialEq, PartialOrd)]
enum Audience {
    Timeline,
    Programs,
    People,
}

impl EventType {
    pub fn published() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|kind| kind.audience() >= Audience::Programs)
    }

    pub fn can_need_attention(self) -> bool {
        self.audience() == Audience::People
    }

    fn audience(self) -> Audience {
        use EventType::*;
        match self {
            MessageSent | ActionRequested | EvidenceAwaited | EvidenceLabelled
            | EvidenceReordered | EvidenceRemoved => Audience::Timeline,
            CaseOpened | CaseUpdated | MessageReceived | EvidenceAdded | ActionDone
            | FraudAlertReceived => Audience::Programs,
            CaseDueSoon
            | CaseClosed
            | CaseNeedsAttention
            | MessageModerated
            | EvidenceRejected
            | ActionFailed
            | ActionUnconfirmed
            | AccountNeedsReconnect
            | AccountSyncStalled
            | AccountSyncIncomplete
            | AccountSyncRecovered
            | RuleFired
            | JobFailed
            | CaseReopened
            | SourceNeedsReconnect => Audience::People,
        }
    }
}

impl Event {
    pub fn locator(&self) -> Locator {
        let owner = self.case.as_ref().map_or(self.account.as_str(), CaseId::as_str);
        Locator {
            owner: owner.to_owned(),
            at: self.at,
            sequence: self.sequence,
            id: self.id.clone(),
        }
    }

    pub fn is_published(&self) -> bool {
        !self.is_history && EventType::published().any(|kind| kind == self.happening.kind())
    }
}

impl Snapshot {
    pub fn of(case: &Case) -> Self {
        Self {
            kind: case.kind(),
            provider_id: case.provider_id.clone(),
            amount: case.amount.clone(),
            status: case.status,
            due_at: case.due_at,
            stage: case.claim().and_then(|claim| claim.stage.clone()),
            reason: case.reason.code.clone(),
            reason_context: case.reason_context().cloned(),
            provider_status: Some(case.provider_status.clone()),
            round: case.round().cloned(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Happening {
    CaseOpened(Snapshot),
    CaseUpdated(Snapshot),
    CaseDueSoon {
        hours: u8,
        case: Snapshot,
    },
    CaseClosed(Snapshot),
    AccountNeedsReconnect,
    RuleFired {
        rule: RuleId,
        name: String,
        deed: String,
        status: FiringStatus,
        error: Option<Failure>,
        /// It replaces a suggestion that people have been told of already.
        #[serde(default)]
        is_repeat: bool,
    },
    MessageReceived {
        message: MessageId,
    },
    MessageSent {
        message: MessageId,
        moderated: bool,
    },
    EvidenceAdded {
        evidence: EvidenceId,
        name: String,
    },
    FraudAlertReceived {
        payment_id: String,
    },
    EvidenceRemoved {
        evidence: EvidenceId,
        name: String,
    },
    Action {
        action: ActionId,
        intent: String,
        status: ActionStatus,
        error: Option<Failure>,
    },
    CaseNeedsAttention {
        concern: Concern,
        case: Snapshot,
    },
    MessageModerated {
        message: MessageId,
    },
    EvidenceAwaited {
        evidence: EvidenceId,
        name: String,
    },
    EvidenceRejected {
        evidence: EvidenceId,
        name: String,
        error: Failure,
    },
    EvidenceLabelled {
        evidence: EvidenceId,
        name: String,
        kind: Option<String>,
        previous_kind: Option<String>,
    },
    EvidenceReordered {
        order: Vec<EvidenceId>,
    },
    AccountInTrouble {
        trouble: Trouble,
        cause: Option<String>,
    },
    AccountRecovered,
    JobFailed {
        task: String,
        error: Failure,
    },
    /// A later chargeback in the case needs an answer of its own.
    CaseReopened(Snapshot),
    /// Its account is one of those that the source serves.
    SourceNeedsReconnect {
        source: SourceId,
    },
}

impl Happening {
    /// What it means that `known` has become `case`.
    pub fn of_case(known: Option<&Case>, case: &Case) -> Vec<Self> {
        let now = Snapshot::of(case);
        let is_new_round = known.is_some_and(|known| known.round() != case.round());
        let mut all = match known.map(Snapshot::of) {
            None if now.status.is_open() => vec![Self::CaseOpened(now)],
            None => vec![Self::CaseOpened(now.clone()), Self::CaseClosed(now)],
            Some(before) if !now.status.is_open() => {
                let is_news = before.status != now.status || is_new_round;
                Vec::from_iter(is_news.then_some(Self::CaseClosed(now)))
            }
            Some(_) if is_new_round && now.status == CaseStatus::NeedsResponse => {
                vec![Self::CaseUpdated(now.clone()), Self::CaseReopened(now)]
            }
            Some(before) => Vec::from_iter((before != now).then_some(Self::CaseUpdated(now))),
        };
        let earlier: Vec<_> = known.into_iter().flat_map(Concern::all_of).collect();
        let new = Concern::all_of(case).filter(|concern| !earlier.contains(concern));
        all.extend(new.map(|concern| Self::of_concern(concern, case)));
        all
    }

    pub fn of_concern(concern: Concern, case: &Case) -> Self {
        Self::CaseNeedsAttention { concern, case: Snapshot::of(case) }
    }

    pub fn of_action(action: &Action) -> Self {
        let (intent, error) = (action.intent.name().to_owned(), action.error.clone());
        Self::Action { action: action.id.clone(), intent, status: action.status, error }
    }

    pub fn kind(&self) -> EventType {
        match self {
            Self::CaseOpened(_) => EventType::CaseOpened,
            Self::CaseUpdated(_) => EventType::CaseUpdated,
            Self::CaseReopened(_) => EventType::CaseReopened,
            Self::CaseDueSoon { .. } => EventType::CaseDueSoon,
            Self::CaseClosed(_) => EventType::CaseClosed,
            Self::AccountNeedsReconnect => EventType::AccountNeedsReconnect,
            Self::RuleFired { .. } => EventType::RuleFired,
            Self::MessageReceived { .. } => EventType::MessageReceived,
            Self::MessageSent { .. } => EventType::MessageSent,
            Self::FraudAlertReceived { .. } => EventType::FraudAlertReceived,
            Self::EvidenceAdded { .. } => EventType::EvidenceAdded,
            Self::EvidenceRemoved { .. } => EventType::EvidenceRemoved,
            Self::Action { status: ActionStatus::Pending, .. } => EventType::ActionRequested,
            Self::Action { status: ActionStatus::Done, .. } => EventType::ActionDone,
            Self::Action { status: ActionStatus::Failed, .. } => EventType::ActionFailed,
            Self::Action { status: ActionStatus::Unconfirmed, .. } => EventType::ActionUnconfirmed,
            Self::CaseNeedsAttention { .. } => EventType::CaseNeedsAttention,
            Self::MessageModerated { .. } => EventType::MessageModerated,
            Self::EvidenceAwaited { .. } => EventType::EvidenceAwaited,
            Self::EvidenceRejected { .. } => EventType::EvidenceRejected,
            Self::EvidenceLabelled { .. } => EventType::EvidenceLabelled,
            Self::EvidenceReordered { .. } => EventType::EvidenceReordered,
            Self::AccountInTrouble { trouble, .. } => match trouble.kind {
                TroubleKind::Stalled => EventType::AccountSyncStalled,
                TroubleKind::Incomplete => EventType::AccountSyncIncomplete,
            },
            Self::SourceNeedsReconnect { .. } => EventType::SourceNeedsReconnect,
            Self::AccountRecovered => EventType::AccountSyncRecovered,
            Self::JobFailed { .. } => EventType::JobFailed,
        }
    }
}

impl Occasion {
    /// The one that an event is, if it is one.
    pub fn of(happening: &Happening) -> Option<Self> {
        match happening {
            Happening::CaseOpened(_) | Happening::CaseReopened(_) => Some(Self::CaseOpened),
            Happening::MessageReceived { .. } => Some(Self::MessageReceived),
            Happening::EvidenceAdded { .. } => Some(Self::EvidenceAdded),
            _ => None,
        }
    }
}
