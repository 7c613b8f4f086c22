//! Sending feedback, a few batches at a time. It needs no read-back: a repeated row answers `AlreadyExist`.

use contesta_core::{action::Intent, failure::Code, feedback::RowStatus, job::backoff};
use contesta_store::Batch;
use jiff::SignedDuration;

use crate::{
    Error,
    actions::{Performer, Run, Step},
    chargebacks::Chargebacks,
};

/// After either, the job starts afresh from where it got to, well within any function's time.
const BATCHES_PER_RUN: usize = 20;
const TIME_PER_RUN: SignedDuration = SignedDuration::from_secs(10);
/// Spread over about an hour.
const MOST_PASSES: u32 = 12;

pub(crate) struct Reporting<'a>(pub(crate) &'a Chargebacks);

impl Performer for Reporting<'_> {
    async fn perform(&self, run: &mut Run<'_>) -> Result<Step, Error> {
        let (chargebacks, began) = (self.0, self.0.records.now());
        let Intent::Feedback(mut progress) = run.action.intent.clone() else {
            return Err(Error::internal("The action is not feedback."));
        };
        let merchant = chargebacks.merchant_of(&run.action.account).await?;
        // The antifraud provider's answer to a mark shows only in the case.
        let mut is_backfill_asked_for = false;
        for done in 0.. {
            let now = chargebacks.records.now();
            if progress.next_batch == progress.batches {
                break;
            } else if done == BATCHES_PER_RUN || now > began + TIME_PER_RUN {
                return Ok(Step::LookAgain(now));
            }
            let batch = chargebacks.feedback_batch(&run.action, progress.next_batch).await?;
            let mut batch = batch.ok_or_else(|| {
                Code::NotFound.because("The sheet's rows have expired. Send it again.")
            })?;
            let pending: Vec<_> = batch
                .lines
                .iter_mut()
                .filter(|line| line.result.status == RowStatus::Pending)
                .collect();
            let rows: Vec<_> = pending.iter().filter_map(|line| line.row.as_ref()).collect();
            let has_rows = !rows.is_empty();
            let mut statuses = Vec::new();
            if has_rows {
                let answers = match merchant.acquirer.send_feedback(&merchant, &rows).await {
                    Err(Error::Refused(cause)) if run.is_repeat() => {
                        let detail = format!(
                            "An earlier attempt may have arrived. Sending it again does no harm. {cause}"
                        );
                        return Ok(Step::Unconfirmed(Code::OutcomeUnknown.because(detail)));
                    }
                    answers => answers?,
                };
                for (line, answer) in pending.into_iter().zip(answers) {
                    line.result = answer;
                    statuses.push(line.result.status);
                }
                if !is_backfill_asked_for && chargebacks.are_beyond_polls(&batch.lines) {
                    chargebacks.accounts.ask_for_backfill(&run.action.account).await?;
                    is_backfill_asked_for = true;
                }
            }
            progress.pass_over(statuses);
            // The first pass brings the batch into the table.
            let is_unchanged = !has_rows && progress.passes > 0;
            let writes = if is_unchanged { Batch::new() } else { Batch::new().overwrite(&batch) };
            run.record_progress(Intent::Feedback(progress.clone()), writes).await?;
        }
        let remanded = progress.counts.pending;
        if remanded == 0 {
            return Ok(Step::Done);
        }
        let failure = |code: Code| {
            code.because(format!("The acquirer asks for {remanded} of the rows to be sent again."))
        };
        if progress.passes + 1 == MOST_PASSES {
            return Ok(Step::Failed(failure(Code::RetriesExhausted)));
        }
        progress.start_over();
        let wait = backoff(progress.passes, chargebacks.records.jitter());
        (run.action.intent, run.action.error) =
            (Intent::Feedback(progress), Some(failure(Code::ProviderUnavailable)));
        Ok(Step::LookAgain(chargebacks.records.now() + wait))
    }
}
