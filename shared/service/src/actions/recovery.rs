//! What a person can do about an action whose outcome is unknown.

use contesta_core::{
    action::{Action, ActionStatus, retry_until},
    failure::Code,
    id::ActionId,
    job::Task,
};
use contesta_store::{List, Page, PageRequest, Stored};

use super::Actions;
use crate::{
    Error,
    permit::{Caller, Decide, Permit, Read},
};

impl Actions {
    pub(crate) async fn actions_with_status(
        &self,
        permit: &Permit<Read>,
        status: ActionStatus,
        page: &PageRequest,
    ) -> Result<Page<Action>, Error> {
        let is_shown = |action: &Action| permit.caller.may_see(&action.account);
        Ok(self.records.store.page_where(&List::actions_with(status), page, is_shown).await?)
    }

    pub(crate) async fn settle_action(
        &self,
        permit: &Permit<Decide>,
        id: &ActionId,
        happened: bool,
    ) -> Result<Action, Error> {
        let caller = &permit.caller;
        let settle = || async {
            let mut action = self.unconfirmed(caller, id).await?;
            (action.status, action.error) = match happened {
                true => (ActionStatus::Done, None),
                false => {
                    let detail =
                        format!("{} found that it never reached the provider.", caller.actor.name);
                    (ActionStatus::Failed, Some(Code::NeverArrived.because(detail)))
                }
            };
            action.reviewed_by = Some(caller.actor.clone());
            let mut batch = self.records.announce_action(&action).save(&mut action);
            if let Some(mut worklist) = self.worklist(&action).await? {
                worklist.leave(&action);
                let sync = self.records.job(Task::SyncCase { case: worklist.case.clone() });
                batch = batch.request(&sync).save(&mut worklist);
            }
            self.records.store.commit(batch).await?;
            Ok(action.into_inner())
        };
        self.records.transact(settle).await
    }

    pub(crate) async fn retry_action(
        &self,
        permit: &Permit<Decide>,
        id: &ActionId,
    ) -> Result<Action, Error> {
        let retry = || async {
            let mut action = self.unconfirmed(&permit.caller, id).await?;
            let deadline = match &action.case {
                Some(case) => self.cases.case_for(&permit.caller, case).await?.due_at,
                None => None,
            };
            (action.status, action.error, action.finished_at) = (ActionStatus::Pending, None, None);
            action.retry_until = retry_until(self.records.now(), deadline);
            action.unread_since = None;
            action.reviewed_by = Some(permit.caller.actor.clone());
            if let Some(dispatch) = &mut action.dispatch {
                dispatch.may_be_repeated = true;
            }
            let job = self.records.job(Task::RunAction { action: id.clone() });
            let mut batch = self.records.announce_action(&action).request(&job).save(&mut action);
            if let Some(mut worklist) = self.worklist(&action).await? {
                worklist.enter(&action)?;
                batch = batch.save(&mut worklist);
            }
            self.records.store.commit(batch).await?;
            Ok(action.into_inner())
        };
        self.records.transact(retry).await
    }

    async fn unconfirmed(&self, caller: &Caller, id: &ActionId) -> Result<Stored<Action>, Error> {
        let action = self.records.find::<Action>("action", id).await?;
        match action.status {
            _ if !caller.may_see(&action.account) => Err(Error::not_found("action")),
            ActionStatus::Unconfirmed => Ok(action),
            other => Err(Code::ActionNotAvailable
                .because(format!(
                    "Only an unconfirmed action can be retried or settled, and this one is {}.",
                    other.as_str()
                ))
                .into()),
        }
    }
}
