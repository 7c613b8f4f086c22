//! The rule that keeps anything from being sent twice.
//!
//! No provider takes an idempotency key. So a call is recorded before it is made, and from then
//! on only a reading of the provider can say what became of it.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::part::Part;

/// A call is abandoned after this long.
pub const SEND_TIMEOUT: SignedDuration = SignedDuration::from_secs(25);
/// How long a provider's reads are allowed to trail a request that it has answered.
pub const READ_LAG: SignedDuration = SignedDuration::from_secs(20);
/// The same for an unanswered request, which may also still be on its way.
const UNANSWERED_LAG: SignedDuration = SignedDuration::from_secs(60);

/// A call that may have reached the provider.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Dispatch {
    pub started_at: Timestamp,
    pub baseline: Baseline,
    /// The baseline could not be read, so no later reading can be compared with it.
    #[serde(default)]
    pub is_blind: bool,
    pub answer: Option<Answer>,
    /// A person has said to make it again, unless the provider shows it.
    pub may_be_repeated: bool,
    /// It repeated a lost call, and was told that the case is decided. Only a reading can say by whom.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub came_second: bool,
}

/// What the provider showed just before the call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Baseline {
    /// Effects that look exactly like ours, such as earlier replies with the same text.
    pub alike: usize,
    /// Effects of the same sort, such as all of the seller's messages.
    pub related: usize,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Answer {
    Acknowledged(Timestamp),
    /// An error that does not say whether the call took effect, such as a 500.
    Inconclusive(Timestamp),
}

/// What a later reading shows of the call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sighting {
    Seen,
    Absent,
    /// Something changed that may or may not be our doing.
    Unclear,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Happened,
    /// Too early to say: read again.
    Wait,
    NeverHappened,
    CannotTell,
}

impl Baseline {
    /// Compares a later count with this one.
    pub fn sighting(self, later: Self) -> Sighting {
        if later.alike > self.alike {
            Sighting::Seen
        } else if later == self {
            Sighting::Absent
        } else {
            Sighting::Unclear
        }
    }
}

impl Dispatch {
    pub fn is_acknowledged(&self) -> bool {
        matches!(self.answer, Some(Answer::Acknowledged(_)))
    }

    /// A reading with an unread part proves nothing, whether it came before the call or after.
    pub fn sighting(&self, later: &Part<Baseline>) -> Sighting {
        match later {
            Part::Read(later) if !self.is_blind => self.baseline.sighting(*later),
            Part::Read(_) | Part::Unread(_) => Sighting::Unclear,
        }
    }

    /// From when on a reading can be trusted to show the call's effect, if it had one.
    pub fn visible_by(&self) -> Timestamp {
        match self.answer {
            Some(Answer::Acknowledged(at) | Answer::Inconclusive(at)) => at + READ_LAG,
            None => self.started_at + UNANSWERED_LAG,
        }
    }

    /// Judges the call by a reading that began at `read_at`.
    pub fn verdict(&self, sighting: Sighting, read_at: Timestamp) -> Verdict {
        match sighting {
            Sighting::Seen => Verdict::Happened,
            Sighting::Unclear if self.is_acknowledged() => Verdict::Happened,
            _ if read_at < self.visible_by() => Verdict::Wait,
            _ if self.is_acknowledged() => Verdict::Happened,
            Sighting::Absent => Verdict::NeverHappened,
            Sighting::Unclear => Verdict::CannotTell,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Sighting::*, Verdict::*, *};

    #[test]
    fn only_a_late_and_clear_absence_permits_sending_again() {
        let at = |seconds| Timestamp::from_second(seconds).unwrap();
        let (acknowledged, failed) =
            (Some(Answer::Acknowledged(at(1))), Some(Answer::Inconclusive(at(1))));
        for (answer, sighting, read_at, verdict) in [
            (None, Seen, 0, Happened),
            (None, Absent, 59, Wait),
            (None, Absent, 60, NeverHappened),
            (None, Unclear, 59, Wait),
            (None, Unclear, 60, CannotTell),
            (failed, Absent, 20, Wait),
            (failed, Absent, 21, NeverHappened),
            (acknowledged, Absent, 20, Wait),
            (acknowledged, Absent, 21, Happened),
            (acknowledged, Unclear, 1, Happened),
        ] {
            let dispatch = Dispatch {
                started_at: at(0),
                baseline: Baseline::default(),
                is_blind: false,
                answer,
                may_be_repeated: false,
                came_second: false,
            };
            let judged = dispatch.verdict(sighting, at(read_at));
            assert_eq!(judged, verdict, "{answer:?}, {sighting:?} at {read_at}");
        }
    }

    #[test]
    fn a_count_that_moved_without_our_effect_is_unclear() {
        let before = Baseline { alike: 1, related: 3 };
        assert_eq!(before.sighting(Baseline { alike: 2, related: 4 }), Seen);
        assert_eq!(before.sighting(before), Absent);
        assert_eq!(before.sighting(Baseline { alike: 1, related: 4 }), Unclear);
        assert_eq!(before.sighting(Baseline { alike: 0, related: 2 }), Unclear);
    }
}
