//! When an account is in trouble, and when people are told of it.

use jiff::{SignedDuration, Timestamp};

use super::{Account, AccountStatus};
use crate::health::{TROUBLE_AFTER, Trouble, TroubleKind};

const TOLD_AGAIN_AFTER: SignedDuration = SignedDuration::from_hours(24);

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
