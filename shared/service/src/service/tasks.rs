//! Running a job: the one place that maps a task to its room.

use contesta_core::{
    action::Intent,
    case::Case,
    failure::{Code, Failure},
    id::{AccountId, CaseId, JobId},
    job::{Job, Task},
};
use contesta_store::Batch;
use futures::future::BoxFuture;
use jiff::SignedDuration;
use tracing::{Instrument, field::Empty};

use super::Service;
use crate::{
    Error,
    actions::{Performer, Run, Step},
    chargebacks::{Deciding, Reporting},
    claims::{Replying, Resolving},
    evidence::case_in_inbox_key,
    jobs::{Fence, Held, Next},
};

/// About a quarter of an hour: a claim can be missing for minutes after its notice.
const ATTEMPTS_WHEN_REFUSED: u32 = 10;
/// About a day.
const ATTEMPTS_WHEN_UNAVAILABLE: u32 = 130;
/// A process that runs out of memory or time returns no error, so its job is judged by this alone.
const MOST_CRASHES: u32 = 5;
/// For a job that cannot be given up on. It may carry reminders, which cannot wait long.
const REST_AFTER_CRASHES: SignedDuration = SignedDuration::from_mins(15);

impl Service {
    /// Runs the job if it is due and free.
    ///
    /// A failure of the work is written on the job. An error means that even that was not
    /// possible; the job is then still in the table, and the sweep brings it back.
    pub async fn run_job(&self, id: &JobId) -> Result<(), Error> {
        self.boxed_run(id).await
    }

    /// An `async fn` is compiled by each crate that awaits it. A boxed one is compiled once, here.
    fn boxed_run<'a>(&'a self, id: &'a JobId) -> BoxFuture<'a, Result<(), Error>> {
        Box::pin(self.run_if_free(id))
    }

    async fn run_if_free(&self, id: &JobId) -> Result<(), Error> {
        let Some(held) = self.jobs.acquire(id).await? else { return Ok(()) };
        let span = tracing::info_span!("job", job_id = %id, case_id = Empty, action_id = Empty);
        let run = async {
            tokio::select! {
                biased;
                result = self.run_held(&held) => result,
                never = self.jobs.keep_holding(&held) => match never {},
            }
        };
        run.instrument(span).await
    }

    async fn run_held(&self, held: &Held) -> Result<(), Error> {
        if held.job.crashes >= MOST_CRASHES {
            return self.end_crashing(held).await;
        }
        let result = match &held.job.task {
            // An action ends in the same transaction as its job.
            Task::RunAction { action } => {
                return self.actions.resume_action(held, action, self).await;
            }
            // So do these writes, which must be made once.
            Task::Publish { event } => self.notifications.publish(event).await,
            Task::WatchDeadline { case } => self.notifications.watch_deadline(case).await,
            _ => Box::pin(self.run_repeatable(held)).await.map(|next| (next, Batch::new())),
        };
        let (next, writes) = match result {
            Ok(ending) => ending,
            Err(error) => (self.after_failure(held, &error).await?, Batch::new()),
        };
        self.jobs.commit_held(held, &next, writes).await
    }

    async fn run_repeatable(&self, held: &Held) -> Result<Next, Error> {
        match &held.job.task {
            Task::RunAction { .. } | Task::Publish { .. } | Task::WatchDeadline { .. } => {
                Err(Error::internal("The task must end with its job."))
            }
            Task::SyncClaim { user_id, claim_id } => {
                self.claims.sync_claim(user_id, claim_id, held.job.announced_at).await
            }
            Task::SyncChargeback { account, case_number } => {
                self.chargebacks.sync_chargeback(account, case_number, held.job.announced_at).await
            }
            Task::RecordFraudAlert { account, payment_id } => {
                self.chargebacks
                    .record_fraud_alert(account, payment_id, held.job.announced_at)
                    .await
            }
            Task::ForwardNotice { account, body, original } => {
                self.accounts.forward_notice(account, body, original.as_ref()).await
            }
            Task::ResendMark { case } => {
                self.chargebacks.resend_mark(case, held.job.attempts >= ATTEMPTS_WHEN_REFUSED).await
            }
            Task::Deliver { endpoint } => self.notifications.deliver(endpoint).await,
            Task::PutOnBus { event } => self.notifications.put_on_bus(event).await,
            Task::SendMail { event } => self.notifications.add_to_digest(event).await,
            Task::SendDigest => self.notifications.send_digest().await,
            Task::GatherDefence { case } => {
                Box::pin(self.defences.gather_defence(
                    case,
                    held.job.attempts,
                    Fence::Of(&self.jobs, held),
                ))
                .await
            }
            Task::RegatherDefences => self.defences.regather_defences().await,
            Task::KeepSource { source } => {
                self.defences.keep_source(source, held.job.attempts).await
            }
            Task::AddUpTotals => self.operations.add_up_totals().await,
            Task::ApplyRules { case, occasion } => self.rules.apply_rules(case, *occasion).await,
            Task::CarryOut { case, rule } => Box::pin(self.rules.carry_out(case, rule)).await,
            Task::ReviewSuggestions { case } => self.rules.review_suggestions(case).await,
            Task::ReviewRule { rule } => self.rules.review_rule(rule).await,
            Task::WatchAccount { account } => {
                self.accounts.watch_account(account, held.job.attempts).await
            }
            Task::CompleteClaim { case } => self.claims.complete_claim(case).await,
            Task::CopyAttachments { case, messages, .. } => {
                self.connections.copy_attachments(case, messages).await
            }
            Task::DiscardCopies { case } => self.operations.discard_copies(case).await,
            Task::ScrubTable => self.operations.scrub_table().await,
            Task::RewatchDeadlines => self.notifications.rewatch_deadlines().await,
            Task::EraseCase { case } => self.operations.finish_erasure(case).await,
            Task::ApplyRetention => self.operations.apply_retention().await,
            Task::SyncCase { case } => self.connections.sync_case(case).await,
            Task::RereadThread { case } => self.claims.reread_thread(case).await,
            Task::ReadBacklog { account } => self.claims.read_backlog(account).await,
            Task::SyncPayment { account, payment_id } => {
                self.chargebacks.sync_payment(account, payment_id, held.job.announced_at).await
            }
            Task::PollAccount { account } => self.connections.poll_account(account).await,
            Task::CheckUpload { case, evidence } => {
                self.evidence.check_upload(case, evidence).await
            }
            Task::TakeFromInbox { key } => self.evidence.take_from_inbox(key).await,
            Task::CopyAttachment { case, attachment } => {
                self.connections.copy_attachment_in_turn(case, attachment).await
            }
        }
    }

