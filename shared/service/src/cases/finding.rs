//! Fetching a case. Another account's does not exist for a limited key.

use contesta_core::{
    case::{Case, CaseKind},
    failure::Code,
    id::CaseId,
    worklist::Worklist,
};
use contesta_store::Stored;

use super::Cases;
use crate::{Error, permit::Caller};

impl Cases {
    pub(crate) async fn case_for(&self, caller: &Caller, id: &CaseId) -> Result<Case, Error> {
        let case = self.stored_case(id).await?;
        match case.milestones.erased_at {
            _ if !caller.may_see(&case.account) => Err(Error::not_found("case")),
            Some(at) => {
                Err(Code::CaseErased.because(format!("This case was erased at {at:.0}.")).into())
            }
            None => Ok(case),
        }
    }

    /// The case, if it is of the kind that an action needs.
    pub(crate) async fn case_of_kind(
        &self,
        caller: &Caller,
        id: &CaseId,
        kind: CaseKind,
    ) -> Result<Case, Error> {
        let case = self.case_for(caller, id).await?;
        let detail = match case.kind() {
            found if found == kind => return Ok(case),
            CaseKind::Claim => {
                "This case is a claim: it is answered with a reply or a resolution, not contested or accepted."
            }
            CaseKind::Chargeback => {
                "This case is a chargeback: it can only be contested or accepted."
            }
        };
        Err(Code::ActionNotAvailable.because(detail).into())
    }

    pub(crate) async fn stored_case(&self, id: &CaseId) -> Result<Case, Error> {
        tracing::Span::current().record("case_id", id.as_str());
        Ok(self.records.find::<Case>("case", id).await?.into_inner())
    }

    pub(crate) async fn worklist_of(&self, case: &CaseId) -> Result<Stored<Worklist>, Error> {
        let stored = self.records.store.get::<Worklist>(case).await?;
        Ok(stored.unwrap_or_else(|| Stored::new(Worklist::empty(case.clone()))))
    }
}
