//! Where each record lives in the table, and the lists that this makes possible.

mod automation;

use contesta_core::{
    access::{ApiKey, IdempotentRequest, Session, WebhookOwner, WebhookSecret},
    account::{Account, AccountStatus, Authorization, CountryUser},
    action::{Action, ActionStatus},
    case::{Case, Reference},
    chargeback::FraudAlert,
    evidence::{Evidence, Preview},
    feedback::FeedbackBatch,
    id::{
        AccountId, ActionId, AttachmentId, AuthorizationId, CaseId, EvidenceId, JobId, KeyId,
        SessionId, fingerprint,
    },
    job::{Job, JobState},
    message::{AttachmentCopy, Message},
    pace::{BacklogEntry, Pace, Priority},
    report::{Group, Tally},
    settings::Settings,
    worklist::Worklist,
};
use jiff::Timestamp;

use crate::{
    Key, Record, inbox,
    list::{LAST, List, newest_first, oldest_first, shard, sortable},
    schema::{BY_LIST, BY_OWNER},
};

pub use automation::ShortList;

/// Due jobs are spread over this many partitions, so that no single key takes every write.
const DUE_SHARDS: u8 = 8;

/// Implements [`Record`]: the type's name, its id, its primary key, then any index keys.
macro_rules! record {
    (
        $record:ty as $name:literal,
        id: |$this:ident| -> $id_type:ty { $id:expr },
        key: |$parts:pat_param| $key:expr
        $(, $($more:item)+)?
    ) => {
        impl Record for $record {
            const TYPE: &'static str = $name;
            type Id = $id_type;

            fn id(&self) -> Self::Id {
                let $this = self;
                $id
            }

            fn key($parts: &Self::Id) -> Key {
                $key
            }

            $($($more)+)?
        }
    };
}
use record;

record! {
    Account as "account",
    id: |account| -> AccountId { account.id.clone() },
    key: |id| Key::new(id.as_str(), "account"),
    fn list_key(&self) -> Option<Key> {
        Some(Key::new("accounts", oldest_first(self.created_at, &self.id)))
    }

    fn owner_key(&self) -> Option<Key> {
        let rank = match self.status {
            AccountStatus::NeedsReconnect => 0,
            AccountStatus::Active if self.health.alert.is_some() => 1,
            _ => return None,
        };
        Some(Key::new("accounts_in_trouble", format!("{rank}#{}", self.id)))
    }
}

impl List<Account> {
    /// Those that need reconnecting, then those whose trouble people have been told of.
    pub fn accounts_in_trouble() -> Self {
        Self::new(Some(BY_OWNER), "accounts_in_trouble", "")
    }

    pub fn accounts() -> Self {
        Self::new(Some(BY_LIST), "accounts", "")
    }
}

record! {
    CountryUser as "country_user",
    id: |user| -> String { user.user_id.clone() },
    key: |user_id| Key::new(format!("country_user#{user_id}"), "country_user")
}

record! {
    Authorization as "authorization",
    id: |authorization| -> AuthorizationId { authorization.id.clone() },
    key: |id| Key::new(id.as_str(), "authorization"),
    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.expires_at + jiff::SignedDuration::from_hours(24))
    }
}

record! {
    Pace as "pace",
    id: |_pace| -> () { () },
    key: |()| Key::new("mercado_libre", "pace")
}

record! {
    BacklogEntry as "backlog_entry",
    id: |entry| -> (AccountId, Priority, String) { (entry.account.clone(), entry.priority, entry.claim_id.clone()) },
    key: |(account, priority, claim_id)| Key::new(format!("{account}#backlog"), format!("{}#{claim_id}", *priority as u8))
}

impl List<BacklogEntry> {
    /// The most pressing first.
    pub fn backlog(account: &AccountId) -> Self {
        Self::new(None, format!("{account}#backlog"), "")
    }
}

record! {
    Reference as "reference",
    id: |reference| -> (String, CaseId) { (reference.text.clone(), reference.case.clone()) },
    key: |(text, case)| Key::new(format!("reference#{}", fingerprint(&[text])), case.as_str())
}

