//! When people are reminded of a deadline.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::id::CaseId;

/// Before the deadline.
pub const HOURS: [u8; 3] = [72, 24, 4];

/// The last of [`HOURS`] that a case's deadline was seen to be within.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reminded {
    pub case: CaseId,
    pub due_at: Timestamp,
    pub hours: Option<u8>,
    /// The deadline whose passing has been told of.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub overdue: Option<Timestamp>,
}

pub fn hours_before(due_at: Timestamp, hours: u8) -> Timestamp {
    due_at.saturating_sub(SignedDuration::from_hours(hours.into())).unwrap_or(due_at)
}

/// When there may be something to tell of a deadline.
pub fn moments(due_at: Timestamp) -> impl Iterator<Item = Timestamp> {
    let before = HOURS.map(|hours| hours_before(due_at, hours));
    before.into_iter().chain([due_at]).chain(due_at.checked_add(SignedDuration::from_secs(1)))
}

impl Reminded {
    pub fn not_yet(case: &CaseId, due_at: Timestamp) -> Self {
        Self { case: case.clone(), due_at, hours: None, overdue: None }
    }

    /// True once for each deadline that passes.
    pub fn is_newly_overdue(&mut self, due_at: Timestamp, now: Timestamp) -> bool {
        due_at < now && self.overdue.replace(due_at) != Some(due_at)
    }

    /// The reminder that is due, if any. Those that were passed over are not sent, and a deadline
    /// that has moved away gets them anew.
    pub fn advance(&mut self, due_at: Timestamp, now: Timestamp) -> Option<u8> {
        let within = HOURS.into_iter().filter(|hours| hours_before(due_at, *hours) <= now).min();
        let is_same_deadline =
            hours_before(due_at, 1) <= std::mem::replace(&mut self.due_at, due_at);
        let before = std::mem::replace(&mut self.hours, within).filter(|_| is_same_deadline);
        within.filter(|hours| now < due_at && before.is_none_or(|before| *hours < before))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_deadline_is_reminded_of_anew_and_a_nudged_one_is_not() {
        let at = |minutes: i64| Timestamp::UNIX_EPOCH + SignedDuration::from_mins(minutes);
        let mut reminded =
            Reminded { case: CaseId::derive(&[]), due_at: at(1200), hours: None, overdue: None };
        let readings = [(1200, 0), (1200, 5), (1230, 10), (9200, 8000)];
        assert_eq!(
            readings.map(|(due, now)| reminded.advance(at(due), at(now))),
            [Some(24), None, None, Some(24)]
        );
    }
}
