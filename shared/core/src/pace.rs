//! Going easy on Mercado Libre, whose rate limit all of an application's sellers share.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::{
    id::AccountId,
    job::{LEASE, Lease},
};

/// Background jobs that may be calling at once. What a person asks for does not wait for a lane.
const LANES: usize = 6;
const LANES_PER_ACCOUNT: usize = 2;
const LONGEST_PAUSE: SignedDuration = SignedDuration::from_secs(64);

/// Who is calling, across all processes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Pace {
    lanes: Vec<(AccountId, Lease)>,
    paused_until: Option<Timestamp>,
    pause_seconds: i64,
    /// When the application's own token is next tried on the missed feed, and whether it last worked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub feed: Option<(Timestamp, bool)>,
}

/// A claim that waits to be read. However long its account's backlog, one job works through it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BacklogEntry {
    pub account: AccountId,
    pub claim_id: String,
    pub priority: Priority,
    /// The case is made from this if the claim itself cannot be read.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub listing: Option<Listing>,
}

/// A claim as a search showed it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Listing {
    pub json: String,
    pub read_at: Timestamp,
}

impl Listing {
    pub fn new(json: String, read_at: Timestamp) -> Self {
        Self { json, read_at }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Priority {
    Announced,
    NeedsResponse,
    Other,
}

impl Pace {
    /// Takes a lane, or says when to ask again.
    pub fn enter(
        &mut self,
        account: &AccountId,
        owner: &str,
        now: Timestamp,
    ) -> Result<(), Timestamp> {
        if let Some(until) = self.paused_until.filter(|until| now < *until) {
            return Err(until);
        }
        self.lanes.retain(|(_, lease)| lease.is_live(now) && lease.owner != owner);
        let own = self.lanes.iter().filter(|(holder, _)| holder == account).count();
        // The last lanes are kept for sellers who have none.
        let allowed = if own == 0 { LANES } else { LANES - LANES_PER_ACCOUNT };
        if own >= LANES_PER_ACCOUNT || self.lanes.len() >= allowed {
            return Err(now + SignedDuration::from_secs(1));
        }
        self.lanes.push((account.clone(), Lease { owner: owner.to_owned(), until: now + LEASE }));
        Ok(())
    }

    pub fn leave(&mut self, owner: &str) {
        self.lanes.retain(|(_, lease)| lease.owner != owner);
    }

    /// After a 429. The pause doubles if the last one ended only just now.
    pub fn slow_down(&mut self, now: Timestamp) {
        self.pause_seconds = match self.paused_until {
            Some(until) if now < until => return,
            Some(until) if now < until + SignedDuration::from_secs(5) => self.pause_seconds * 2,
            _ => 2,
        }
        .min(LONGEST_PAUSE.as_secs());
        self.paused_until = Some(now + SignedDuration::from_secs(self.pause_seconds));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn busy_sellers_leave_room_for_others_and_a_dead_holder_frees_its_lane() {
        let (mut pace, now) = (Pace::default(), Timestamp::UNIX_EPOCH);
        let mut jobs = 0..;
        let mut enter = |seller: &str, at| {
            pace.enter(&AccountId::derive(&[seller]), &format!("{:?}", jobs.next()), at).is_ok()
        };
        let admitted =
            ["a", "a", "a", "b", "b", "c", "c", "d", "e"].map(|seller| enter(seller, now));
        assert_eq!(admitted, [true, true, false, true, true, true, false, true, false]);
        assert!(enter("e", now + LEASE));
    }

    #[test]
    fn the_pause_grows_while_the_limit_keeps_being_hit() {
        let (mut pace, at) = (Pace::default(), |seconds| Timestamp::from_second(seconds).unwrap());
        for (hit, resumes) in [(0, 2), (1, 2), (2, 6), (6, 14), (100, 102)] {
            pace.slow_down(at(hit));
            assert_eq!(pace.enter(&AccountId::derive(&["a"]), "job", at(hit)), Err(at(resumes)));
        }
    }
}
