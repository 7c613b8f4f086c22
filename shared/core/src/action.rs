//! Something asked of a provider. It is stored before the provider is called.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::{
    access::Actor,
    agreement::{Agreed, Clearance, Heard, Live, Obstacle, Stake},
    claim::Recipient,
    dispatch::Dispatch,
    failure::Failure,
    id::{AccountId, ActionId, CaseId, EvidenceId, MessageId},
    language::Language,
    money::Money,
    resolution::Resolution,
    warning::Warning,
};

/// How long an action is retried when no deadline comes sooner.
const PATIENCE: SignedDuration = SignedDuration::from_hours(24);
const PATIENCE_WITH_REFUSALS: SignedDuration = SignedDuration::from_mins(5);
/// Retries end this long before a deadline, which leaves a person time to answer by hand.
const DEADLINE_MARGIN: SignedDuration = SignedDuration::from_hours(1);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Action {
    pub id: ActionId,
    pub account: AccountId,
    pub case: Option<CaseId>,
    /// The case's round when this was asked for.
    pub round: Option<String>,
    pub intent: Intent,
    /// Absent from an action that was stored without its terms.
    #[serde(default)]
    pub agreed: Option<Agreed>,
    pub status: ActionStatus,
    /// Why it failed or is unconfirmed; while pending, why the last attempt did not finish.
    pub error: Option<Failure>,
    pub requested_by: Actor,
    /// Who settled it, or had it sent again, after it was unconfirmed.
    pub reviewed_by: Option<Actor>,
    pub created_at: Timestamp,
    pub finished_at: Option<Timestamp>,
    pub retry_until: Timestamp,
    /// Present from just before the provider is called, unless the call is known to have done nothing.
    pub dispatch: Option<Dispatch>,
    /// An earlier call that left no trace. A provider that lags more than it should may yet show it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lost_call: Option<Dispatch>,
    /// Since when the provider has refused a read that this needs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unread_since: Option<Timestamp>,
    /// The exact files prepared for the provider.
    pub files: Vec<SentFile>,
    pub warnings: Vec<Warning>,
    /// What it gives up, where that is known.
    pub amount: Option<Money>,
    /// The message that a reply became.
    pub message: Option<MessageId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Intent {
    Reply(Reply),
    Resolve(Resolution),
    Contest(Contest),
    Accept,
    /// The rows are items of their own.
    Feedback(crate::feedback::Progress),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reply {
    pub to: Recipient,
    pub text: String,
    pub evidence: Vec<EvidenceId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Contest {
    pub evidence: Vec<EvidenceId>,
    pub statement: Option<String>,
    /// The language of the cover page, if there is to be one.
    pub cover: Option<Language>,
    pub allow_jpeg: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum ActionStatus {
    Pending,
    Done,
    Failed,
    /// It may or may not have happened, and the provider does not show which. A person must look.
    Unconfirmed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SentFile {
    pub name: String,
    pub size: u64,
    pub pages: usize,
    pub sha256: String,
}

impl Action {
    /// Holds the action's terms against the provider.
    pub fn clear(&self, live: &Live) -> Result<Clearance, Obstacle> {
        let agreed = self.agreed.clone().unwrap_or_else(|| self.terms_on_record());
        agreed.hold_against(self.round.as_ref(), live)
    }

    fn terms_on_record(&self) -> Agreed {
        let stake = self.amount.clone().filter(|_| self.intent.gives_up_everything());
        let heard = Heard::of([]).and_all_until(self.created_at);
        Agreed {
            stake: stake.map(|amount| Stake { amount: Some(amount) }),
            heard: self.intent.answers_the_thread().then_some(heard),
            mandate: None,
        }
    }

    /// Until when refused reads are waited out. Half of its time at most, to leave some for sending.
    pub fn waits_for_reads_until(&self) -> Option<Timestamp> {
        let since = self.unread_since?;
        Some(since + PATIENCE_WITH_REFUSALS.min(self.retry_until.duration_since(since) / 2))
    }
}

impl ActionStatus {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Pending => "pending",
            Self::Done => "done",
            Self::Failed => "failed",
            Self::Unconfirmed => "unconfirmed",
        }
    }
}

impl Intent {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Reply(_) => "reply",
            Self::Resolve(resolution) => resolution.name(),
            Self::Contest(_) => "contest",
            Self::Accept => "accept",
            Self::Feedback { .. } => "feedback",
        }
    }

    pub fn evidence(&self) -> &[EvidenceId] {
        match self {
            Self::Reply(reply) => &reply.evidence,
            Self::Resolve(resolution) => resolution.evidence(),
            Self::Contest(contest) => &contest.evidence,
            Self::Accept | Self::Feedback { .. } => &[],
        }
    }

    pub fn is_for_the_mediator(&self) -> bool {
        matches!(self, Self::Reply(reply) if reply.to == Recipient::Mediator)
    }

    /// Whether the case's amount is one of its terms.
    pub fn stakes_money(&self) -> bool {
        self.is_decision() || self.is_for_the_mediator()
    }

    pub fn gives_up_everything(&self) -> bool {
        matches!(self, Self::Accept | Self::Resolve(Resolution::Refund))
    }

    /// Whether the other side's last message is one of its terms.
    pub fn answers_the_thread(&self) -> bool {
        match self {
            Self::Reply(_) => true,
            Self::Resolve(resolution) => resolution.can_move_money(),
            Self::Contest(_) | Self::Accept | Self::Feedback(_) => false,
        }
    }

    /// Whether it can move money, so that no two such actions may be under way on one case.
    pub(crate) fn is_decision(&self) -> bool {
        self.is_last_word()
            || matches!(self, Self::Resolve(resolution) if resolution.can_move_money())
    }

    /// Whether, once it is done, no other decision may follow.
    pub(crate) fn is_last_word(&self) -> bool {
        matches!(self, Self::Contest(_) | Self::Accept | Self::Resolve(Resolution::Refund))
    }
}

/// When to stop retrying an action asked for at `now`.
pub fn retry_until(now: Timestamp, deadline: Option<Timestamp>) -> Timestamp {
    let time_left = deadline.map(|due| due.duration_since(now)).filter(SignedDuration::is_positive);
    let patience = time_left.map_or(PATIENCE, |left| left - DEADLINE_MARGIN.min(left / 4));
    now + patience.min(PATIENCE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retries_end_before_the_deadline() {
        let now = Timestamp::UNIX_EPOCH;
        let minutes = SignedDuration::from_mins;
        for (due_in, patience) in
            [(None, 1440), (Some(5000), 1440), (Some(600), 540), (Some(20), 15), (Some(-5), 1440)]
        {
            let deadline = due_in.map(|left| now + minutes(left));
            assert_eq!(retry_until(now, deadline), now + minutes(patience), "{due_in:?}");
        }
    }
}
