//! How an account fares, and when people are told of it.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::account::{Account, AccountStatus};

/// Polls are a quarter of an hour apart.
const TROUBLE_AFTER: SignedDuration = SignedDuration::from_hours(1);
const TOLD_AGAIN_AFTER: SignedDuration = SignedDuration::from_hours(24);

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
    told_at: Timestamp,
}

impl Account {
    /// It follows from the clock, so it shows even while no job runs.
    pub fn trouble(&self, now: Timestamp) -> Option<Trouble> {
        let begun = self.troubles_ahead().find(|(_, from)| *from <= now);
        begun.map(|(trouble, _)| trouble).filter(|_| self.status != AccountStatus::Disconnected)
    }

    /// The trouble, if people have not heard of it or it has lasted another day.
    pub fn trouble_to_tell(&self, now: Timestamp) -> Option<Trouble> {
        self.trouble(now).filter(|trouble| {
            self.health.alert.is_none_or(|alert| {
                alert.trouble.kind != trouble.kind || alert.told_at + TOLD_AGAIN_AFTER <= now
            })
        })
    }

    /// The first moment at which there can be something new to tell.
    pub fn next_look(&self, now: Timestamp) -> Timestamp {
        let repeat = self.health.alert.map(|alert| alert.told_at + TOLD_AGAIN_AFTER);
        let moments = self.troubles_ahead().map(|(_, from)| from).chain(repeat);
        moments.filter(|at| now < *at).fold(now + TROUBLE_AFTER, Timestamp::min)
    }

    /// Each trouble, with when it begins if nothing changes. The worst comes first.
    fn troubles_ahead(&self) -> impl Iterator<Item = (Trouble, Timestamp)> {
        let health = &self.health;
        let last_sync = health.last_sync_at.unwrap_or(self.created_at);
        let stalled =
            (TroubleKind::Stalled, last_sync.max(health.watched_from.unwrap_or(last_sync)));
        let incomplete =
            health.leaves_out.as_ref().map(|first| (TroubleKind::Incomplete, first.at));
        let all = [stalled].into_iter().chain(incomplete);
        all.map(|(kind, since)| (Trouble { kind, since }, since + TROUBLE_AFTER))
    }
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
