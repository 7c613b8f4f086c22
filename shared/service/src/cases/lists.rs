//! Listing cases, and what hangs from them.

use contesta_core::{
    case::{Case, Reference},
    event::Event,
    id::CaseId,
    message::Message,
};
use contesta_store::{CaseFilter, List, Page, PageRequest, Stored};
use futures::future::try_join_all;

use super::Cases;
use crate::{
    Error,
    permit::{Permit, Read},
};

const SEARCHED_AT_ONCE: usize = 2_000;

impl Cases {
    pub(crate) async fn cases(
        &self,
        permit: &Permit<Read>,
        filter: &CaseFilter,
        page: &PageRequest,
    ) -> Result<Page<Case>, Error> {
        let (store, filter) = (&self.records.store, visible_to(permit, filter));
        if filter.return_step.is_none() {
            return Ok(store.page(&List::cases(&filter), page).await?.map(Stored::into_inner));
        }
        // The list is in the page's own order, so it is read only as far as is needed.
        let (list, mut found) = (List::cases(&filter), Vec::new());
        let mut request = PageRequest { limit: SEARCHED_AT_ONCE, cursor: page.cursor.clone() };
        loop {
            let open = store.page(&list, &request).await?;
            let matching =
                open.items.into_iter().filter(|case| case.return_step() == filter.return_step);
            found.extend(matching.map(Stored::into_inner));
            request.cursor = open.next_cursor;
            if found.len() > page.limit || request.cursor.is_none() {
                return Ok(filter.apply(found, page)?);
            }
        }
    }

    pub(crate) async fn look_up(
        &self,
        permit: &Permit<Read>,
        number: &str,
        filter: &CaseFilter,
        page: &PageRequest,
    ) -> Result<Page<Case>, Error> {
        let store = &self.records.store;
        let references = store.all(&List::references(&Reference::text_of(number))).await?;
        let cases =
            try_join_all(references.iter().map(|reference| store.get::<Case>(&reference.case)))
                .await?;
        Ok(visible_to(permit, filter)
            .apply(cases.into_iter().flatten().map(Stored::into_inner).collect(), page)?)
    }

    pub(crate) async fn timeline(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        page: &PageRequest,
    ) -> Result<Page<Event>, Error> {
        self.case(permit, case).await?;
        Ok(self.records.store.page(&List::timeline(case), page).await?.map(Stored::into_inner))
    }

    pub(crate) async fn case(&self, permit: &Permit<Read>, id: &CaseId) -> Result<Case, Error> {
        self.case_for(&permit.caller, id).await
    }

    pub(crate) async fn messages(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        page: &PageRequest,
    ) -> Result<Page<Message>, Error> {
        self.case(permit, case).await?;
        Ok(self.records.store.page(&List::messages(case), page).await?.map(Stored::into_inner))
    }
}

fn visible_to(permit: &Permit<Read>, filter: &CaseFilter) -> CaseFilter {
    let mut accounts = filter.accounts.clone().or_else(|| permit.caller.accounts.clone());
    if let Some(accounts) = &mut accounts {
        accounts.retain(|account| permit.caller.may_see(account));
    }
    CaseFilter { accounts, ..filter.clone() }
}
