//! Fetching actions. Another account's do not exist for a limited key.

use contesta_core::{
    action::Action,
    id::{ActionId, CaseId},
};
use contesta_store::{List, Page, PageRequest, Stored};

use super::Actions;
use crate::{
    Error,
    permit::{Caller, Permit, Read},
};

impl Actions {
    pub(crate) async fn actions(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        page: &PageRequest,
    ) -> Result<Page<Action>, Error> {
        self.cases.case(permit, case).await?;
        Ok(self.records.store.page(&List::actions(case), page).await?.map(Stored::into_inner))
    }

    pub(crate) async fn action(
        &self,
        permit: &Permit<Read>,
        id: &ActionId,
    ) -> Result<Action, Error> {
        self.action_for(&permit.caller, id).await
    }

    async fn action_for(&self, caller: &Caller, id: &ActionId) -> Result<Action, Error> {
        let action = self.records.find::<Action>("action", id).await?.into_inner();
        if caller.may_see(&action.account) { Ok(action) } else { Err(Error::not_found("action")) }
    }
}
