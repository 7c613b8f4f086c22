//! Polling an account, and keeping note of how it fares.

use contesta_core::{
    account::{Account, AccountStatus, Incident},
    case::CaseKind,
    event::Happening,
    health::{Trouble, TroubleKind},
    id::AccountId,
    job::{Task, backoff},
};
use contesta_store::Batch;
use jiff::{SignedDuration, Timestamp};

use super::Accounts;
use crate::{
    Error,
    jobs::Next,
    permit::{Permit, Reply},
};

const POLL_EVERY: SignedDuration = SignedDuration::from_mins(15);
/// A burst of notices should not be a burst of writes to one account.
const WEBHOOK_NOTED_EVERY: SignedDuration = SignedDuration::from_secs(10);

/// Two or three minutes. After we have been stopped ourselves, the poll is about to run.
const LOOKS_BEFORE_TELLING: u32 = 3;

pub(crate) enum Polled {
    Found(Findings),
    NotYet(Next),
}

/// What a poll that reached its end could not do.
#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) problems: Vec<String>,
    /// The first thing that was listed and is not a case.
    pub(crate) left_out: Option<String>,
}

impl Findings {
    pub(crate) fn leave_out(&mut self, problem: String) {
        self.left_out.get_or_insert(problem.clone());
        self.problems.push(problem);
    }
}

impl Accounts {
    pub(crate) async fn request_sync(
        &self,
        permit: &Permit<Reply>,
        id: &AccountId,
    ) -> Result<Account, Error> {
        let account = self.account_for(&permit.caller, id).await?;
        let poll = Task::PollAccount { account: id.clone() };
        if account.link.case_kind() == CaseKind::Claim {
            return self.records.request(poll).await.map(|()| account);
        }
        let ask = |account: &mut Account| {
            account.health.full_sync = Some(self.records.nonce());
            Batch::new().request(&self.records.job(poll.clone()))
        };
        self.records.update_with("account", id, ask).await
    }

    /// Has the next poll look as far back as the first did.
    pub(crate) async fn ask_for_backfill(&self, id: &AccountId) -> Result<(), Error> {
        let ask = |account: &mut Account| account.health.backfill = Some(self.records.nonce());
        self.records.update("account", id, ask).await.map(drop)
    }

    /// If polls have run without them, their past cases are still to be read.
    pub(crate) async fn note_branches(&self, id: &AccountId) -> Result<(), Error> {
        let note = |Account { health, .. }: &mut Account| {
            if !std::mem::replace(&mut health.has_branches, true) && health.last_sync_at.is_some() {
                health.backfill = Some(self.records.nonce());
            }
        };
        self.records.update("account", id, note).await.map(drop)
    }

    /// Runs `poll`, notes what came of it, and says when the next is due.
    pub(crate) async fn record_polling<Poll: Future<Output = Result<Polled, Error>>>(
        &self,
        id: &AccountId,
        poll: impl FnOnce(Account) -> Poll,
    ) -> Result<Next, Error> {
        let account = self.stored_account(id).await?;
        if account.health.watched_from.is_none() {
            self.begin_watching(id).await?;
        }
        if !account.health.is_counted {
            self.records.ask_for(Task::AddUpTotals).await?;
        }
        let (began, asked) = (self.records.now(), account.health.clone());
        let findings = match poll(account).await {
            Ok(Polled::Found(findings)) => findings,
            Ok(Polled::NotYet(next)) => return Ok(next),
            Err(error @ Error::Reconnect(_)) => return Err(error),
            Err(error) => {
                return self.note_incident(id, error.failure().detail).await.and(Err(error));
            }
        };
        let record = |account: &mut Account| {
            // One that was asked for while this poll ran is still owed.
            account.health.backfill.take_if(|name| Some(&*name) == asked.backfill.as_ref());
            account.health.full_sync.take_if(|name| Some(&*name) == asked.full_sync.as_ref());
            self.record_poll(account, began, &findings)
        };
        self.records.update_with("account", id, record).await?;
        Ok(Next::RunAt(began + POLL_EVERY.mul_f64(1.0 - self.records.jitter() / 10.0)))
    }

