//! Keeping rules, and trying them on past cases.

mod carrying_out;
mod documents;
mod firing;
mod mandate;
mod proposal;
mod suggestions;
mod templates;

pub(crate) use carrying_out::Errand;

use contesta_core::{
    account::Account,
    case::Case,
    evidence::Document,
    failure::Code,
    id::RuleId,
    job::Task,
    rules::{Firing, Mode, Occasion, Rule, Terms},
};
use contesta_store::{Batch, CaseFilter, List, Page, PageRequest, Stored};
use futures::{StreamExt, TryStreamExt, stream};

use crate::{
    Error, Service, limits,
    permit::{Admin, Permit},
};

const PARALLEL_TRIALS: usize = 8;

impl Service {
    /// In the order in which they are applied: oldest first.
    pub async fn rules(&self, _: &Permit<Admin>) -> Result<Vec<Rule>, Error> {
        self.all_rules().await
    }

    async fn all_rules(&self) -> Result<Vec<Rule>, Error> {
        let mut rules = self.ledger.catalogue(Rule::starters()).await?;
        rules.sort_by(|a, b| (a.created_at, &a.id).cmp(&(b.created_at, &b.id)));
        Ok(rules)
    }

    pub(crate) async fn active_rules(&self) -> Result<Vec<Rule>, Error> {
        Ok(self.all_rules().await?.into_iter().filter(|rule| rule.mode != Mode::Off).collect())
    }

    /// A new rule only suggests.
    pub async fn create_rule(&self, permit: &Permit<Admin>, terms: Terms) -> Result<Rule, Error> {
        let rule = self.new_rule(permit, terms).await?;
        self.ledger.check_room::<Rule>(&rule.id, limits::RULES).await?;
        self.ledger.commit_blind(self.after_change_to(&rule).overwrite(&rule)).await?;
        Ok(rule)
    }

    async fn new_rule(&self, permit: &Permit<Admin>, terms: Terms) -> Result<Rule, Error> {
        let rule = Rule {
            id: RuleId::derive(&[&permit.caller.operation]),
            mode: Mode::Suggest,
            terms,
            activation: permit.caller.operation.clone(),
            created_at: self.ledger.now(),
        };
        self.check_rule(&rule).await?;
        Ok(rule)
    }

    /// An automatic rule goes back to suggesting, since nobody has seen what it now does.
    pub async fn replace_rule(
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

    pub async fn switch_rule(
        &self,
        _: &Permit<Admin>,
        id: &RuleId,
        mode: Mode,
    ) -> Result<Rule, Error> {
        self.change_rule(id, |rule| rule.mode = mode).await
    }

    /// A starter goes back to how it was shipped.
    pub async fn delete_rule(&self, _: &Permit<Admin>, id: &RuleId) -> Result<(), Error> {
        let review = Batch::new().request(&self.ledger.job(Task::ReviewRule { rule: id.clone() }));
        match self.ledger.remove::<Rule>(id, review).await {
            Err(Error::Refused(_)) if Rule::starters().any(|starter| starter.id == *id) => Ok(()),
            result => result,
        }
    }

    async fn change_rule(&self, id: &RuleId, change: impl Fn(&mut Rule)) -> Result<Rule, Error> {
        let save = || async {
            let starter = || Rule::starters().find(|starter| starter.id == *id).map(Stored::new);
            let mut rule = self
                .ledger
                .store
                .get::<Rule>(id)
                .await?
                .or_else(starter)
                .ok_or_else(|| Error::not_found("rule"))?;
            let (was_off, deed) = (rule.mode == Mode::Off, rule.terms.then.clone());
            change(&mut rule);
            self.check_rule(&rule).await?;
            if was_off || rule.terms.then != deed {
                rule.activation = self.ledger.nonce();
            }
            let mut batch = self.after_change_to(&rule).save(&mut rule);
            if !was_off {
                batch = batch.request(&self.ledger.job(Task::ReviewRule { rule: id.clone() }));
            }
            self.ledger.store.commit(batch).await?;
            Ok(rule.into_inner())
        };
        self.ledger.transact(save).await
    }

    fn after_change_to(&self, rule: &Rule) -> Batch {
        let waits_for_deadlines =
            rule.mode != Mode::Off && rule.terms.when.event == Occasion::DeadlineNear;
        if waits_for_deadlines {
            Batch::new().request(&self.ledger.job(Task::RewatchDeadlines))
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
                .ledger
                .store
                .get::<Account>(id)
                .await?
                .ok_or_else(|| unknown("if.accounts", id.as_str()))?;
            if !carrying_out::can_do(&account, then)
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
            self.ledger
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
    async fn check_unused(&self, is_user: impl Fn(&Rule) -> bool) -> Result<(), Error> {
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

    /// Each case of a page of the inbox, open or not, with what the rule would propose there. Nothing is stored.
    pub async fn try_rule(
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
            self.ledger.store.page(&List::cases(&filter), page).await?;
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
