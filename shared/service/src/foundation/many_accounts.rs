//! Looking at an agency's accounts without reading them all.

use contesta_core::account::Account;
use contesta_store::{List, PageRequest, Stored};

use super::{Error, Records, limits::PAGE_ITEMS};

impl Records {
    /// The worst of those that need reconnecting, or whose trouble people have been told of.
    pub(crate) async fn accounts_in_trouble(&self) -> Result<Vec<Account>, Error> {
        let page = self
            .store
            .page_of_each(&List::accounts_in_trouble(), &PageRequest::first(PAGE_ITEMS))
            .await?;
        Ok(page.items.into_iter().flatten().map(Stored::into_inner).collect())
    }

    /// The first page of accounts and, if there are more, those of them in trouble. It says whether there are.
    ///
    /// Trouble on the first page shows even while no job runs to tell of it.
    pub(crate) async fn accounts_worth_a_look(&self) -> Result<(Vec<Account>, bool), Error> {
        let page =
            self.store.page_of_each(&List::accounts(), &PageRequest::first(PAGE_ITEMS)).await?;
        let mut accounts: Vec<_> =
            page.items.into_iter().flatten().map(Stored::into_inner).collect();
        if page.next_cursor.is_some() {
            let mut others = self.accounts_in_trouble().await?;
            others.retain(|other| accounts.iter().all(|account| account.id != other.id));
            accounts.extend(others);
        }
        Ok((accounts, page.next_cursor.is_some()))
    }
}