    async fn end_crashing(&self, held: &Held) -> Result<(), Error> {
        let error = Error::from(Code::Internal.because(format!(
            "Its process died {MOST_CRASHES} times in a row, most likely for lack of memory or time."
        )));
        if let Task::RunAction { action } = &held.job.task {
            return self.actions.resume_action(held, action, Abandoning(error.failure())).await;
        }
        let next = match self.give_up(held, &error).await? {
            _ if is_indispensable(&held.job.task) => Next::Retry {
                at: self.records.now() + REST_AFTER_CRASHES,
                cause: error.to_string(),
                waits_for: None,
            },
            given_up => given_up,
        };
        self.jobs.commit_held(held, &next, Batch::new()).await
    }

    async fn give_up(&self, held: &Held, error: &Error) -> Result<Next, Error> {
        tracing::error!(%error, task = held.job.task.describe().0, "job failed for good");
        let subject = self.subject_of(&held.job.task).await?;
        let told = self.jobs.tell_of_giving_up(&held.job.task, subject, error).await?;
        Ok(Next::GiveUp(error.to_string(), told))
    }

    async fn after_failure(&self, held: &Held, error: &Error) -> Result<Next, Error> {
        if is_hopeless(&held.job, error) {
            return self.give_up(held, error).await;
        }
        tracing::warn!(%error, task = held.job.task.describe().0, "job will be retried");
        Ok(self.jobs.retry(held, error, None))
    }

    /// The account, and the case, that a task is for.
    async fn subject_of(&self, task: &Task) -> Result<Option<(AccountId, Option<CaseId>)>, Error> {
        let case = match task {
            Task::SyncClaim { user_id, .. } => {
                return Ok(self
                    .claims
                    .account_of_user(user_id)
                    .await?
                    .map(|account| (account.id, None)));
            }
            Task::TakeFromInbox { key } => case_in_inbox_key(key),
            _ => {
                let (_, [subject, _]) = task.describe();
                if let Ok(account) = subject.parse() {
                    return Ok(Some((account, None)));
                }
                subject.parse().ok()
            }
        };
        let Some(case) = case else { return Ok(None) };
        let case = self.records.store.get::<Case>(&case).await?;
        Ok(case.map(|case| (case.account.clone(), (!case.is_erased()).then(|| case.id.clone()))))
    }
}

/// The worker's, which may meet any sort of action.
impl Performer for &Service {
    async fn perform(&self, run: &mut Run<'_>) -> Result<Step, Error> {
        match run.action.intent {
            Intent::Reply(_) => Replying(&self.claims).perform(run).await,
            Intent::Resolve(_) => Resolving(&self.claims).perform(run).await,
            Intent::Contest(_) | Intent::Accept => Deciding(&self.chargebacks).perform(run).await,
            Intent::Feedback { .. } => Reporting(&self.chargebacks).perform(run).await,
        }
    }
}

/// Ends an action without trying it: as failed or, if a call may have been made, as unconfirmed.
struct Abandoning(Failure);

impl Performer for Abandoning {
    async fn perform(&self, _: &mut Run<'_>) -> Result<Step, Error> {
        Err(self.0.clone().into())
    }
}

fn is_hopeless(job: &Job, error: &Error) -> bool {
    !is_indispensable(&job.task)
        && match error {
            Error::Reconnect(_) => false,
            Error::Refused(_) => job.attempts >= ATTEMPTS_WHEN_REFUSED,
            _ => job.attempts >= ATTEMPTS_WHEN_UNAVAILABLE,
        }
}

/// Polling is what finds everything else again, and nothing would make up for the others.
fn is_indispensable(task: &Task) -> bool {
    matches!(
        task,
        Task::PollAccount { .. }
            | Task::ReadBacklog { .. }
            | Task::ApplyRetention
            | Task::AddUpTotals
            | Task::KeepSource { .. }
            | Task::Publish { .. }
            | Task::Deliver { .. }
            | Task::WatchDeadline { .. }
            | Task::WatchAccount { .. }
            | Task::CompleteClaim { .. }
            | Task::CarryOut { .. }
    )
}
