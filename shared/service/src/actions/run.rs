//! One attempt at an action, and how its result is written down.

use contesta_core::{
    action::{Action, ActionStatus, Intent},
    case::Case,
    failure::{Code, Failure},
    job::Task,
};
use contesta_store::Batch;
use jiff::Timestamp;

use super::Actions;
use crate::{
    Error,
    cases::Source,
    jobs::{Held, Next},
};

/// Carries out one sort of action. A type rather than a match, so that a function's binary holds
/// only the sorts that it can start.
pub(crate) trait Performer: Send + Sync {
    fn perform(&self, run: &mut Run<'_>) -> impl Future<Output = Result<Step, Error>> + Send;
}

/// How far an attempt got.
pub(crate) enum Step {
    Done,
    Failed(Failure),
    Unconfirmed(Failure),
    /// The provider has been called, and does not show the result yet.
    LookAgain(Timestamp),
}

/// An action whose job we hold.
pub(crate) struct Run<'a> {
    pub(super) actions: &'a Actions,
    held: &'a Held,
    pub(crate) action: Action,
    /// A write of progress failed or was cut short, so the stored action may be ahead of ours.
    may_be_behind: bool,
    /// Since its call.
    pub(super) has_read_whole_case: bool,
}

impl<'a> Run<'a> {
    pub(super) fn new(actions: &'a Actions, held: &'a Held, action: Action) -> Self {
        Self { actions, held, action, may_be_behind: false, has_read_whole_case: false }
    }

    pub(crate) async fn case(&self) -> Result<Case, Error> {
        let id = self.action.case.as_ref().ok_or_else(|| Error::not_found("case"))?;
        self.actions.cases.stored_case(id).await
    }

    /// Commits `writes`, provided that the job is still ours.
    pub(super) async fn commit(&self, writes: Batch) -> Result<(), Error> {
        self.actions.jobs.commit_held(self.held, &Next::KeepHolding, writes).await
    }

    /// Commits how far the action has got, with the `writes` that this accounts for.
    pub(crate) async fn record_progress(
        &mut self,
        intent: Intent,
        writes: Batch,
    ) -> Result<(), Error> {
        let action = Action { intent, ..self.action.clone() };
        self.may_be_behind = true;
        self.commit(writes.overwrite(&action)).await?;
        (self.action, self.may_be_behind) = (action, false);
        Ok(())
    }

    /// Whether an earlier attempt failed, or was cut short.
    pub(crate) fn is_repeat(&self) -> bool {
        self.held.job.attempts > 1
    }

    pub(crate) fn is_out_of_time(&self) -> bool {
        self.actions.records.now() >= self.action.retry_until
    }

    /// The failure of an action that is given up with nothing sent.
    pub(crate) fn exhausted(&self) -> Failure {
        let cause = self.action.error.as_ref().map_or("", |error| error.detail.as_str());
        let detail = format!(
            "Retries ended at {}. Answer on the provider's own site, or ask again. {cause}",
            self.action.retry_until
        );
        Code::RetriesExhausted.because(detail.trim_end())
    }

    pub(super) async fn conclude(mut self, result: Result<Step, Error>) -> Result<Action, Error> {
        let (records, jobs) = (&self.actions.records, &self.actions.jobs);
        let step = match result {
            Ok(step) => step,
            Err(Error::LeaseLost) => return Err(Error::LeaseLost),
            Err(error) => {
                tracing::warn!(%error, "the attempt did not finish");
                self.action.error = Some(error.failure());
                match self.ending_after(&error).filter(|_| !self.may_be_behind) {
                    Some(step) => step,
                    None => {
                        let for_reads =
                            self.action.waits_for_reads_until().filter(|at| records.now() < *at);
                        let next = jobs.retry(
                            self.held,
                            &error,
                            for_reads.or(Some(self.action.retry_until)),
                        );
                        return self.pause(next).await;
                    }
                }
            }
        };
        (self.action.status, self.action.error) = match step {
            Step::LookAgain(at) => return self.pause(Next::RunAt(at)).await,
            Step::Done => (ActionStatus::Done, None),
            Step::Failed(failure) => (ActionStatus::Failed, Some(failure)),
            Step::Unconfirmed(failure) => (ActionStatus::Unconfirmed, Some(failure)),
        };
        self.action.finished_at = Some(records.now());
        records.transact(|| self.finish()).await?;
        tracing::info!(intent = self.action.intent.name(), status = ?self.action.status, "action finished");
        Ok(self.action)
    }

