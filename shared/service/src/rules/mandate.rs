//! A rule's action is sent only while the rule still stands behind it.

use std::sync::Arc;

use async_trait::async_trait;
use contesta_core::{
    action::Action,
    agreement::terms_changed,
    case::{Case, CaseKind},
    failure::{Code, Failure},
    id::{ActionId, CaseId, RuleId},
    rules::{Deed, Firing, FiringStatus, Mode, Occasion, Rule, Spending},
};
use contesta_store::{Batch, Stored};

use crate::{
    Error,
    actions::MandateKeeper,
    cases::Cases,
    evidence::EvidenceStore,
    foundation::{Foundation, Records},
    permit::Caller,
};

/// The part of rules that actions depend on. It starts no action itself.
pub(crate) struct Mandates {
    records: Records,
    cases: Arc<Cases>,
    evidence: Arc<EvidenceStore>,
}

#[async_trait]
impl MandateKeeper for Mandates {
    async fn check(&self, action: &Action) -> Result<(), Error> {
        let mandate = action.agreed.as_ref().and_then(|agreed| agreed.mandate.as_ref());
        // A person who has it sent again has made it their own.
        let Some(mandate) = mandate.filter(|_| action.reviewed_by.is_none()) else { return Ok(()) };
        let rule = self.rule_on_since(&mandate.rule, &mandate.activation).await?;
        let rule = rule
            .filter(|rule| !mandate.is_automatic || rule.mode == Mode::Automatic)
            .ok_or_else(withdrawn)?;
        let Some(case) = &action.case else { return Ok(()) };
        let case = self.cases.stored_case(case).await?;
        if let Some(change) = self.change_against(&rule, &case, mandate.is_automatic) {
            return Err(change.into());
        }
        if !self.conditions_hold(&rule, &case).await? {
            return Err(conditions_changed().into());
        }
        if matches!(rule.terms.then, Deed::Contest { .. })
            && self.evidence.is_gathering(&case).await?
        {
            return Err(terms_changed("The order has changed since the files were chosen").into());
        }
        if mandate.is_automatic && rule.terms.then.moves_money() {
            // Its share of the day was set aside when it fired, but the caps may have been lowered.
            Spending::on(&rule.id, action.created_at)
                .add(case.amount.as_ref(), rule.terms.caps.as_ref())?;
        }
        Ok(())
    }

    /// So that the rule cannot both act and be blocked.
    async fn link(&self, caller: &Caller, action: &ActionId) -> Result<Batch, Error> {
        let Some(origin) = &caller.origin else { return Ok(Batch::new()) };
        let firing =
            self.approved_firing(&(origin.case.clone(), origin.mandate.rule.clone())).await?;
        let mut firing =
            firing.filter(|firing| firing.version() == origin.version).ok_or_else(|| {
                Code::ActionNotAvailable.because("The rule is no longer approved on this case.")
            })?;
        firing.action = Some(action.clone());
        Ok(Batch::new().save(&mut firing))
    }
}

impl Mandates {
    pub(crate) fn new(
        foundation: &Foundation,
        cases: &Arc<Cases>,
        evidence: &Arc<EvidenceStore>,
    ) -> Self {
        Self {
            records: foundation.records.clone(),
            cases: cases.clone(),
            evidence: evidence.clone(),
        }
    }
}

impl Mandates {
    pub(super) async fn rule_on_since(
        &self,
        id: &RuleId,
        activation: &str,
    ) -> Result<Option<Rule>, Error> {
        let rule = self.records.store.get::<Rule>(id).await?.map(Stored::into_inner);
        Ok(rule.filter(|rule| rule.is_on_since(activation)))
    }

    pub(super) async fn approved_firing(
        &self,
        id: &(CaseId, RuleId),
    ) -> Result<Option<Stored<Firing>>, Error> {
        let firing = self.records.store.get::<Firing>(id).await?;
        Ok(firing.filter(|firing| firing.status == FiringStatus::Approved))
    }

    pub(super) async fn conditions_hold(&self, rule: &Rule, case: &Case) -> Result<bool, Error> {
        let conditions = &rule.terms.conditions;
        let is_contest = matches!(rule.terms.then, Deed::Contest { .. });
        if case.kind() != CaseKind::Chargeback || !(is_contest || conditions.ready.is_some()) {
            return Ok(conditions.hold_for(case, None));
        }
        // No rule contests a case that is held, whether or not it asks for a ready one.
        let defence = self.evidence.assess(case).await?;
        Ok(conditions.hold_for(case, Some(defence.is_ready_for_rules))
            && (defence.holds.is_empty() || !is_contest))
    }

    /// What has come to stand in a rule's way, apart from its conditions.
    pub(super) fn change_against(
        &self,
        rule: &Rule,
        case: &Case,
        is_automatic: bool,
    ) -> Option<Failure> {
        let when = rule.terms.when;
        if !case.status.is_open() {
            None
        } else if rule.terms.then.moves_money() && case.has_unknown_status() {
            Some(terms_changed(&format!(
                "The provider shows `{}`, a status that we do not know",
                case.provider_status
            )))
        } else if is_automatic
            && when.event == Occasion::DeadlineNear
            && !when.is_met(when.event, case, self.records.now())
        {
            Some(terms_changed("The deadline is no longer near"))
        } else {
            None
        }
    }
}

pub(super) fn withdrawn() -> Failure {
    Code::RuleWithdrawn
        .because("The rule has been switched off, changed or deleted, so nothing was sent.")
}

pub(super) fn conditions_changed() -> Failure {
    terms_changed("The rule's conditions no longer hold")
}
