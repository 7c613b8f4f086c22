//! Changing a case, with all that follows from the change.

use contesta_core::{
    case::{Case, CaseStatus, Reference},
    event::Snapshot,
    event::{Event, Happening},
    job::Task,
    reminder::{self, Reminded},
    report::Tally,
};
use contesta_store::{Batch, Stored};
use jiff::{SignedDuration, Timestamp};

use super::Cases;

/// Why a case changes.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Provider {
        connected_at: Timestamp,
    },
    /// The name of the key that said so.
    Key(&'a str),
    Clock,
}

impl Cases {
    /// The writes by which `known` becomes `case`: the case, its events, its totals and the ways to look it up.
    pub(crate) fn change_case(
        &self,
        source: Source<'_>,
        known: Option<&Stored<Case>>,
        case: &Case,
    ) -> (Stored<Case>, Batch) {
        let mut stored = Stored::replacing(known, case.clone());
        let known = known.map(|known| &**known);
        stored.follow(known, self.records.now());
        let mut batch = Batch::new().save(&mut stored);
        batch = Tally::changes(known, &stored).iter().fold(batch, Batch::increase);
        // One that comes back after erasure has lost its past, so it is new.
        let known = known.filter(|known| !known.is_erased());
        // A backfill tells of the cases that need an answer or have expired since, and of no other.
        let is_history = known.is_none()
            && matches!(source, Source::Provider { connected_at } if is_past(case, connected_at));
        for happening in Happening::of_case(known, case) {
            let mut event = Event {
                is_history,
                ..self.records.event(&case.account, Some(&case.id), happening)
            };
            match (&event.happening, source) {
                (Happening::CaseOpened(_), _) => event.at = case.opened_at.min(event.at),
                (_, Source::Key(name)) => event.by = Some(name.to_owned()),
                (Happening::CaseClosed(_), _) => {
                    event.by =
                        case.claim().and_then(|claim| claim.outcome.as_ref()?.closed_by.clone())
                }
                _ => {}
            }
            batch = batch.and(self.records.announce(&event));
        }
        if let Some(due_at) =
            case.answer_by().filter(|due| Some(*due) != known.and_then(Case::answer_by))
        {
            batch = batch.and(self.watch(case, due_at, known.is_none()));
        }
        let had = known.map(Case::references).unwrap_or_default();
        for text in case.references().into_iter().filter(|text| !had.contains(text)) {
            batch = batch.overwrite(&Reference { text, case: case.id.clone() });
        }
        (stored, batch)
    }

    /// A new case gets the reminder that is due here, which saves its job a run.
    fn watch(&self, case: &Case, due_at: Timestamp, is_new: bool) -> Batch {
        let (task, now) = (Task::WatchDeadline { case: case.id.clone() }, self.records.now());
        if !is_new || due_at <= now {
            return self.records.request_at(task, now);
        }
        let next = reminder::moments(due_at).filter(|at| *at > now).min().unwrap_or(now);
        let (batch, mut reminded) =
            (self.records.request_at(task, next), Reminded::not_yet(&case.id, due_at));
        let Some(hours) = reminded.advance(due_at, now) else { return batch };
        let due = Happening::CaseDueSoon { hours, case: Snapshot::of(case) };
        batch
            .and(self.records.announce(&self.records.event(&case.account, Some(&case.id), due)))
            .overwrite(&reminded)
    }
}

/// Cielo's ten days, and the one on which the case came.
const LONGEST_OPEN: SignedDuration = SignedDuration::from_hours(11 * 24);

fn is_past(case: &Case, connected_at: Timestamp) -> bool {
    case.opened_at < connected_at
        && match case.status {
            CaseStatus::NeedsResponse => false,
            CaseStatus::Expired => match case.due_at {
                Some(due) => due < connected_at,
                // Cielo drops the deadline of a case that has expired.
                None => connected_at.duration_since(case.opened_at) > LONGEST_OPEN,
            },
            _ => true,
        }
}
