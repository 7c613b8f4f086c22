//! The part of a claim that changes. It is a plain value so that a lagging replica can keep a copy.

use jiff::Timestamp;
use serde_json::Value;

use super::{
    claim::{Role, Stage},
    returns::ProductReturn,
};

/// Where the account stands in the conversation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Turn {
    MustAnswerBy(Timestamp),
    MayWrite,
    AwaitingMediator,
}

#[derive(Clone)]
pub(crate) struct Resolution {
    pub(crate) reason: String,
    pub(crate) benefited: Vec<String>,
    pub(crate) closed_by: Role,
    pub(crate) created: Timestamp,
}

/// A row of the actions history.
#[derive(Clone)]
pub(crate) struct Event {
    pub(crate) action: &'static str,
    pub(crate) by: Role,
    /// The stage and status in which it was taken. The opening has neither.
    pub(crate) during: Option<(Stage, &'static str)>,
    pub(crate) at: Timestamp,
    pub(crate) listed_from: Timestamp,
}

/// A row of the status history.
#[derive(Clone)]
pub(crate) struct StatusChange {
    pub(crate) stage: Stage,
    pub(crate) status: &'static str,
    pub(crate) by: Role,
    pub(crate) at: Timestamp,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    Product,
    Refund,
    ReturnProduct,
    PartialRefund { percentage: u8 },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Answer {
    Pending,
    Accepted,
    Rejected,
}

/// An outcome that the buyer asked for or the seller offered.
#[derive(Clone, Copy)]
pub(crate) struct Expected {
    pub(crate) by: Role,
    pub(crate) outcome: Outcome,
    pub(crate) answer: Answer,
    pub(crate) created: Timestamp,
    pub(crate) updated: Timestamp,
}

#[derive(Clone)]
pub(crate) struct ClaimState {
    pub(crate) stage: Stage,
    pub(crate) turn: Turn,
    pub(crate) resolution: Option<Resolution>,
    pub(crate) updated: Timestamp,
    /// Offered on top of what the rules give.
    pub(crate) extra_actions: Vec<String>,
    /// Oldest first, as are the other lists.
    pub(crate) expected: Vec<Expected>,
    /// As the API shows them.
    pub(crate) evidences: Vec<Value>,
    pub(crate) events: Vec<Event>,
    pub(crate) status_changes: Vec<StatusChange>,
    pub(crate) product_return: Option<ProductReturn>,
    pub(crate) refunded_cents: i64,
}

impl ClaimState {
    pub(crate) fn opening(wanted: Outcome, now: Timestamp) -> Self {
        let by = Role::Complainant;
        let mut state = Self {
            stage: Stage::Claim,
            turn: Turn::MayWrite,
            resolution: None,
            updated: now,
            extra_actions: Vec::new(),
            expected: Vec::new(),
            evidences: Vec::new(),
            events: vec![Event {
                action: "open_claim",
                by,
                during: None,
                at: now,
                listed_from: now,
            }],
            status_changes: Vec::new(),
            product_return: None,
            refunded_cents: 0,
        };
        state.propose(by, wanted, Answer::Pending, now);
        state.log_status(by, now);
        state
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.resolution.is_some()
    }

    pub(crate) fn status(&self) -> &'static str {
        if self.is_closed() { "closed" } else { "opened" }
    }

    pub(crate) fn has_logged(&self, action: &str) -> bool {
        self.events.iter().any(|event| event.action == action)
    }

    pub(crate) fn log(&mut self, action: &'static str, by: Role, now: Timestamp) {
        self.log_late(action, by, now, now);
    }

    pub(crate) fn log_late(
        &mut self,
        action: &'static str,
        by: Role,
        now: Timestamp,
        listed_from: Timestamp,
    ) {
        let during = Some((self.stage, self.status()));
        self.events.push(Event { action, by, during, at: now, listed_from });
    }

    /// What this role has asked for or offered, if the other has yet to answer.
    pub(crate) fn pending(&self, by: Role) -> Option<Outcome> {
        self.expected
            .iter()
            .find(|row| row.by == by && row.answer == Answer::Pending)
            .map(|row| row.outcome)
    }

    pub(crate) fn propose(&mut self, by: Role, outcome: Outcome, answer: Answer, now: Timestamp) {
        self.expected.push(Expected { by, outcome, answer, created: now, updated: now });
    }

    /// Answers whatever this role has pending.
    pub(crate) fn answer(&mut self, to: Role, answer: Answer, now: Timestamp) {
        for row in &mut self.expected {
            if row.by == to && row.answer == Answer::Pending {
                row.answer = answer;
                row.updated = now;
            }
        }
    }

    /// Accepts the buyer's request if `granted` is what it asked for, and otherwise rejects it.
    pub(crate) fn grant(&mut self, granted: Outcome, now: Timestamp) {
        let is_wanted = self.pending(Role::Complainant) == Some(granted);
        let answer = if is_wanted { Answer::Accepted } else { Answer::Rejected };
        self.answer(Role::Complainant, answer, now);
        self.answer(Role::Respondent, Answer::Rejected, now);
    }

    /// `updated` stays: the real `last_updated` can miss actions disappearing.
    pub(crate) fn withdraw_actions(&mut self) {
        self.turn = Turn::AwaitingMediator;
        self.extra_actions.clear();
    }

    pub(crate) fn enter_dispute(&mut self, by: Role, now: Timestamp) {
        self.answer(Role::Respondent, Answer::Rejected, now);
        self.stage = Stage::Dispute;
        self.log_status(by, now);
    }

    pub(crate) fn close(&mut self, reason: &str, benefited: &[&str], by: Role, now: Timestamp) {
        self.log("close_claim", by, now);
        self.answer(Role::Respondent, Answer::Rejected, now);
        self.extra_actions.clear();
        self.resolution = Some(Resolution {
            reason: reason.to_owned(),
            benefited: benefited.iter().map(|&role| role.to_owned()).collect(),
            closed_by: by,
            created: now,
        });
        self.log_status(by, now);
    }

    fn log_status(&mut self, by: Role, now: Timestamp) {
        let change = StatusChange { stage: self.stage, status: self.status(), by, at: now };
        self.status_changes.push(change);
        self.updated = now;
    }
}