    /// How `error` ends the action, if it does. Once a call may have landed, it can never be `failed`.
    fn ending_after(&self, error: &Error) -> Option<Step> {
        let is_refused = matches!(error, Error::Refused(_));
        // A list that lags is no proof against a lost call. An answer of another kind in it is.
        let is_overtaken = is_refused && error.failure().code == Code::AlreadyDecided;
        let lost = self.action.lost_call.as_ref().filter(|_| !is_overtaken);
        let Some(dispatch) = self.action.dispatch.as_ref().or(lost) else {
            return match error {
                Error::Refused(failure) => Some(Step::Failed(failure.clone())),
                _ => self.is_out_of_time().then(|| Step::Failed(self.exhausted())),
            };
        };
        if self.actions.records.now() < dispatch.visible_by() {
            None
        } else if dispatch.is_acknowledged() {
            Some(Step::Done)
        } else {
            (is_refused || self.is_out_of_time()).then(|| {
                Step::Unconfirmed(Code::OutcomeUnknown.because(format!(
                    "The provider's answer was lost, so this may have arrived. Check its site. \
                     The last attempt ended so: {}",
                    error.failure()
                )))
            })
        }
    }

    async fn pause(self, next: Next) -> Result<Action, Error> {
        let writes =
            if self.may_be_behind { Batch::new() } else { Batch::new().overwrite(&self.action) };
        self.actions.jobs.commit_held(self.held, &next, writes).await?;
        Ok(self.action)
    }

    /// For reports, of a chargeback that an automatic rule has answered.
    async fn count_if_untouched(&self) -> Result<Batch, Error> {
        let Action { intent, status, agreed, reviewed_by, case, .. } = &self.action;
        let is_automatic = agreed
            .as_ref()
            .and_then(|agreed| agreed.mandate.as_ref())
            .is_some_and(|mandate| mandate.is_automatic);
        let is_an_answer =
            matches!(intent, Intent::Contest(_) | Intent::Accept) && *status == ActionStatus::Done;
        let Some(id) =
            case.as_ref().filter(|_| is_an_answer && is_automatic && reviewed_by.is_none())
        else {
            return Ok(Batch::new());
        };
        let known = self.actions.records.find::<Case>("case", id).await?;
        let mut case = known.clone().into_inner();
        case.milestones.is_answered_untouched = true;
        Ok(self.actions.cases.change_case(Source::Clock, Some(&known), &case).1)
    }

    /// Ends the action and its job, and wakes the case's next action, in one transaction.
    async fn finish(&self) -> Result<(), Error> {
        let records = &self.actions.records;
        let mut batch = self
            .actions
            .jobs
            .advance(self.held, &Next::Done)
            .await?
            .overwrite(&self.action)
            .and(records.announce_action(&self.action));
        // An action reads only the essentials of a claim. Whose turn it is has changed too.
        if let (Some(case), Intent::Reply(_) | Intent::Resolve(_), Some(_)) =
            (&self.action.case, &self.action.intent, &self.action.dispatch)
            && !self.has_read_whole_case
        {
            batch = batch.request(&records.job(Task::SyncCase { case: case.clone() }));
        }
        batch = batch.and(self.count_if_untouched().await?);
        if let Some(mut worklist) = self.actions.worklist(&self.action).await? {
            worklist.leave(&self.action);
            if let Some(next) = worklist.current() {
                batch = batch.request(&records.job(Task::RunAction { action: next.clone() }));
            }
            batch = batch.save(&mut worklist);
        }
        Ok(records.store.commit(batch).await?)
    }
}