impl List<Reference> {
    pub fn references(text: &str) -> Self {
        Self::new(None, format!("reference#{}", fingerprint(&[text])), "")
    }
}

record! {
    WebhookSecret as "webhook_secret",
    id: |secret| -> WebhookOwner { secret.owner.clone() },
    key: |owner| match owner {
        WebhookOwner::MercadoLibre => Key::new("mercado_libre", "webhook_secret"),
        WebhookOwner::Account(account) => Key::new(account.as_str(), "webhook_secret"),
    }
}

record! {
    ApiKey as "api_key",
    id: |key| -> KeyId { key.id.clone() },
    key: |id| Key::new(id.as_str(), "api_key"),
    fn list_key(&self) -> Option<Key> {
        Some(Key::new("api_keys", oldest_first(self.created_at, &self.id)))
    }
}

impl List<ApiKey> {
    pub fn api_keys() -> Self {
        Self::new(Some(BY_LIST), "api_keys", "")
    }
}

record! {
    IdempotentRequest as "idempotent_request",
    id: |request| -> String { request.id.clone() },
    key: |id| Key::new(format!("request#{id}"), "idempotent_request"),
    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.forget_at)
    }
}

record! {
    Case as "case",
    id: |case| -> CaseId { case.id.clone() },
    key: |id| Key::new(id.as_str(), "case"),
    fn list_key(&self) -> Option<Key> {
        (!self.is_erased()).then(|| inbox::list_key(self))
    }
    fn owner_key(&self) -> Option<Key> {
        (!self.is_erased()).then(|| inbox::owner_key(self))
    }
}

record! {
    Settings as "settings",
    id: |_settings| -> () { () },
    key: |()| Key::new("deployment", "settings")
}

record! {
    Worklist as "docket",
    id: |worklist| -> CaseId { worklist.case.clone() },
    key: |case| Key::new(case.as_str(), "docket")
}

record! {
    Message as "message",
    id: |message| -> (CaseId, Timestamp, u32) { (message.case.clone(), message.sent_at, message.position) },
    key: |(case, at, position)| Key::new(case.as_str(), format!("message#{}#{position:04}", sortable(*at)))
}

impl List<Message> {
    /// Oldest first.
    pub fn messages(case: &CaseId) -> Self {
        Self::new(None, case, "message#")
    }
}

record! {
    AttachmentCopy as "attachment_copy",
    id: |copy| -> (CaseId, AttachmentId) { (copy.case.clone(), copy.id.clone()) },
    key: |(case, id)| Key::new(case.as_str(), id.as_str())
}

record! {
    Evidence as "evidence",
    id: |evidence| -> (CaseId, EvidenceId) { (evidence.case.clone(), evidence.id.clone()) },
    key: |(case, id)| Key::new(case.as_str(), id.as_str())
}

impl List<Evidence> {
    /// In the order of their ids.
    pub fn evidence(case: &CaseId) -> Self {
        Self::new(None, case, "evd_")
    }
}

record! {
    Preview as "preview",
    id: |preview| -> CaseId { preview.case.clone() },
    key: |case| Key::new(case.as_str(), "preview")
}

record! {
    Action as "action",
    id: |action| -> ActionId { action.id.clone() },
    key: |id| Key::new(id.as_str(), "action"),
    fn list_key(&self) -> Option<Key> {
        let partition = actions_partition(self.status, shard(self.id.as_str(), ACTION_SHARDS));
        (self.status != ActionStatus::Done).then(|| Key::new(partition, newest_first(self.created_at, &self.id)))
    }
    fn owner_key(&self) -> Option<Key> {
        let owner = self.case.as_ref().map_or(self.account.as_str(), CaseId::as_str);
        Some(Key::new(format!("{owner}#actions"), oldest_first(self.created_at, &self.id)))
    }
}

const ACTION_SHARDS: u8 = 4;

fn actions_partition(status: ActionStatus, shard: u8) -> String {
    format!("{}_actions#{shard}", status.as_str())
}

