//! Recording what happens.

mod delivering;
pub(crate) mod endpoints;
pub(crate) mod public;
pub(crate) mod publishing;

use contesta_core::{
    action::Action,
    case::{Case, CaseStatus, Reference},
    event::{Event, Happening},
    id::{AccountId, CaseId, EventId},
    job::Task,
    report::Tally,
};
use contesta_store::{Batch, Stored};

use jiff::{SignedDuration, Timestamp};

use crate::Ledger;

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

impl Ledger {
    /// An event of this instant, by nobody in particular.
    pub(crate) fn event(
        &self,
        account: &AccountId,
        case: Option<&CaseId>,
        happening: Happening,
    ) -> Event {
        let now = self.now();
        Event {
            id: EventId::derive(&[&self.nonce()]),
            account: account.clone(),
            case: case.cloned(),
            at: now,
            recorded_at: now,
            sequence: self.next_in_sequence(),
            by: None,
            happening,
            is_history: false,
        }
    }

    /// The writes that record `event` and have it passed on.
    pub(crate) fn announce(&self, event: &Event) -> Batch {
        let batch = Batch::new().insert(event);
        if event.is_published() {
            batch.request(&self.job(Task::Publish { event: event.locator() }))
        } else {
            batch
        }
    }

    pub(crate) fn announce_on(&self, case: &Case, by: &str, happening: Happening) -> Batch {
        self.announce(&Event {
            by: Some(by.to_owned()),
            ..self.event(&case.account, Some(&case.id), happening)
        })
    }

    pub(crate) fn announce_action(&self, action: &Action) -> Batch {
        let event = self.event(&action.account, action.case.as_ref(), Happening::of_action(action));
        let by = action.reviewed_by.as_ref().unwrap_or(&action.requested_by);
        self.announce(&Event { by: Some(by.name.clone()), ..event })
    }

    /// The writes by which `known` becomes `case`: the case, its events, its totals and the ways to look it up.
    pub(crate) fn change_case(
        &self,
        source: Source<'_>,
        known: Option<&Stored<Case>>,
        case: &Case,
    ) -> (Stored<Case>, Batch) {
        let mut stored = Stored::replacing(known, case.clone());
        let known = known.map(|known| &**known);
        stored.follow(known, self.now());
        let mut batch = Batch::new().save(&mut stored);
        batch = Tally::changes(known, &stored).iter().fold(batch, Batch::increase);
        // One that comes back after erasure has lost its past, so it is new.
        let known = known.filter(|known| !known.is_erased());
        // A backfill tells of the cases that need an answer or have expired since, and of no other.
        let is_history = known.is_none()
            && matches!(source, Source::Provider { connected_at } if is_past(case, connected_at));
        for happening in Happening::of_case(known, case) {
            let mut event =
                Event { is_history, ..self.event(&case.account, Some(&case.id), happening) };
            match (&event.happening, source) {
                (Happening::CaseOpened(_), _) => event.at = case.opened_at.min(event.at),
                (_, Source::Key(name)) => event.by = Some(name.to_owned()),
                (Happening::CaseClosed(_), _) => {
                    event.by =
                        case.claim().and_then(|claim| claim.outcome.as_ref()?.closed_by.clone())
                }
                _ => {}
            }
            batch = batch.and(self.announce(&event));
        }
        if case.answer_by().is_some() && case.answer_by() != known.and_then(Case::answer_by) {
            batch = batch.request(&self.job(Task::WatchDeadline { case: case.id.clone() }));
        }
        let had = known.map(Case::references).unwrap_or_default();
        for text in case.references().into_iter().filter(|text| !had.contains(text)) {
            batch = batch.overwrite(&Reference { text, case: case.id.clone() });
        }
        (stored, batch)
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
