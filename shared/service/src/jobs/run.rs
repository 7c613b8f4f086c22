//! Running one job.

use contesta_core::{
    id::JobId,
    job::{Job, Task},
};
use contesta_store::Batch;
use tracing::{Instrument, field::Empty};

use super::lease::{Held, Next};
use crate::{Error, Service};

/// About a quarter of an hour: a claim can be missing for minutes after its notice.
const ATTEMPTS_WHEN_REFUSED: u32 = 10;
/// About a day.
const ATTEMPTS_WHEN_UNAVAILABLE: u32 = 130;

impl Service {
    /// Runs the job if it is due and free.
    ///
    /// A failure of the work is written on the job. An error means that even that was not
    /// possible; the job is then still in the table, and the sweep brings it back.
    pub async fn run_job(&self, id: &JobId) -> Result<(), Error> {
        let Some(held) = self.ledger.acquire(id).await? else { return Ok(()) };
        let span = tracing::info_span!("job", job_id = %id, case_id = Empty, action_id = Empty);
        let run = async {
            tokio::select! {
                biased;
                result = self.run_held(&held) => result,
                never = self.ledger.keep_holding(&held) => match never {},
            }
        };
        run.instrument(span).await
    }

    async fn run_held(&self, held: &Held) -> Result<(), Error> {
        let result = match &held.job.task {
            // An action ends in the same transaction as its job.
            Task::RunAction { action } => return self.resume_action(held, action).await,
            // So do these writes, which must be made once.
            Task::Publish { event } => self.publish(event).await,
            Task::WatchDeadline { case } => self.watch_deadline(case).await,
            _ => Box::pin(self.run_repeatable(held)).await.map(|next| (next, Batch::new())),
        };
        let (next, writes) = match result {
            Ok(ending) => ending,
            Err(error) => (self.after_failure(held, &error).await?, Batch::new()),
        };
        self.ledger.commit_held(held, &next, writes).await
    }

    async fn run_repeatable(&self, held: &Held) -> Result<Next, Error> {
        match &held.job.task {
            Task::RunAction { .. } | Task::Publish { .. } | Task::WatchDeadline { .. } => {
                Err(Error::internal("The task must end with its job."))
            }
            Task::SyncClaim { user_id, claim_id } => {
                self.sync_claim(user_id, claim_id, held.job.announced_at).await
            }
            Task::SyncChargeback { account, case_number } => {
                self.sync_chargeback(account, case_number, held.job.announced_at).await
            }
            Task::RecordFraudAlert { account, payment_id } => {
                self.record_fraud_alert(account, payment_id, held.job.announced_at).await
            }
            Task::ForwardNotice { account, body } => self.forward_notice(account, body).await,
            Task::Deliver { endpoint } => self.deliver(endpoint).await,
            Task::PutOnBus { event } => self.put_on_bus(event).await,
            Task::SendMail { event } => self.send_mail(event).await,
            Task::ApplyRules { case, occasion } => self.apply_rules(case, *occasion).await,
            Task::CarryOut { case, rule } => Box::pin(self.carry_out(case, rule)).await,
            Task::ReviewSuggestions { case } => self.review_suggestions(case).await,
            Task::ReviewRule { rule } => self.review_rule(rule).await,
            Task::WatchAccount { account } => self.watch_account(account, held.job.attempts).await,
            Task::CompleteClaim { case } => self.complete_claim(case).await,
            Task::CopyAttachments { case, messages, .. } => {
                self.copy_attachments(case, messages).await
            }
            Task::DiscardCopies { case } => self.discard_copies(case).await,
            Task::ScrubTable => Ok(self.ledger.store.scrub().await.map(|()| Next::Done)?),
            Task::RewatchDeadlines => self.rewatch_deadlines().await,
            Task::EraseCase { case } => self.finish_erasure(case).await,
            Task::ApplyRetention => self.apply_retention().await,
            Task::SyncCase { case } => self.sync_case(case).await,
            Task::RereadThread { case } => self.reread_thread(case).await,
            Task::ReadBacklog { account } => self.read_backlog(account).await,
            Task::SyncPayment { account, payment_id } => {
                self.sync_payment(account, payment_id, held.job.announced_at).await
            }
            Task::PollAccount { account } => self.poll_account(account).await,
            Task::CheckUpload { case, evidence } => self.check_upload(case, evidence).await,
            Task::TakeFromInbox { key } => self.take_from_inbox(key).await,
            Task::CopyAttachment { case, attachment } => {
                self.copy_attachment_in_turn(case, attachment).await
            }
        }
    }

    async fn after_failure(&self, held: &Held, error: &Error) -> Result<Next, Error> {
        let (task, _) = held.job.task.describe();
        if is_hopeless(&held.job, error) {
            tracing::error!(%error, task, "job failed for good");
            Ok(Next::GiveUp(
                error.to_string(),
                self.tell_of_giving_up(&held.job.task, error).await?,
            ))
        } else {
            tracing::warn!(%error, task, "job will be retried");
            Ok(self.ledger.retry(held, error, None))
        }
    }
}

fn is_hopeless(job: &Job, error: &Error) -> bool {
    match (&job.task, error) {
        // Polling is what finds everything else again, so it never stops.
        (Task::PollAccount { .. } | Task::ReadBacklog { .. } | Task::ApplyRetention, _)
        | (_, Error::Reconnect(_)) => false,
        // Nothing else would make up for these.
        (
            Task::Publish { .. }
            | Task::Deliver { .. }
            | Task::WatchDeadline { .. }
            | Task::WatchAccount { .. }
            | Task::CompleteClaim { .. }
            | Task::CarryOut { .. },
            _,
        ) => false,
        (_, Error::Refused(_)) => job.attempts >= ATTEMPTS_WHEN_REFUSED,
        _ => job.attempts >= ATTEMPTS_WHEN_UNAVAILABLE,
    }
}