impl List<Action> {
    /// Newest first. Those that are done are not kept in a list.
    pub fn actions_with(status: ActionStatus) -> Self {
        let partitions = (0..ACTION_SHARDS).map(|shard| actions_partition(status, shard)).collect();
        Self { partitions, ..Self::new(Some(BY_LIST), "", "") }
    }

    /// Oldest first.
    pub fn actions(case: &CaseId) -> Self {
        Self::new(Some(BY_OWNER), format!("{case}#actions"), "")
    }
}

record! {
    FeedbackBatch as "feedback_batch",
    id: |batch| -> (ActionId, usize) { (batch.action.clone(), batch.index) },
    key: |(action, index)| Key::new(action.as_str(), format!("batch#{index:06}")),
    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.created_at + jiff::SignedDuration::from_hours(24 * 90))
    }
}

record! {
    FraudAlert as "fraud_alert",
    id: |alert| -> (AccountId, String) { (alert.account.clone(), alert.payment_id.clone()) },
    key: |(account, payment_id)| Key::new(format!("{account}#{payment_id}"), "fraud_alert"),
    fn owner_key(&self) -> Option<Key> {
        Some(Key::new(format!("{}#fraud_alerts", self.account), newest_first(self.received_at, &self.payment_id)))
    }
}

impl List<FraudAlert> {
    /// Newest first.
    pub fn fraud_alerts(account: &AccountId) -> Self {
        Self::new(Some(BY_OWNER), format!("{account}#fraud_alerts"), "")
    }
}

impl List<FeedbackBatch> {
    pub fn feedback_batches(action: &ActionId) -> Self {
        Self::new(None, action, "batch#")
    }
}

record! {
    Job as "job",
    id: |job| -> JobId { job.task.job_id() },
    key: |id| Key::new(id.as_str(), "job"),
    fn list_key(&self) -> Option<Key> {
        let id = self.id();
        let partition = match self.state {
            JobState::Failed => "failed_jobs".to_owned(),
            _ => format!("due#{}", shard(id.as_str(), DUE_SHARDS)),
        };
        Some(Key::new(partition, oldest_first(self.due_at, id)))
    }
    fn owner_key(&self) -> Option<Key> {
        if let Some(wait) = self.lane_wait.as_ref().filter(|_| self.is_in_line()) {
            return Some(Key::new("lane_line", oldest_first(wait.since, self.id())));
        }
        Some(Key::new(format!("{}#waiting_jobs", self.waits_for.as_ref()?), self.id().as_str()))
    }
}

impl List<Job> {
    /// The jobs due by `now`, the longest overdue first.
    pub fn due_jobs(now: Timestamp) -> Self {
        Self {
            partitions: (0..DUE_SHARDS).map(|shard| format!("due#{shard}")).collect(),
            ranges: vec![("0".to_owned(), format!("{}{LAST}", sortable(now)))],
            ..Self::new(Some(BY_LIST), "", "")
        }
    }

    /// The jobs that wait for a lane, the longest first.
    pub fn lane_line() -> Self {
        Self::new(Some(BY_OWNER), "lane_line", "")
    }

    pub fn failed_jobs() -> Self {
        Self::new(Some(BY_LIST), "failed_jobs", "")
    }

    /// The jobs that wait for `account` to be reconnected.
    pub fn waiting_jobs(account: &AccountId) -> Self {
        Self::new(Some(BY_OWNER), format!("{account}#waiting_jobs"), "")
    }
}

record! {
    Session as "session",
    id: |session| -> SessionId { session.id.clone() },
    key: |id| Key::new(id.as_str(), "session"),
    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}

record! {
    Tally as "tally",
    id: |tally| -> Group { tally.group.clone() },
    key: |Group { account, month, status, cause, currency }| {
        let rest = fingerprint(&[status.as_str(), cause.kind.as_str(), &cause.code, &cause.context, currency]);
        Key::new(format!("{account}#tallies"), format!("{month}#{rest}"))
    }
}

impl List<Tally> {
    /// By month.
    pub fn tallies(account: &AccountId) -> Self {
        Self::new(None, format!("{account}#tallies"), "")
    }
}