    fn record_poll(&self, account: &mut Account, began: Timestamp, findings: &Findings) -> Batch {
        let health = &mut account.health;
        (health.last_sync_at, health.is_counted) = (Some(began), true);
        if let Some(first) = findings.problems.first() {
            let count = findings.problems.len();
            let detail =
                format!("The last sync could not read {count} of its items. The first is {first}");
            health.last_error = Some(Incident { at: began, detail });
        }
        let at = health.leaves_out.as_ref().map_or(began, |first| first.at);
        health.leaves_out = findings.left_out.clone().map(|detail| Incident { at, detail });
        if account.trouble(self.records.now()).is_some() || account.health.alert.take().is_none() {
            return Batch::new();
        }
        self.records.announce(&self.records.event(&account.id, None, Happening::AccountRecovered))
    }

    async fn begin_watching(&self, id: &AccountId) -> Result<(), Error> {
        let begin = |account: &mut Account| {
            account.health.watched_from.get_or_insert(account.created_at);
            Batch::new().request(&self.records.job(Task::WatchAccount { account: id.clone() }))
        };
        self.records.update_with("account", id, begin).await.map(drop)
    }

    /// Tells people of an account that may be missing cases. It asks no provider, and needs no poll to run.
    pub(crate) async fn watch_account(&self, id: &AccountId, attempt: u32) -> Result<Next, Error> {
        let look = || async {
            let (mut account, now) =
                (self.records.find::<Account>("account", id).await?, self.records.now());
            if account.status == AccountStatus::Disconnected {
                return Ok(Next::Done);
            }
            if let Some(trouble) = account.trouble_to_tell(now) {
                let cause = cause_of(&account, trouble);
                if cause.is_none() && attempt < LOOKS_BEFORE_TELLING {
                    let at = now + backoff(attempt + 5, self.records.jitter());
                    let cause = "The account's poll is overdue.".to_owned();
                    return Ok(Next::Retry { at, cause, waits_for: None });
                }
                account.health.note_told(trouble, now);
                let event =
                    self.records.event(id, None, Happening::AccountInTrouble { trouble, cause });
                self.records.store.commit(self.records.announce(&event).save(&mut account)).await?;
            }
            Ok(Next::RunAt(account.next_look(now)))
        };
        self.records.transact(look).await
    }

    pub(crate) async fn note_incident(&self, id: &AccountId, detail: String) -> Result<(), Error> {
        let incident = Incident { at: self.records.now(), detail };
        self.records
            .update("account", id, |account: &mut Account| {
                account.health.last_error = Some(incident.clone())
            })
            .await
            .map(drop)
    }

    /// The webhook itself makes only one write, so its job does this.
    pub(crate) async fn note_webhook(
        &self,
        account: &Account,
        at: Option<Timestamp>,
    ) -> Result<(), Error> {
        if at > account.health.last_webhook_at.map(|noted| noted + WEBHOOK_NOTED_EVERY) {
            let record = |account: &mut Account| {
                account.health.last_webhook_at = at.max(account.health.last_webhook_at)
            };
            self.records.update("account", &account.id, record).await?;
        }
        Ok(())
    }
}

fn cause_of(account: &Account, trouble: Trouble) -> Option<String> {
    let health = &account.health;
    let incident = match trouble.kind {
        _ if account.status == AccountStatus::NeedsReconnect => {
            return Some(Error::Reconnect(account.id.clone()).to_string());
        }
        TroubleKind::Stalled => health.last_error.as_ref().filter(|last| trouble.since < last.at),
        TroubleKind::Incomplete => health.leaves_out.as_ref(),
    };
    incident.map(|incident| incident.detail.clone())
}
