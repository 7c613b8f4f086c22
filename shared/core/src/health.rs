//! How an account fares.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

/// Polls are a quarter of an hour apart.
pub(crate) const TROUBLE_AFTER: SignedDuration = SignedDuration::from_hours(1);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Health {
    /// When the last complete poll began.
    pub last_sync_at: Option<Timestamp>,
    pub last_webhook_at: Option<Timestamp>,
    pub last_error: Option<Incident>,
    /// Names a request that the next poll look as far back as the first did.
    pub backfill: Option<String>,
    /// Since when every poll has listed something that did not become a case, and the latest cause.
    pub leaves_out: Option<Incident>,
    /// Since when polls are expected of it. Absent until it has a job that watches for them.
    pub watched_from: Option<Timestamp>,
    /// The trouble that people were last told of, until it ends.
    pub alert: Option<Alert>,
    /// When people were last told that a task of each name was given up on.
    pub given_up: BTreeMap<String, Timestamp>,
    /// Names a request that the next poll ask all that polls ask only now and then.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub full_sync: Option<String>,
    /// Since when every request for a token has been refused.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refused_since: Option<Timestamp>,
    /// It has been shown another establishment's case, so a poll is not complete without those.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_branches: bool,
    /// The job that adds up all accounts' totals has been told of it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_counted: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Incident {
    pub at: Timestamp,
    pub detail: String,
}

/// A state in which an account may be missing cases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trouble {
    pub kind: TroubleKind,
    pub since: Timestamp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum TroubleKind {
    /// No poll has finished for an hour.
    Stalled,
    /// For an hour, every poll has listed something that did not become a case.
    Incomplete,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Alert {
    pub trouble: Trouble,
    pub(crate) told_at: Timestamp,
}

impl Health {
    pub fn note_told(&mut self, trouble: Trouble, now: Timestamp) {
        self.alert = Some(Alert { trouble, told_at: now });
    }

    /// Whether to tell of a task that was given up on. An outage can end thousands of one name.
    pub fn note_given_up(&mut self, task: &str, now: Timestamp) -> bool {
        let is_news = self.given_up.get(task).is_none_or(|told| *told + TROUBLE_AFTER <= now);
        if is_news {
            self.given_up.insert(task.to_owned(), now);
        }
        is_news
    }

    /// The instant from which a poll must look, given that a first poll looks from `first`.
    pub fn poll_from(&self, first: Timestamp) -> Timestamp {
        match self.last_sync_at {
            Some(last) if self.backfill.is_none() => last,
            Some(last) => last.min(first),
            None => first,
        }
    }
}
