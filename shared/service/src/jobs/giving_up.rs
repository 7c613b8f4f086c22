//! Silence is a fault: a job cannot be given up on without the proof that this was told.

use contesta_core::{
    account::{Account, Incident},
    event::Happening,
    id::{AccountId, CaseId},
    job::Task,
};
use contesta_store::Batch;

use super::Jobs;
use crate::Error;

#[derive(Clone, Debug)]
pub(crate) struct Told(());

impl Jobs {
    /// Raises `job.failed`. A task that belongs to no account has only the alarm on failed jobs.
    pub(crate) async fn tell_of_giving_up(
        &self,
        task: &Task,
        subject: Option<(AccountId, Option<CaseId>)>,
        error: &Error,
    ) -> Result<Told, Error> {
        let Some((id, case)) = subject else { return Ok(Told(())) };
        let (name, _) = task.describe();
        let tell = |account: &mut Account| {
            let now = self.records.now();
            let detail = format!("A `{name}` job was given up on. {}", error.failure());
            account.health.last_error = Some(Incident { at: now, detail });
            if !account.health.note_given_up(name, now) {
                return Batch::new();
            }
            let failed = Happening::JobFailed { task: name.to_owned(), error: error.failure() };
            self.records.announce(&self.records.event(&id, case.as_ref(), failed))
        };
        match self.records.update_with("account", &id, tell).await {
            Ok(_) | Err(Error::Refused(_)) => Ok(Told(())),
            Err(error) => Err(error),
        }
    }
}
