//! Reading cases and what hangs from them.

use contesta_core::{
    action::Action,
    case::{Case, CaseKind, Reference},
    docket::Docket,
    event::Event,
    id::{ActionId, CaseId},
    message::Message,
};
use contesta_store::{CaseFilter, List, Page, PageRequest, Stored};

use futures::future::try_join_all;

use crate::{
    Error, Service,
    jobs::lease::Next,
    permit::{Permit, Read},
};

impl Service {
    pub async fn cases(
        &self,
        permit: &Permit<Read>,
        filter: &CaseFilter,
        page: &PageRequest,
    ) -> Result<Page<Case>, Error> {
        Ok(self
            .ledger
            .store
            .page(&List::cases(&within_reach(permit, filter)), page)
            .await?
            .map(Stored::into_inner))
    }

    /// The cases with this claim, order, pack, case or payment number.
    pub async fn look_up(
        &self,
        permit: &Permit<Read>,
        number: &str,
        filter: &CaseFilter,
        page: &PageRequest,
    ) -> Result<Page<Case>, Error> {
        let store = &self.ledger.store;
        let references = store.all(&List::references(&Reference::text_of(number))).await?;
        let cases =
            try_join_all(references.iter().map(|reference| store.get::<Case>(&reference.case)))
                .await?;
        Ok(within_reach(permit, filter)
            .apply(cases.into_iter().flatten().map(Stored::into_inner).collect(), page)?)
    }

    pub async fn timeline(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        page: &PageRequest,
    ) -> Result<Page<Event>, Error> {
        self.case(permit, case).await?;
        Ok(self.ledger.store.page(&List::timeline(case), page).await?.map(Stored::into_inner))
    }

    pub(crate) async fn sync_case(&self, id: &CaseId) -> Result<Next, Error> {
        let Some(case) = self.ledger.store.get::<Case>(id).await? else { return Ok(Next::Done) };
        let account = self.stored_account(&case.account).await?;
        match case.kind() {
            CaseKind::Claim => self.sync_claim_of(account, &case.provider_id).await,
            CaseKind::Chargeback => {
                self.sync_chargeback(&account.id, &case.provider_id, None).await
            }
        }
    }

    pub async fn case(&self, permit: &Permit<Read>, id: &CaseId) -> Result<Case, Error> {
        self.case_for(&permit.caller, id).await
    }

    pub async fn messages(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        page: &PageRequest,
    ) -> Result<Page<Message>, Error> {
        self.case(permit, case).await?;
        Ok(self.ledger.store.page(&List::messages(case), page).await?.map(Stored::into_inner))
    }

    pub async fn actions(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        page: &PageRequest,
    ) -> Result<Page<Action>, Error> {
        self.case(permit, case).await?;
        Ok(self.ledger.store.page(&List::actions(case), page).await?.map(Stored::into_inner))
    }

    pub async fn action(&self, permit: &Permit<Read>, id: &ActionId) -> Result<Action, Error> {
        self.action_for(&permit.caller, id).await
    }

    pub(crate) async fn stored_case(&self, id: &CaseId) -> Result<Case, Error> {
        tracing::Span::current().record("case_id", id.as_str());
        Ok(self.ledger.find::<Case>("case", id).await?.into_inner())
    }

    pub(crate) async fn docket_of(&self, case: &CaseId) -> Result<Stored<Docket>, Error> {
        let stored = self.ledger.store.get::<Docket>(case).await?;
        Ok(stored.unwrap_or_else(|| Stored::new(Docket::empty(case.clone()))))
    }
}

fn within_reach(permit: &Permit<Read>, filter: &CaseFilter) -> CaseFilter {
    let mut accounts = filter.accounts.clone().or_else(|| permit.caller.accounts.clone());
    if let Some(accounts) = &mut accounts {
        accounts.retain(|account| permit.caller.reaches(account));
    }
    CaseFilter { accounts, ..filter.clone() }
}
