//! Silence is a fault: a job cannot be given up on without the proof that this was told.

use contesta_core::{
    account::{Account, Incident},
    case::Case,
    event::Happening,
    id::{AccountId, CaseId},
    job::Task,
};
use contesta_store::Batch;

use crate::{Error, Service};

#[derive(Clone, Debug)]
pub(crate) struct Told(());

impl Service {
    /// Raises `job.failed`. A task that belongs to no account has only the alarm on failed jobs.
    pub(super) async fn tell_of_giving_up(
        &self,
        task: &Task,
        error: &Error,
    ) -> Result<Told, Error> {
        let Some((id, case)) = self.owner_of(task).await? else { return Ok(Told(())) };
        let (name, _) = task.describe();
        let tell = |account: &mut Account| {
            let now = self.ledger.now();
            let detail = format!("A `{name}` job was given up on. {}", error.failure());
            account.health.last_error = Some(Incident { at: now, detail });
            if !account.health.note_given_up(name, now) {
                return Batch::new();
            }
            let failed = Happening::JobFailed { task: name.to_owned(), error: error.failure() };
            self.ledger.announce(&self.ledger.event(&id, case.as_ref(), failed))
        };
        match self.ledger.update_with("account", &id, tell).await {
            Ok(_) | Err(Error::Refused(_)) => Ok(Told(())),
            Err(error) => Err(error),
        }
    }

    async fn owner_of(&self, task: &Task) -> Result<Option<(AccountId, Option<CaseId>)>, Error> {
        let case = match task {
            Task::SyncClaim { user_id, .. } => {
                return Ok(self.account_of_user(user_id).await?.map(|account| (account.id, None)));
            }
            Task::TakeFromInbox { key } => crate::evidence::case_in_inbox_key(key),
            _ => {
                let (_, [subject, _]) = task.describe();
                if let Ok(account) = subject.parse() {
                    return Ok(Some((account, None)));
                }
                subject.parse().ok()
            }
        };
        let Some(case) = case else { return Ok(None) };
        let case = self.ledger.store.get::<Case>(&case).await?;
        Ok(case.map(|case| (case.account.clone(), (!case.is_erased()).then(|| case.id.clone()))))
    }
}
