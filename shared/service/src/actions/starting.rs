//! Storing an action, trying it at once, and taking it up again.

use contesta_core::{
    action::{Action, ActionStatus},
    failure::Code,
    id::ActionId,
    job::Task,
    worklist::Worklist,
};
use contesta_store::{Batch, Stored};
use jiff::SignedDuration;

use super::{
    Actions,
    run::{Performer, Run},
};
use crate::{
    Error,
    jobs::{Held, Next},
    permit::Caller,
};

/// The action ahead wakes the next one as it ends. This is only a safety net.
const TURN_RECHECK: SignedDuration = SignedDuration::from_mins(5);

impl Actions {
    /// Stores `action`, and tries it if it is its turn.
    ///
    /// Once it is stored this never fails: an error would invite the caller to ask again.
    pub(crate) async fn start(
        &self,
        caller: &Caller,
        action: Action,
        performer: impl Performer,
    ) -> Result<Action, Error> {
        tracing::Span::current().record("action_id", action.id.as_str());
        let mut job = self.records.job(Task::RunAction { action: action.id.clone() });
        let held = self.jobs.take(&mut job);
        let enter = || self.records.transact(|| self.enter(caller, &action, &held));
        if let Some(not_ours_to_run) = self.records.through_outage(enter).await? {
            return Ok(not_ours_to_run);
        }
        let mut run = Run::new(self, &held, action.clone());
        // Boxed, or every caller's future would be as large, and an unoptimised build overflow its stack.
        let attempt = Box::pin(performer.perform(&mut run));
        let result = self.records.within(caller.time_left(self.records.now()), attempt).await;
        let too_slow = || {
            Error::Unavailable(
                Code::ProviderUnavailable
                    .because("This is taking long, and goes on in the background."),
            )
        };
        Ok(run.conclude(result.unwrap_or_else(|| Err(too_slow()))).await.unwrap_or_else(|error| {
            tracing::warn!(%error, "the worker will finish this action");
            action
        }))
    }

    /// Stores the action and its job. Returns the action if we are not to run it now.
    async fn enter(
        &self,
        caller: &Caller,
        action: &Action,
        held: &Held,
    ) -> Result<Option<Action>, Error> {
        let store = &self.records.store;
        if let Some(existing) = store.get::<Action>(&action.id).await? {
            // Either a repeated request, or our own write whose answer was lost.
            return match self.jobs.advance(held, &Next::KeepHolding).await {
                Ok(_) => Ok(None),
                Err(Error::LeaseLost) => Ok(Some(existing.into_inner())),
                Err(error) => Err(error),
            };
        }
        let link = self.mandates.link(caller, &action.id).await?;
        let mut batch = link.insert(action).and(self.records.announce_action(action));
        let mut job = held.job.clone();
        if let Some(mut worklist) = self.worklist(action).await? {
            worklist.enter(action)?;
            if worklist.current() != Some(&action.id) {
                job.attempts = 0;
                job.rest_until(action.created_at + TURN_RECHECK, action.created_at);
            }
            batch = batch.save(&mut worklist);
        }
        let mut job = Stored::new(job);
        store.commit(batch.save(&mut job)).await?;
        let waits_its_turn = job.lease.is_none();
        held.remember(Some(job));
        Ok(waits_its_turn.then(|| action.clone()))
    }

    pub(super) async fn worklist(
        &self,
        action: &Action,
    ) -> Result<Option<Stored<Worklist>>, Error> {
        match &action.case {
            Some(case) => self.cases.worklist_of(case).await.map(Some),
            None => Ok(None),
        }
    }

    pub(crate) async fn resume_action(
        &self,
        held: &Held,
        id: &ActionId,
        performer: impl Performer,
    ) -> Result<(), Error> {
        tracing::Span::current().record("action_id", id.as_str());
        let action = self.records.store.get::<Action>(id).await?;
        let Some(action) = action.filter(|action| action.status == ActionStatus::Pending) else {
            return self.jobs.commit_held(held, &Next::Done, Batch::new()).await;
        };
        if self.worklist(&action).await?.is_some_and(|worklist| worklist.current() != Some(id)) {
            let later = Next::RunAt(self.records.now() + TURN_RECHECK);
            return self.jobs.commit_held(held, &later, Batch::new()).await;
        }
        let mut run = Run::new(self, held, action.into_inner());
        let attempt = async {
            // Before any call, so that a rule stops even while its provider is down.
            if run.action.dispatch.is_none() {
                self.mandates.check(&run.action).await?;
            }
            performer.perform(&mut run).await
        };
        let result = Box::pin(attempt).await;
        run.conclude(result).await.map(drop)
    }
}
