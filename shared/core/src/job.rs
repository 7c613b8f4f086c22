//! Work that waits in the table until it is done.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

pub use crate::lease::Lease;
use crate::{
    access::Sealed,
    event::Locator,
    id::{
        AccountId, ActionId, AttachmentId, CaseId, EndpointId, EvidenceId, JobId, RuleId, SourceId,
    },
    message::Place,
    rules::Occasion,
};

/// How long a holder that has gone silent keeps a job from others.
pub const LEASE: SignedDuration = SignedDuration::from_secs(90);
/// The longest that the queue can hold a job back. One that is due later is left to the sweep.
pub const IMMINENT: SignedDuration = SignedDuration::from_mins(15);
const COOL_DOWN: SignedDuration = SignedDuration::from_secs(1);
const LONGEST_BACKOFF: SignedDuration = SignedDuration::from_mins(15);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Task {
    SyncClaim {
        user_id: String,
        claim_id: String,
    },
    SyncPayment {
        account: AccountId,
        payment_id: String,
    },
    SyncChargeback {
        account: AccountId,
        case_number: String,
    },
    SyncCase {
        case: CaseId,
    },
    RereadThread {
        case: CaseId,
    },
    WatchDeadline {
        case: CaseId,
    },
    RecordFraudAlert {
        account: AccountId,
        payment_id: String,
    },
    ForwardNotice {
        account: AccountId,
        body: String,
        /// The notice with its headers, exactly as it came.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        original: Option<Sealed>,
    },
    PollAccount {
        account: AccountId,
    },
    ReadBacklog {
        account: AccountId,
    },
    RunAction {
        action: ActionId,
    },
    CheckUpload {
        case: CaseId,
        evidence: EvidenceId,
    },
    TakeFromInbox {
        key: String,
    },
    CopyAttachment {
        case: CaseId,
        attachment: AttachmentId,
    },
    EraseCase {
        case: CaseId,
    },
    ApplyRetention,
    Publish {
        event: Locator,
    },
    Deliver {
        endpoint: EndpointId,
    },
    PutOnBus {
        event: Locator,
    },
    SendMail {
        event: Locator,
    },
    ApplyRules {
        case: CaseId,
        occasion: Occasion,
    },
    CarryOut {
        case: CaseId,
        rule: RuleId,
    },
    RewatchDeadlines,
    CompleteClaim {
        case: CaseId,
    },
    CopyAttachments {
        case: CaseId,
        first: AttachmentId,
        messages: Vec<Place>,
    },
    WatchAccount {
        account: AccountId,
    },
    ReviewSuggestions {
        case: CaseId,
    },
    ReviewRule {
        rule: RuleId,
    },
    DiscardCopies {
        case: CaseId,
    },
    ScrubTable,
    ResendMark {
        case: CaseId,
    },
    SendDigest,
    AddUpTotals,
    GatherDefence {
        case: CaseId,
    },
    RegatherDefences,
    KeepSource {
        source: SourceId,
    },
}

/// Each has workers of its own, so that a host which hangs cannot take them all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Queue {
    /// Deadlines, events, rules and actions. Claims too, since lanes bound the workers that they take.
    #[default]
    Jobs,
    /// Polls, and whatever else reads an acquirer or a source.
    Reads,
    /// To addresses that the seller chose.
    Posts,
}

impl Task {
    /// Equal tasks share a job, which is how a burst of notices becomes one read.
    pub fn job_id(&self) -> JobId {
        let (name, [first, second]) = self.describe();
        JobId::derive(&[name, first, second])
    }

    pub fn queue(&self) -> Queue {
        match self {
            Self::Deliver { .. } | Self::ForwardNotice { .. } => Queue::Posts,
            Self::PollAccount { .. }
            | Self::SyncPayment { .. }
            | Self::SyncChargeback { .. }
            | Self::RecordFraudAlert { .. }
            | Self::ResendMark { .. }
            | Self::GatherDefence { .. }
            | Self::KeepSource { .. } => Queue::Reads,
            _ => Queue::Jobs,
        }
    }

    pub fn posts_out(&self) -> bool {
        self.queue() == Queue::Posts
    }

