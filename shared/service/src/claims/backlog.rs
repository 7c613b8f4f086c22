//! Reading claims in the background: at once if there is a lane, and otherwise in turn.

use contesta_core::{
    account::{Account, AccountStatus},
    case::Case,
    id::{AccountId, CaseId},
    job::Task,
    pace::{BacklogEntry, Priority},
};
use contesta_store::{Batch, List, PageRequest};
use jiff::Timestamp;

use super::{Claims, pace::Paced, seller::Seller, sync::Depth};
use crate::{Error, jobs::Next};

/// After this many, the job goes to the back of the line, behind other sellers' work.
const CLAIMS_PER_TURN: usize = 10;

pub(super) fn entry(account: &AccountId, claim_id: &str, priority: Priority) -> BacklogEntry {
    BacklogEntry {
        account: account.clone(),
        claim_id: claim_id.to_owned(),
        priority,
        listing: None,
    }
}

impl Claims {
    pub(crate) async fn sync_claim(
        &self,
        user_id: &str,
        claim_id: &str,
        announced_at: Option<Timestamp>,
    ) -> Result<Next, Error> {
        match self.account_of_user(user_id).await? {
            Some(account) => {
                self.accounts.note_webhook(&account, announced_at).await?;
                self.sync_claim_of(account, claim_id).await
            }
            // If the seller connects later, the first poll finds the claim.
            None => {
                tracing::info!(user_id, claim_id, "notice for a seller who is not connected");
                Ok(Next::Done)
            }
        }
    }

    pub(crate) async fn sync_claim_of(
        &self,
        account: Account,
        claim_id: &str,
    ) -> Result<Next, Error> {
        if account.status == AccountStatus::Disconnected {
            return Ok(Next::Done);
        }
        let id = account.id.clone();
        let read = async {
            self.read_claim(&self.seller(account).await?, claim_id, Depth::Whole, None).await
        };
        if let Paced::NoLane(_) = self.paced(&id, read).await? {
            self.add_to_backlog(&id, &[entry(&id, claim_id, Priority::Announced)]).await?;
        }
        Ok(Next::Done)
    }

    /// Each claim must be named once.
    pub(super) async fn add_to_backlog(
        &self,
        account: &AccountId,
        entries: &[BacklogEntry],
    ) -> Result<(), Error> {
        for entries in entries.chunks(Batch::CAPACITY / 2) {
            let batch = entries.iter().fold(Batch::new(), Batch::overwrite);
            let batch =
                batch.request(&self.records.job(Task::ReadBacklog { account: account.clone() }));
            self.records.commit_blind(batch).await?;
        }
        Ok(())
    }

    pub(crate) async fn read_backlog(&self, account: &AccountId) -> Result<Next, Error> {
        let turn = async {
            let seller = self.seller_of(account).await?;
            let page = self
                .records
                .store
                .page(&List::backlog(account), &PageRequest::first(CLAIMS_PER_TURN))
                .await?;
            for entry in &page.items {
                let began = self.records.now();
                let (follow_up, stop) = match self.read_entry(&seller, entry).await {
                    Ok(follow_up) => (follow_up, None),
                    // It has a job for what it lacks, and must not stay at the head of the line.
                    Err(error) if self.was_stored_since(entry, began).await? => {
                        (Batch::new(), Some(error))
                    }
                    Err(error) => return Err(error),
                };
                match self.records.store.commit(follow_up.delete(entry)).await {
                    // It was announced again meanwhile, which also asked for this job again.
                    Err(contesta_store::Error::Conflict) => {}
                    result => result?,
                }
                stop.map_or(Ok(()), Err)?;
            }
            Ok(!page.items.is_empty())
        };
        Ok(match self.paced(account, turn).await? {
            Paced::Ran(true) => Next::RunAt(self.records.now()),
            Paced::Ran(false) => Next::Done,
            Paced::NoLane(wait) => wait,
        })
    }

    async fn was_stored_since(
        &self,
        entry: &BacklogEntry,
        since: Timestamp,
    ) -> Result<bool, Error> {
        let case =
            self.records.store.get::<Case>(&CaseId::of(&entry.account, &entry.claim_id)).await?;
        Ok(case.is_some_and(|case| since <= case.read_at && case.unread().is_some()))
    }

    /// An error stops the turn. One that is this claim's alone does not hold up the rest.
    async fn read_entry(&self, seller: &Seller<'_>, entry: &BacklogEntry) -> Result<Batch, Error> {
        let read = self.read_claim(seller, &entry.claim_id, Depth::Whole, entry.listing.as_ref());
        let Err(error) = read.await else {
            return Ok(Batch::new());
        };
        // Asking again and again would count towards getting the application blocked.
        let is_left_to_polls =
            matches!(error, Error::Refused(_)) && entry.priority != Priority::Announced;
        match &error {
            _ if is_left_to_polls || error.is_of_one_item() => {
                self.accounts
                    .note_incident(
                        seller.account(),
                        format!("Claim {} could not be read. {error}", entry.claim_id),
                    )
                    .await?;
                Ok(Batch::new())
            }
            Error::Refused(_) | Error::Unavailable(_) if !error.is_rate_limit() => {
                let retry = Task::SyncClaim {
                    user_id: seller.user_id.clone(),
                    claim_id: entry.claim_id.clone(),
                };
                Ok(Batch::new().request(&self.records.job(retry)))
            }
            _ => Err(error),
        }
    }
}
