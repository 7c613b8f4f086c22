//! A rule's action is sent only while the rule still stands behind it.

use contesta_core::{
    action::{Action, ActionStatus},
    failure::{Code, Failure},
    id::RuleId,
    job::Task,
    rules::{Mode, Rule, Spending},
};
use contesta_store::{List, Stored};

use super::proposal::conditions_changed;
use crate::{Error, Service, jobs::lease::Next};

impl Service {
    pub(super) async fn rule_on_since(
        &self,
        id: &RuleId,
        activation: &str,
    ) -> Result<Option<Rule>, Error> {
        let rule = self.ledger.store.get::<Rule>(id).await?.map(Stored::into_inner);
        Ok(rule.filter(|rule| rule.is_on_since(activation)))
    }

    /// The case is taken as stored, so this follows a reading of the provider.
    pub(crate) async fn check_mandate(&self, action: &Action) -> Result<(), Error> {
        let mandate = action.agreed.as_ref().and_then(|agreed| agreed.mandate.as_ref());
        // A person who has it sent again has made it their own.
        let Some(mandate) = mandate.filter(|_| action.reviewed_by.is_none()) else { return Ok(()) };
        let rule = self.rule_on_since(&mandate.rule, &mandate.activation).await?;
        let rule = rule
            .filter(|rule| !mandate.is_automatic || rule.mode == Mode::Automatic)
            .ok_or_else(withdrawn)?;
        let Some(case) = &action.case else { return Ok(()) };
        let case = self.stored_case(case).await?;
        if let Some(change) = self.change_against(&rule, &case, mandate.is_automatic) {
            return Err(change.into());
        }
        if !self.conditions_hold(&rule, &case).await? {
            return Err(conditions_changed().into());
        }
        if mandate.is_automatic && rule.terms.then.moves_money() {
            // Its share of the day was set aside when it fired, but the caps may have been lowered.
            Spending::on(&rule.id, action.created_at)
                .add(case.amount.as_ref(), rule.terms.caps.as_ref())?;
        }
        Ok(())
    }

    /// After a change to a rule: has each of its suggestions and unsent actions looked at again.
    pub(crate) async fn review_rule(&self, rule: &RuleId) -> Result<Next, Error> {
        let store = &self.ledger.store;
        for firing in store.all(&List::suggestions()).await? {
            if firing.rule == *rule {
                self.ledger.request(Task::ReviewSuggestions { case: firing.case.clone() }).await?;
            }
        }
        for action in store.all(&List::actions_with(ActionStatus::Pending)).await? {
            let mandate = action.agreed.as_ref().and_then(|agreed| agreed.mandate.as_ref());
            if mandate.is_some_and(|mandate| mandate.rule == *rule) && action.dispatch.is_none() {
                self.ledger.request(Task::RunAction { action: action.id.clone() }).await?;
            }
        }
        Ok(Next::Done)
    }
}

pub(super) fn withdrawn() -> Failure {
    Code::RuleWithdrawn
        .because("The rule has been switched off, changed or deleted, so nothing was sent.")
}