    /// Its name, and what it is about.
    pub fn describe(&self) -> (&'static str, [&str; 2]) {
        match self {
            Self::SyncClaim { user_id, claim_id } => ("sync_claim", [user_id, claim_id]),
            Self::SyncPayment { account, payment_id } => {
                ("sync_payment", [account.as_str(), payment_id])
            }
            Self::PollAccount { account } => ("poll_account", [account.as_str(), ""]),
            Self::SyncChargeback { account, case_number } => {
                ("sync_chargeback", [account.as_str(), case_number])
            }
            Self::WatchDeadline { case } => ("watch_deadline", [case.as_str(), ""]),
            Self::RecordFraudAlert { account, payment_id } => {
                ("record_fraud_alert", [account.as_str(), payment_id])
            }
            Self::ForwardNotice { account, body, .. } => {
                ("forward_notice", [account.as_str(), body])
            }
            Self::SyncCase { case } => ("sync_case", [case.as_str(), ""]),
            Self::RereadThread { case } => ("reread_thread", [case.as_str(), ""]),
            Self::ReadBacklog { account } => ("read_backlog", [account.as_str(), ""]),
            Self::RunAction { action } => ("run_action", [action.as_str(), ""]),
            Self::CheckUpload { case, evidence } => {
                ("check_upload", [case.as_str(), evidence.as_str()])
            }
            Self::TakeFromInbox { key } => ("take_from_inbox", [key, ""]),
            Self::CopyAttachment { case, attachment } => {
                ("copy_attachment", [case.as_str(), attachment.as_str()])
            }
            Self::EraseCase { case } => ("erase_case", [case.as_str(), ""]),
            Self::Publish { event } => ("publish", [event.id.as_str(), ""]),
            Self::Deliver { endpoint } => ("deliver", [endpoint.as_str(), ""]),
            Self::PutOnBus { event } => ("put_on_bus", [event.id.as_str(), ""]),
            Self::SendMail { event } => ("send_mail", [event.id.as_str(), ""]),
            Self::ApplyRules { case, occasion } => {
                ("apply_rules", [case.as_str(), occasion.as_str()])
            }
            Self::CarryOut { case, rule } => ("carry_out", [case.as_str(), rule.as_str()]),
            Self::RewatchDeadlines => ("rewatch_deadlines", ["", ""]),
            Self::ApplyRetention => ("apply_retention", ["", ""]),
            Self::CompleteClaim { case } => ("complete_claim", [case.as_str(), ""]),
            Self::CopyAttachments { case, first, .. } => {
                ("copy_attachments", [case.as_str(), first.as_str()])
            }
            Self::WatchAccount { account } => ("watch_account", [account.as_str(), ""]),
            Self::ReviewSuggestions { case } => ("review_suggestions", [case.as_str(), ""]),
            Self::ReviewRule { rule } => ("review_rule", [rule.as_str(), ""]),
            Self::DiscardCopies { case } => ("discard_copies", [case.as_str(), ""]),
            Self::ScrubTable => ("scrub_table", ["", ""]),
            Self::SendDigest => ("send_digest", ["", ""]),
            Self::AddUpTotals => ("add_up_totals", ["", ""]),
            Self::GatherDefence { case } => ("gather_defence", [case.as_str(), ""]),
            Self::RegatherDefences => ("regather_defences", ["", ""]),
            Self::KeepSource { source } => ("keep_source", [source.as_str(), ""]),
            Self::ResendMark { case } => ("resend_mark", [case.as_str(), ""]),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub task: Task,
    pub state: JobState,
    /// When the sweep should next look at it. While it runs, the end of its lease.
    pub due_at: Timestamp,
    /// Changes whenever the task is asked for. A holder that finds it changed runs it once more.
    pub signal: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lease: Option<Lease>,
    /// Runs begun since the last success. Counted at the start, so that crashes count too.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub attempts: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_error: Option<String>,
    /// The account whose reconnection it waits for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub waits_for: Option<AccountId>,
    /// When it first fell due, while the sweep keeps waking it and nobody takes it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub overdue_since: Option<Timestamp>,
    /// When a webhook last asked for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub announced_at: Option<Timestamp>,
    /// Runs in a row whose process was never heard from again.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub crashes: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lane_wait: Option<LaneWait>,
}

/// A job's place in the line for a lane to Mercado Libre.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LaneWait {
    pub account: AccountId,
    pub since: Timestamp,
    refusals: u32,
}

fn is_zero(count: &u32) -> bool {
    *count == 0
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum JobState {
    /// To be run now. Writing this state puts the job on the queue.
    Ready,
    Running,
    /// Due within [`IMMINENT`]. Writing this state puts it on the queue, with its delay.
    Imminent,
    Waiting,
    /// Given up on. It runs again only if asked for anew.
    Failed,
}

impl Job {
    pub fn ready(task: Task, signal: String, now: Timestamp) -> Self {
        Self {
            task,
            state: JobState::Ready,
            due_at: now,
            signal,
            lease: None,
            attempts: 0,
            last_error: None,
            waits_for: None,
            overdue_since: None,
            announced_at: None,
            crashes: 0,
            lane_wait: None,
        }
    }

    pub fn can_start(&self, now: Timestamp) -> bool {
        let is_held = self.lease.as_ref().is_some_and(|lease| lease.is_live(now));
        !is_held
            && match self.state {
                // Whoever wrote it may have a clock that runs ahead of ours.
                JobState::Ready => true,
                JobState::Failed => false,
                _ => self.due_at <= now,
            }
    }

    /// Starts or extends a lease.
    pub fn hold(&mut self, owner: &str, now: Timestamp) {
        (self.state, self.overdue_since) = (JobState::Running, None);
        self.due_at = now + LEASE;
        self.lease = Some(Lease { owner: owner.to_owned(), until: self.due_at });
    }

    /// Rests briefly, with the lease kept so that further notices gather rather than start it.
    pub fn cool_down(&mut self, now: Timestamp) {
        self.rest_until(now + COOL_DOWN, now);
        self.lease = Some(Lease { owner: String::new(), until: self.due_at });
    }

    /// Joins the line for a lane, or keeps its place. A freed lane wakes it, so it asks ever more seldom.
    pub fn wait_for_lane(
        &mut self,
        account: AccountId,
        not_before: Timestamp,
        jitter: f64,
        now: Timestamp,
    ) {
        let wait = self.lane_wait.get_or_insert(LaneWait { account, since: now, refusals: 0 });
        wait.refusals = wait.refusals.saturating_add(1);
        let pause = backoff(wait.refusals.saturating_mul(2), jitter);
        // It did not run, so its failures still set its backoff.
        self.attempts = self.attempts.saturating_sub(1);
        self.rest_until(not_before.max(now) + pause, now);
    }

    /// Whether it rests until a lane is free.
    pub fn is_in_line(&self) -> bool {
        self.lane_wait.is_some() && matches!(self.state, JobState::Imminent | JobState::Waiting)
    }

    /// Gives up the lease, and sets the next run.
    pub fn rest_until(&mut self, due_at: Timestamp, now: Timestamp) {
        self.lease = None;
        self.due_at = due_at;
        self.state = match due_at.duration_since(now) {
            wait if !wait.is_positive() => JobState::Ready,
            wait if wait <= IMMINENT => JobState::Imminent,
            _ => JobState::Waiting,
        };
    }
}

/// The wait after attempt number `attempts`: up to 2 s, doubling to 15 minutes.
///
/// `jitter`, from 0 to 1, takes off up to half, so that jobs which failed together spread out.
pub fn backoff(attempts: u32, jitter: f64) -> SignedDuration {
    let ceiling = SignedDuration::from_secs(1 << attempts.clamp(1, 10)).min(LONGEST_BACKOFF);
    ceiling.mul_f64(1.0 - jitter.clamp(0.0, 1.0) / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn backoff_starts_in_seconds_and_levels_off() {
        let waits = [1, 2, 5, 10, u32::MAX].map(|attempts| backoff(attempts, 0.0).as_secs());
        assert_eq!(waits, [2, 4, 32, 900, 900]);
        assert_eq!(backoff(1, 1.0).as_secs(), 1);
    }

    #[test]
    fn a_job_with_no_lane_keeps_its_place_and_its_failures() {
        let (start, account) = (Timestamp::UNIX_EPOCH, AccountId::derive(&["a"]));
        let mut job = Job::ready(Task::PollAccount { account: account.clone() }, "s".into(), start);
        job.attempts = 7;
        let waits = [(); 6].map(|()| {
            let now = job.due_at;
            job.attempts += 1;
            job.wait_for_lane(account.clone(), now, 0.0, now);
            job.due_at.duration_since(now).as_secs()
        });
        assert_eq!(waits, [4, 16, 64, 256, 900, 900]);
        assert_eq!((job.attempts, job.lane_wait.unwrap().since), (7, start));
    }

    #[test]
    fn a_live_lease_keeps_others_out_even_when_the_job_is_asked_for_again() {
        let now = Timestamp::UNIX_EPOCH;
        let task = Task::PollAccount { account: AccountId::derive(&["a"]) };
        let mut job = Job::ready(task, "first".into(), now);
        job.hold("me", now);
        job.state = JobState::Ready;
        assert!(!job.can_start(now + LEASE - SignedDuration::from_secs(1)));
        assert!(job.can_start(now + LEASE));
    }
}
