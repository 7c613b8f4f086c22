//! Which case a row is, and whose, where a head office is shown its branches' cases.
//!
//! A case's id comes from its own establishment, whoever reads it. So it is one case however many
//! accounts see it, and in whatever order they were connected.

use contesta_core::{
    account::{Account, AccountStatus},
    case::{Case, Reference},
    id::{AccountId, CaseId},
};
use contesta_store::{List, Stored};

use super::acquirer::Merchant;
use crate::Error;

/// Where a row belongs.
pub(super) struct Place {
    pub(super) id: CaseId,
    pub(super) account: AccountId,
    pub(super) known: Option<Stored<Case>>,
}

/// Rows give it as a number, and so without its leading zeros.
pub(super) fn is_same_establishment(one: &str, other: &str) -> bool {
    one.trim_start_matches('0') == other.trim_start_matches('0')
}

impl Merchant<'_> {
    pub(super) async fn place(
        &self,
        establishment: Option<&str>,
        case_number: &str,
    ) -> Result<Place, Error> {
        let accounts = self.accounts_for(establishment);
        let mut known = None;
        for account in &accounts {
            known = self.chargebacks.records.store.get(&CaseId::of(account, case_number)).await?;
            if known.is_some() {
                break;
            }
        }
        let id = known.as_ref().map(|known: &Stored<Case>| known.id.clone());
        let keeper = known.as_ref().map(|known| &known.account);
        Ok(Place {
            id: id.unwrap_or_else(|| CaseId::of(&accounts[0], case_number)),
            account: self.first_at_work(keeper.into_iter().chain(&accounts)).await?,
            known,
        })
    }

    /// The case with this number, if a notice that names nothing else can be matched to one.
    pub(super) async fn known_case(&self, case_number: &str) -> Result<Option<Case>, Error> {
        let store = &self.chargebacks.records.store;
        if let Some(own) = self.place(None, case_number).await?.known {
            return Ok(Some(own.into_inner()));
        } else if !self.account().health.has_branches {
            return Ok(None);
        }
        for reference in store.all(&List::references(&Reference::text_of(case_number))).await? {
            let Some(case) = store.get::<Case>(&reference.case).await? else { continue };
            let accounts = self.accounts_for(case.establishment());
            if accounts.iter().any(|account| CaseId::of(account, case_number) == case.id) {
                return Ok(Some(case.into_inner()));
            }
        }
        Ok(None)
    }

    /// The ids that the establishment's account could have, by how it was typed, and then our own.
    fn accounts_for(&self, establishment: Option<&str>) -> Vec<AccountId> {
        let number = establishment.or(self.account().link.establishment()).unwrap_or_default();
        let number = number.trim_start_matches('0');
        let spellings = [number.to_owned(), format!("{number:0>10}")];
        let ids = spellings.iter().filter_map(|number| self.acquirer.account_of(number));
        let mut ids: Vec<_> = ids.chain([self.account().id.clone()]).collect();
        ids.dedup();
        ids
    }

    /// A case stays with its account for as long as that can answer it.
    async fn first_at_work(
        &self,
        candidates: impl Iterator<Item = &AccountId>,
    ) -> Result<AccountId, Error> {
        let own = &self.account().id;
        for id in candidates {
            if id == own {
                break;
            }
            let account = self.chargebacks.records.store.get::<Account>(id).await?;
            if account.is_some_and(|account| account.status == AccountStatus::Active) {
                return Ok(id.clone());
            }
        }
        Ok(own.clone())
    }
}
