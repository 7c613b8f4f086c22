//! Reading the running totals.

use contesta_core::{id::AccountId, report::Figures};
use contesta_store::{List, Stored};
use futures::{StreamExt, TryStreamExt, stream};

use super::Operations;
use crate::{
    Error,
    permit::{Permit, Read},
};

const PARALLEL_READS: usize = 16;

impl Operations {
    pub(crate) async fn figures(
        &self,
        permit: &Permit<Read>,
        account: Option<&AccountId>,
    ) -> Result<Figures, Error> {
        let store = &self.records.store;
        let accounts = match (account, &permit.caller.accounts) {
            (Some(id), _) => vec![self.accounts.account_for(&permit.caller, id).await?.id],
            (None, Some(ids)) => ids.clone(),
            (None, None) => store
                .all(&List::accounts())
                .await?
                .iter()
                .map(|account| account.id.clone())
                .collect(),
        };
        let reads = stream::iter(accounts)
            .map(|account| async move { store.all(&List::tallies(&account)).await });
        let tallies = reads.buffered(PARALLEL_READS).try_concat().await?;
        Ok(Figures(
            tallies.into_iter().map(Stored::into_inner).filter(|tally| tally.cases > 0).collect(),
        ))
    }
}
