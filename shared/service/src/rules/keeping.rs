//! Keeping rules, and trying them on past cases.

use contesta_core::{
    account::Account,
    action::ActionStatus,
    case::Case,
    evidence::Document,
    failure::Code,
    id::RuleId,
    job::Task,
    rules::{Firing, Mode, Occasion, Rule, Terms},
};
use contesta_store::{Batch, CaseFilter, List, Page, PageRequest, Stored};
use futures::{StreamExt, TryStreamExt, stream};

use super::{Rules, proposal::can_do};
use crate::{
    Error,
    jobs::Next,
    limits,
    permit::{Admin, Permit},
};

const PARALLEL_TRIALS: usize = 8;

impl Rules {
    pub(crate) async fn rules(&self, _: &Permit<Admin>) -> Result<Vec<Rule>, Error> {
        self.all_rules().await
    }

    async fn all_rules(&self) -> Result<Vec<Rule>, Error> {
        let mut rules = self.records.short_list(Rule::starters()).await?;
        rules.sort_by(|a, b| (a.created_at, &a.id).cmp(&(b.created_at, &b.id)));
        Ok(rules)
    }

    pub(crate) async fn active_rules(&self) -> Result<Vec<Rule>, Error> {
        Ok(self.all_rules().await?.into_iter().filter(|rule| rule.mode != Mode::Off).collect())
    }

    pub(crate) async fn create_rule(
        &self,
        permit: &Permit<Admin>,
        terms: Terms,
    ) -> Result<Rule, Error> {
        let rule = self.new_rule(permit, terms).await?;
        self.records.check_room::<Rule>(&rule.id, limits::RULES).await?;
        self.records.commit_blind(self.after_change_to(&rule).overwrite(&rule)).await?;
        Ok(rule)
    }

    async fn new_rule(&self, permit: &Permit<Admin>, terms: Terms) -> Result<Rule, Error> {
        let rule = Rule {
            id: RuleId::derive(&[&permit.caller.operation]),
            mode: Mode::Suggest,
            terms,
            activation: permit.caller.operation.clone(),
            created_at: self.records.now(),
        };
        self.check_rule(&rule).await?;
        Ok(rule)
    }

    pub(crate) async fn replace_rule(
        &self,
        _: &Permit<Admin>,
        id: &RuleId,
        terms: Terms,
    ) -> Result<Rule, Error> {
        let replace = |rule: &mut Rule| {
            if rule.mode == Mode::Automatic && rule.terms != terms {
                rule.mode = Mode::Suggest;
            }
            rule.terms = terms.clone();
        };
        self.change_rule(id, replace).await
    }

    pub(crate) async fn switch_rule(
        &self,
        _: &Permit<Admin>,
        id: &RuleId,
        mode: Mode,
    ) -> Result<Rule, Error> {
        self.change_rule(id, |rule| rule.mode = mode).await
    }

    pub(crate) async fn delete_rule(&self, _: &Permit<Admin>, id: &RuleId) -> Result<(), Error> {
        let review = Batch::new().request(&self.records.job(Task::ReviewRule { rule: id.clone() }));
        match self.records.remove::<Rule>(id, review).await {
            Err(Error::Refused(_)) if Rule::starters().any(|starter| starter.id == *id) => Ok(()),
            result => result,
        }
    }

    async fn change_rule(&self, id: &RuleId, change: impl Fn(&mut Rule)) -> Result<Rule, Error> {
        let save = || async {
            let starter = || Rule::starters().find(|starter| starter.id == *id).map(Stored::new);
            let mut rule = self
                .records
                .store
                .get::<Rule>(id)
                .await?
                .or_else(starter)
                .ok_or_else(|| Error::not_found("rule"))?;
            let (was_off, deed) = (rule.mode == Mode::Off, rule.terms.then.clone());
            change(&mut rule);
            self.check_rule(&rule).await?;
            if was_off || rule.terms.then != deed {
                rule.activation = self.records.nonce();
            }
            let mut batch = self.after_change_to(&rule).save(&mut rule);
            if !was_off {
                batch = batch.request(&self.records.job(Task::ReviewRule { rule: id.clone() }));
            }
            self.records.store.commit(batch).await?;
            Ok(rule.into_inner())
        };
        self.records.transact(save).await
    }

