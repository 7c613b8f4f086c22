//! Fetching accounts. A limited key sees only its own.

use contesta_core::{account::Account, id::AccountId};
use contesta_store::{List, Page, PageRequest, Stored};

use super::Accounts;
use crate::{
    Error,
    permit::{Caller, Permit, Read},
};

impl Accounts {
    pub(crate) async fn account(
        &self,
        permit: &Permit<Read>,
        id: &AccountId,
    ) -> Result<Account, Error> {
        self.account_for(&permit.caller, id).await
    }

    pub(crate) async fn accounts(
        &self,
        permit: &Permit<Read>,
        page: &PageRequest,
    ) -> Result<Page<Account>, Error> {
        if let Some(ids) = &permit.caller.accounts {
            let accounts =
                futures::future::try_join_all(ids.iter().map(|id| self.stored_account(id))).await?;
            return Ok(Page::cut_from(
                accounts,
                |account| format!("{:015}#{}", account.created_at.as_millisecond(), account.id),
                page,
            )?);
        }
        Ok(self.records.store.page(&List::accounts(), page).await?.map(Stored::into_inner))
    }

    pub(crate) async fn accounts_in_trouble(
        &self,
        permit: &Permit<Read>,
    ) -> Result<Vec<Account>, Error> {
        let mut accounts = self.records.accounts_in_trouble().await?;
        accounts.retain(|account| permit.caller.may_see(&account.id));
        Ok(accounts)
    }

    pub(crate) async fn stored_account(&self, id: &AccountId) -> Result<Account, Error> {
        Ok(self.records.find::<Account>("account", id).await?.into_inner())
    }

    pub(crate) async fn account_for(
        &self,
        caller: &Caller,
        id: &AccountId,
    ) -> Result<Account, Error> {
        if caller.may_see(id) {
            self.stored_account(id).await
        } else {
            Err(Error::not_found("account"))
        }
    }
}
