//! Actions: stored first, tried at once, and finished by the worker if need be.

mod agreeing;
pub(crate) mod delivery;
mod recovery;
pub(crate) mod run;

use std::time::Duration;

use contesta_core::{
    action::{Action, ActionStatus, Intent},
    docket::Docket,
    failure::Code,
    id::ActionId,
    job::Task,
};
use contesta_store::{Batch, Stored};
use jiff::SignedDuration;
use run::{Performer, Run, Step};

use crate::{
    Error, Service,
    chargebacks::{decide::Deciding, feedback::Reporting},
    claims::{reply::Replying, resolve::Resolving},
    jobs::lease::{Held, Next},
    permit::Caller,
};

/// API Gateway hangs up at 30 seconds, and the caller should learn the action's id before that.
const FIRST_ATTEMPT_TIME: Duration = Duration::from_secs(25);
/// The action ahead wakes the next one as it ends. This is only a safety net.
const TURN_RECHECK: SignedDuration = SignedDuration::from_mins(5);

impl Service {
    /// Stores `action`, and tries it if it is its turn.
    ///
    /// Once it is stored this never fails: an error would invite the caller to ask again.
    pub(crate) async fn start<P: Performer>(
        &self,
        caller: &Caller,
        action: Action,
    ) -> Result<Action, Error> {
        tracing::Span::current().record("action_id", action.id.as_str());
        let mut job = self.ledger.job(Task::RunAction { action: action.id.clone() });
        let held = self.ledger.take(&mut job);
        let enter = || self.ledger.transact(|| self.enter(caller, &action, &held));
        if let Some(not_ours_to_run) = self.insist(enter).await? {
            return Ok(not_ours_to_run);
        }
        let mut run = Run::new(self, &held, action.clone());
        // Boxed, or every caller's future would be as large, and an unoptimised build overflow its stack.
        let attempt = Box::pin(P::perform(&mut run));
        let result = self.ledger.within(FIRST_ATTEMPT_TIME, attempt).await;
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
        let store = &self.ledger.store;
        if let Some(existing) = store.get::<Action>(&action.id).await? {
            // Either a repeated request, or our own write whose answer was lost.
            return match self.ledger.advance(held, &Next::KeepHolding).await {
                Ok(_) => Ok(None),
                Err(Error::LeaseLost) => Ok(Some(existing.into_inner())),
                Err(error) => Err(error),
            };
        }
        let link = self.link_to_firing(caller, &action.id).await?;
        let mut batch = link.insert(action).and(self.ledger.announce_action(action));
        let mut job = held.job.clone();
        if let Some(mut docket) = self.docket(action).await? {
            docket.enter(action)?;
            if docket.current() != Some(&action.id) {
                job.attempts = 0;
                job.rest_until(action.created_at + TURN_RECHECK, action.created_at);
            }
            batch = batch.save(&mut docket);
        }
        store.commit(batch.insert(&job)).await?;
        Ok(job.lease.is_none().then(|| action.clone()))
    }

    async fn docket(&self, action: &Action) -> Result<Option<Stored<Docket>>, Error> {
        match &action.case {
            Some(case) => self.docket_of(case).await.map(Some),
            None => Ok(None),
        }
    }

    pub(crate) async fn resume_action(&self, held: &Held, id: &ActionId) -> Result<(), Error> {
        tracing::Span::current().record("action_id", id.as_str());
        let action = self.ledger.store.get::<Action>(id).await?;
        let Some(action) = action.filter(|action| action.status == ActionStatus::Pending) else {
            return self.ledger.commit_held(held, &Next::Done, Batch::new()).await;
        };
        if self.docket(&action).await?.is_some_and(|docket| docket.current() != Some(id)) {
            let later = Next::RunAt(self.ledger.now() + TURN_RECHECK);
            return self.ledger.commit_held(held, &later, Batch::new()).await;
        }
        let mut run = Run::new(self, held, action.into_inner());
        let result = Box::pin(perform(&mut run)).await;
        run.conclude(result).await.map(drop)
    }
}

async fn perform(run: &mut Run<'_>) -> Result<Step, Error> {
    // Before any call, so that a rule stops even while its provider is down.
    if run.action.dispatch.is_none() {
        run.service.check_mandate(&run.action).await?;
    }
    match run.action.intent {
        Intent::Reply(_) => Replying::perform(run).await,
        Intent::Resolve(_) => Resolving::perform(run).await,
        Intent::Contest(_) | Intent::Accept => Deciding::perform(run).await,
        Intent::Feedback { .. } => Reporting::perform(run).await,
    }
}
