//! Suggestions: keeping them true to their case, and a person's answer to one.

use contesta_core::{
    access::Role,
    agreement::terms_changed,
    case::Case,
    failure::Code,
    id::{CaseId, RuleId},
    rules::{Firing, FiringStatus},
};
use contesta_store::{List, Page, PageRequest, Record, Stored};

use super::Rules;
use crate::{
    Error,
    jobs::Next,
    permit::{Decide, Permit, Read, Reply},
};

impl Rules {
    pub(crate) async fn suggestions(
        &self,
        permit: &Permit<Read>,
        page: &PageRequest,
    ) -> Result<Page<Firing>, Error> {
        let rules = self.active_rules().await?;
        let is_shown = |firing: &Firing| {
            permit.caller.may_see(&firing.account)
                && rules
                    .iter()
                    .any(|rule| rule.id == firing.rule && rule.is_on_since(&firing.activation))
        };
        Ok(self.records.store.page_where(&List::suggestions(), page, is_shown).await?)
    }

    pub(crate) async fn firings(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
    ) -> Result<Vec<Firing>, Error> {
        self.cases.case(permit, case).await?;
        let stored = self.records.store.all(&List::firings(case)).await?;
        let mut firings: Vec<_> = stored.into_iter().map(Stored::into_inner).collect();
        firings.sort_by_key(|firing| firing.created_at);
        Ok(firings)
    }

    pub(crate) async fn review_suggestion(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        rule: &RuleId,
        is_approved: bool,
    ) -> Result<Firing, Error> {
        let (caller, store) = (&permit.caller, &self.records.store);
        let review = || async {
            let case = self.cases.case_for(caller, case).await?;
            let firing =
                self.records.find::<Firing>("suggestion", &(case.id.clone(), rule.clone())).await?;
            if firing.deed.role() == Role::Decide {
                caller.permit::<Decide>()?;
            }
            if firing.status != FiringStatus::Suggested {
                let already = format!("The suggestion is already {}.", firing.status.as_str());
                let cause = firing.error.clone().filter(|_| firing.can_fire_again());
                return Err(cause.unwrap_or(Code::ActionNotAvailable.because(already)).into());
            }
            if is_approved {
                let mut current = firing.clone().into_inner();
                if let Some(revised) = self.reconsider(&firing, &case).await? {
                    store.commit(self.record_firing(Some(&firing), revised.clone())).await?;
                    current = revised;
                }
                let is_revised = current.version() != firing.version();
                if current.status != FiringStatus::Suggested {
                    let moved_on = Code::ActionNotAvailable
                        .because("The case has moved on since the rule fired.");
                    return Err(current.error.unwrap_or(moved_on).into());
                } else if is_revised || caller.seen.version.unwrap_or(1) != current.version() {
                    let change = format!(
                        "The suggestion has been made anew, and its `version` is {}",
                        current.version()
                    );
                    return Err(terms_changed(&change).into());
                } else if current.files.as_ref().is_some_and(Vec::is_empty) {
                    let detail = "The contest has no file yet. Upload one, and approve it then.";
                    return Err(Code::EvidenceNotReady.because(detail).into());
                }
            }
            let reviewed = Firing {
                status: if is_approved { FiringStatus::Approved } else { FiringStatus::Dismissed },
                reviewed_by: Some(caller.actor.clone()),
                error: None,
                ..firing.clone().into_inner()
            };
            let mut batch = self.record_firing(Some(&firing), reviewed.clone());
            if !is_approved {
                batch = batch.and(self.wake_rules_behind(&firing.id()).await?);
            }
            store.commit(batch).await?;
            Ok(reviewed)
        };
        self.records.transact(review).await
    }

    pub(crate) async fn review_suggestions(&self, id: &CaseId) -> Result<Next, Error> {
        let case = self.cases.stored_case(id).await?;
        if !case.is_erased() {
            self.review_firings(&case).await?;
        }
        Ok(Next::Done)
    }

    /// Blocks, dismisses or renews each suggestion that no longer stands. Returns all of the case's firings.
    pub(super) async fn review_firings(&self, case: &Case) -> Result<Vec<Firing>, Error> {
        let review = || async {
            let mut firings = Vec::new();
            for firing in self.records.store.all(&List::firings(&case.id)).await? {
                if firing.status == FiringStatus::Suggested
                    && let Some(revised) =
                        self.reconsider(&firing, &self.cases.stored_case(&case.id).await?).await?
                {
                    self.records
                        .store
                        .commit(self.record_firing(Some(&firing), revised.clone()))
                        .await?;
                    firings.push(revised);
                } else {
                    firings.push(firing.into_inner());
                }
            }
            Ok(firings)
        };
        self.records.transact(review).await
    }
}