    /// After a change to a rule: has each of its suggestions and unsent actions looked at again.
    pub(crate) async fn review_rule(&self, rule: &RuleId) -> Result<Next, Error> {
        let store = &self.records.store;
        for firing in store.all(&List::suggestions()).await? {
            if firing.rule == *rule {
                self.records.request(Task::ReviewSuggestions { case: firing.case.clone() }).await?;
            }
        }
        for action in store.all(&List::actions_with(ActionStatus::Pending)).await? {
            let mandate = action.agreed.as_ref().and_then(|agreed| agreed.mandate.as_ref());
            if mandate.is_some_and(|mandate| mandate.rule == *rule) && action.dispatch.is_none() {
                self.records.request(Task::RunAction { action: action.id.clone() }).await?;
            }
        }
        Ok(Next::Done)
    }

    fn after_change_to(&self, rule: &Rule) -> Batch {
        let waits_for_deadlines =
            rule.mode != Mode::Off && rule.terms.when.event == Occasion::DeadlineNear;
        if waits_for_deadlines {
            Batch::new().request(&self.records.job(Task::RewatchDeadlines))
        } else {
            Batch::new()
        }
    }

    async fn check_rule(&self, rule: &Rule) -> Result<(), Error> {
        limits::check_text("name", &rule.terms.name, limits::LABEL_CHARS)?;
        rule.check()?;
        let Terms { conditions, then, .. } = &rule.terms;
        let unknown = |place: &str, id: &str| {
            Error::from(
                Code::InvalidRequest
                    .because(format!("`{place}` names {id}, which does not exist.")),
            )
        };
        for id in &conditions.accounts {
            let account = self
                .records
                .store
                .get::<Account>(id)
                .await?
                .ok_or_else(|| unknown("if.accounts", id.as_str()))?;
            if !can_do(&account, then)
                || conditions.kind.is_some_and(|kind| kind != account.link.case_kind())
            {
                let detail = format!(
                    "`if.accounts` names {id}, and the rule could never apply on {}.",
                    account.link.product_name()
                );
                return Err(Code::InvalidRequest.because(detail).into());
            }
        }
        for id in then.documents() {
            self.records
                .store
                .get::<Document>(id)
                .await?
                .ok_or_else(|| unknown("then.documents", id.as_str()))?;
        }
        match then.template() {
            Some(id) if self.find_template(id).await?.is_none() => {
                Err(unknown("then.template", id.as_str()))
            }
            _ => Ok(()),
        }
    }

    /// Refuses to take away something that a rule needs.
    pub(super) async fn check_unused(&self, is_user: impl Fn(&Rule) -> bool) -> Result<(), Error> {
        let refuse = |rule: Rule| {
            Err(Code::ActionNotAvailable
                .because(format!(
                    "The rule \"{}\" uses it. Change that rule first.",
                    rule.terms.name
                ))
                .into())
        };
        self.all_rules().await?.into_iter().find(is_user).map_or(Ok(()), refuse)
    }

    pub(crate) async fn try_rule(
        &self,
        permit: &Permit<Admin>,
        terms: Terms,
        page: &PageRequest,
    ) -> Result<Page<(Case, Option<Firing>)>, Error> {
        let rule = &self.new_rule(permit, terms).await?;
        let filter = CaseFilter {
            kind: rule.terms.conditions.kind.or(rule.terms.then.kind()),
            ..CaseFilter::default()
        };
        let Page { items, next_cursor } =
            self.records.store.page(&List::cases(&filter), page).await?;
        let trial = |case: Stored<Case>| async move {
            let firing = self.proposal(rule, &case).await?;
            Ok::<_, Error>((case.into_inner(), firing))
        };
        Ok(Page {
            items: stream::iter(items).map(trial).buffered(PARALLEL_TRIALS).try_collect().await?,
            next_cursor,
        })
    }
}
