//! Recording what happens, in the transaction that makes it happen.

use contesta_core::{
    action::Action,
    case::Case,
    event::{Event, Happening},
    id::{AccountId, CaseId, EventId},
};
use contesta_store::Batch;

use super::records::Records;

impl Records {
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
        if event.is_published() { Batch::new().announce(event) } else { Batch::new().insert(event) }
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
}
