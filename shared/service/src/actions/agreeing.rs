//! Making an action, and fixing the terms on which it was asked for.

use contesta_core::{
    action::{Action, ActionStatus, Intent, retry_until},
    agreement::{Agreed, Heard, Stake},
    case::Case,
    failure::Code,
    id::{AccountId, ActionId},
    resolution::Resolution,
};
use contesta_store::List;

use super::Actions;
use crate::{Error, permit::Caller};

impl Actions {
    /// An action that is about no case.
    pub(crate) fn new_action(
        &self,
        caller: &Caller,
        account: &AccountId,
        intent: Intent,
    ) -> Action {
        let (now, origin) = (self.records.now(), caller.origin.as_ref());
        let mut agreed = Agreed::default();
        agreed.mandate = origin.map(|origin| origin.mandate.clone());
        Action {
            id: ActionId::derive(&[&caller.operation]),
            account: account.clone(),
            case: None,
            round: None,
            intent,
            agreed: Some(agreed),
            status: ActionStatus::Pending,
            error: None,
            requested_by: caller.actor.clone(),
            reviewed_by: None,
            created_at: now,
            finished_at: None,
            retry_until: retry_until(now, None),
            dispatch: None,
            lost_call: None,
            unread_since: None,
            files: Vec::new(),
            warnings: origin.map(|origin| origin.left_out.clone()).unwrap_or_default(),
            amount: None,
            message: None,
        }
    }

    pub(crate) async fn new_action_on(
        &self,
        caller: &Caller,
        case: &Case,
        intent: Intent,
    ) -> Result<Action, Error> {
        let seen = &caller.seen;
        if let Some(amount) = seen.amount.as_ref().filter(|_| seen.amount != case.amount) {
            let detail = format!(
                "The {} is not for {amount}. Look at it, and ask again.",
                case.kind().as_str()
            );
            return Err(Code::ActionNotAvailable.because(detail).into());
        }
        let mut action = self.new_action(caller, &case.account, intent);
        (action.case, action.round) = (Some(case.id.clone()), case.round().cloned());
        action.retry_until = retry_until(action.created_at, case.due_at);
        action.amount = match &action.intent {
            Intent::Resolve(Resolution::PartialRefund { .. }) => seen.offer.clone(),
            intent => case.amount.clone().filter(|_| intent.gives_up_everything()),
        };
        let agreed = action.agreed.get_or_insert_default();
        agreed.stake = action.intent.stakes_money().then(|| Stake::of(case.amount.clone()));
        if action.intent.answers_the_thread() {
            agreed.heard = Some(self.heard_by(caller, case, &action.intent).await?);
        }
        Ok(action)
    }

    async fn heard_by(
        &self,
        caller: &Caller,
        case: &Case,
        intent: &Intent,
    ) -> Result<Heard, Error> {
        if let Some(heard) = caller.origin.as_ref().and_then(|origin| origin.heard) {
            return Ok(heard);
        }
        let thread = self.records.store.all(&List::messages(&case.id)).await?;
        let first = |count| Heard::of(thread.iter().take(count).map(|message| &**message));
        match &caller.seen.last_message {
            Some(id) => {
                let place = thread.iter().position(|message| message.id() == *id);
                let unknown = "`last_message` is not a message of this case.";
                Ok(first(place.ok_or_else(|| Code::InvalidRequest.because(unknown))? + 1))
            }
            // A bare "2" means nothing without its menu.
            None if intent.is_for_the_mediator() => Ok(first(thread.len())),
            // The caller may have read the thread at Mercado Libre, ahead of our copy.
            None => Ok(first(thread.len()).and_all_until(self.records.now())),
        }
    }
}
