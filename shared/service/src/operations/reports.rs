//! Reading the running totals. Those of very many accounts are added up in the background.

use std::collections::BTreeMap;

use contesta_core::{
    failure::Code,
    id::AccountId,
    report::{Figures, Tally},
};
use contesta_store::{List, ObjectKey, PageRequest, Stored};
use futures::{StreamExt, TryStreamExt, stream};
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::Operations;
use crate::{
    Error,
    access::permit::{Permit, Read},
    foundation::limits,
    jobs::Next,
};

const PARALLEL_READS: usize = 16;
const ADDED_UP_EVERY: SignedDuration = SignedDuration::from_hours(1);
/// The job keeps this in the bucket, and beside it each month's tallies by account.
const SUM: &str = "sum.json";

#[non_exhaustive]
pub struct Totals {
    pub figures: Figures,
    /// When they were added up, if that was not just now.
    pub as_of: Option<Timestamp>,
}

#[derive(Serialize, Deserialize)]
struct Kept {
    format: u64,
    as_of: Timestamp,
    tallies: Vec<Tally>,
}

impl Operations {
    pub(crate) async fn figures(
        &self,
        permit: &Permit<Read>,
        account: Option<&AccountId>,
    ) -> Result<Figures, Error> {
        let totals = self.totals(permit, account).await?;
        if totals.as_of.is_none() {
            return Ok(totals.figures);
        }
        let mut all = Vec::new();
        for month in totals.figures.months() {
            all.extend(self.kept_month(&month).await?.0);
        }
        Ok(Figures(all))
    }

    /// The rows behind a month of totals that were added up earlier.
    pub(crate) async fn month_by_account(
        &self,
        permit: &Permit<Read>,
        month: &str,
    ) -> Result<Figures, Error> {
        Ok(self.kept_month(month).await?.only(|group| permit.caller.may_see(&group.account)))
    }

    async fn kept_month(&self, month: &str) -> Result<Figures, Error> {
        let missing = || {
            Error::Unavailable(
                Code::StorageUnavailable
                    .because("The totals are being added up. Try again within the hour."),
            )
        };
        Ok(Figures(self.kept(&name_of(month)).await?.ok_or_else(missing)?.tallies))
    }

    pub(crate) async fn report_url(
        &self,
        _: &Permit<Read>,
        csv: Vec<u8>,
        file_name: &str,
    ) -> Result<String, Error> {
        let key = ObjectKey::report(&format!("downloads/{}", self.records.nonce()));
        self.bucket.put(&key, csv.into()).await?;
        self.evidence.download_url(&key, file_name, "text/csv; charset=utf-8").await
    }

    pub(crate) async fn totals(
        &self,
        permit: &Permit<Read>,
        account: Option<&AccountId>,
    ) -> Result<Totals, Error> {
        let accounts = match (account, &permit.caller.accounts) {
            (Some(id), _) => vec![self.accounts.account_for(&permit.caller, id).await?.id],
            (None, Some(ids)) => ids.clone(),
            (None, None) => match self.few_accounts().await? {
                Some(all) => all,
                None => match self.kept(SUM).await? {
                    Some(kept) => {
                        return Ok(Totals {
                            figures: Figures(kept.tallies),
                            as_of: Some(kept.as_of),
                        });
                    }
                    // The job has yet to run for the first time.
                    None => self.every_account().await?,
                },
            },
        };
        Ok(Totals { figures: self.figures_of(accounts).await?, as_of: None })
    }

    pub(crate) async fn add_up_totals(&self) -> Result<Next, Error> {
        if self.few_accounts().await?.is_some() {
            return Ok(Next::Done);
        }
        let (as_of, last) = (self.records.now(), self.kept(SUM).await?);
        if let Some(due_at) =
            last.map(|last| last.as_of + ADDED_UP_EVERY).filter(|due_at| as_of < *due_at)
        {
            return Ok(Next::RunAt(due_at));
        }
        let by_account = self.figures_of(self.every_account().await?).await?;
        let sum = by_account.across_accounts();
        let mut months = BTreeMap::<_, Vec<_>>::new();
        for tally in by_account.0 {
            months.entry(name_of(&tally.group.month)).or_default().push(tally);
        }
        // The sum last, since it says which months there are.
        for (name, tallies) in months.into_iter().chain([(SUM.to_owned(), sum.0)]) {
            let json = serde_json::to_vec(&Kept { format: contesta_store::FORMAT, as_of, tallies });
            let json = json.map_err(|error| Error::internal(error.to_string()))?;
            self.bucket.put(&ObjectKey::report(&name), json.into()).await?;
        }
        Ok(Next::RunAt(as_of + ADDED_UP_EVERY))
    }

    /// One that cannot be read is made anew.
    async fn kept(&self, name: &str) -> Result<Option<Kept>, Error> {
        let json = self.bucket.get(&ObjectKey::report(name), u64::MAX).await?;
        Ok(json
            .and_then(|json| serde_json::from_slice(&json).ok())
            .filter(|kept: &Kept| kept.format <= contesta_store::FORMAT))
    }

    /// All of them, if they fit in a page.
    async fn few_accounts(&self) -> Result<Option<Vec<AccountId>>, Error> {
        let page = self
            .records
            .store
            .page(&List::accounts(), &PageRequest::first(limits::PAGE_ITEMS))
            .await?;
        Ok(page
            .next_cursor
            .is_none()
            .then(|| page.items.iter().map(|account| account.id.clone()).collect()))
    }

    async fn every_account(&self) -> Result<Vec<AccountId>, Error> {
        Ok(self
            .records
            .store
            .all(&List::accounts())
            .await?
            .iter()
            .map(|account| account.id.clone())
            .collect())
    }

    async fn figures_of(&self, accounts: Vec<AccountId>) -> Result<Figures, Error> {
        let store = &self.records.store;
        let reads = stream::iter(accounts)
            .map(|account| async move { store.all(&List::tallies(&account)).await });
        let tallies = reads.buffered(PARALLEL_READS).try_concat().await?;
        Ok(Figures(
            tallies.into_iter().map(Stored::into_inner).filter(|tally| tally.cases > 0).collect(),
        ))
    }
}

fn name_of(month: &str) -> String {
    format!("months/{month}.json")
}
