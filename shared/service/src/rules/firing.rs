//! Deciding which rules fire on a case, in their order.

use contesta_core::{
    case::Case,
    event::{Event, Happening},
    failure::{Code, Failure},
    id::CaseId,
    job::Task,
    rules::{Deed, Firing, FiringStatus, Mode, Occasion, Rule, Spending},
};
use contesta_store::{Batch, List, Record, Stored};
use jiff::SignedDuration;

use super::{Rules, proposal::needs_approval};
use crate::{Error, jobs::Next};

/// The rule ahead wakes those behind it as it ends. This is for what it cannot see.
pub(super) const TURN_RECHECK: SignedDuration = SignedDuration::from_mins(1);

impl Rules {
    pub(crate) async fn apply_rules(&self, id: &CaseId, occasion: Occasion) -> Result<Next, Error> {
        let (case, now) = (self.cases.stored_case(id).await?, self.records.now());
        if case.is_erased() {
            return Ok(Next::Done);
        }
        if case.unread().is_some_and(|unread| unread.holds_rules_back(now)) {
            let detail = "Parts of the claim are still to be read.";
            return Err(Error::Unavailable(Code::NotReadable.because(detail)));
        }
        let firings = self.review_firings(&case).await?;
        if occasion == Occasion::EvidenceAdded {
            // They may be waiting for this very file.
            for waiting in firings.iter().filter(|firing| firing.status == FiringStatus::Approved) {
                let (case, rule) = (id.clone(), waiting.rule.clone());
                self.records.request(Task::CarryOut { case, rule }).await?;
            }
        }
        let firing_of = |rule: &Rule| {
            firings.iter().find(|firing| firing.rule == rule.id && !firing.is_behind(&case))
        };
        let can_fire = |rule: &Rule| {
            rule.terms.then.suits(&case) && firing_of(rule).is_none_or(Firing::can_fire_again)
        };
        let is_met = |rule: &Rule, occasion| {
            // What set a blocked rule off has happened, and need not happen again.
            let was_met =
                firing_of(rule).is_some_and(|firing| rule.is_on_since(&firing.activation));
            rule.terms.when.is_met(
                if was_met { rule.terms.when.event } else { occasion },
                &case,
                now,
            )
        };
        let rules = self.active_rules().await?;
        let Some(last) = rules.iter().rposition(|rule| can_fire(rule) && is_met(rule, occasion))
        else {
            return Ok(Next::Done);
        };
        let rules = &rules[..=last];
        let reads_the_defence = |rule: &Rule| {
            rule.terms.conditions.ready.is_some() || matches!(rule.terms.then, Deed::Contest { .. })
        };
        // Its end wakes this job.
        if rules.iter().any(reads_the_defence) && self.evidence.is_gathering(&case).await? {
            return Ok(Next::RunAt(now + TURN_RECHECK));
        }

        // Jobs run in any order, so an earlier rule's occasion may still be on its way.
        let mut occasions = vec![occasion];
        if rules.iter().any(|rule| can_fire(rule) && !is_met(rule, occasion)) {
            for rule in rules.iter().filter(|rule| can_fire(rule) && is_met(rule, occasion)) {
                if self.mandates.conditions_hold(rule, &case).await? {
                    occasions.extend(self.pending_occasions(id).await?);
                    break;
                }
            }
        }
        let mut is_one_under_way = false;
        for rule in rules {
            if can_fire(rule) && occasions.iter().any(|occasion| is_met(rule, *occasion)) {
                if is_one_under_way {
                    return Ok(Next::RunAt(now + TURN_RECHECK));
                }
                self.records.transact(|| self.fire(rule, &case)).await?;
            }
            let firing = self.records.store.get::<Firing>(&(id.clone(), rule.id.clone())).await?;
            is_one_under_way |=
                firing.is_some_and(|firing| firing.status == FiringStatus::Approved);
        }
        Ok(Next::Done)
    }

    /// Those that have happened, and that rules have yet to be applied for.
    async fn pending_occasions(&self, case: &CaseId) -> Result<Vec<Occasion>, Error> {
        let (timeline, mut pending) =
            (self.records.store.all(&List::timeline(case)).await?, Vec::new());
        for occasion in Occasion::ALL {
            let of_kind = timeline.iter().filter(|event| {
                event.is_published() && Occasion::of(&event.happening) == Some(occasion)
            });
            let Some(event) = of_kind.max_by_key(|event| (event.recorded_at, event.sequence))
            else {
                continue;
            };
            // In this order, since the one job ends by asking for the other.
            if self.records.is_pending(&Task::Publish { event: event.locator() }).await?
                || self
                    .records
                    .is_pending(&Task::ApplyRules { case: case.clone(), occasion })
                    .await?
            {
                pending.push(occasion);
            }
        }
        Ok(pending)
    }

    async fn fire(&self, rule: &Rule, case: &Case) -> Result<(), Error> {
        let store = &self.records.store;
        let earlier = store.get::<Firing>(&(case.id.clone(), rule.id.clone())).await?;
        if earlier
            .as_ref()
            .is_some_and(|earlier| !earlier.can_fire_again() && !earlier.is_behind(case))
        {
            return Ok(());
        }
        // `case` may itself be the one that is behind.
        if earlier.is_some() && self.cases.stored_case(&case.id).await?.round() != case.round() {
            return Ok(());
        }
        let Some(mut firing) = self.proposal(rule, case).await? else { return Ok(()) };
        if let Some(earlier) = &earlier {
            firing.renewals = earlier.version();
            firing.earlier_rounds = earlier.earlier_rounds + u32::from(earlier.is_behind(case));
        }
        let mut batch = Batch::new();
        if rule.mode == Mode::Automatic && !matches!(firing.deed, Deed::DraftReply { .. }) {
            firing.error = firing.error.or_else(|| reason_to_ask(rule, case));
            if firing.error.is_none() && firing.deed.moves_money() {
                let unspent = Spending::on(&rule.id, firing.created_at);
                let mut spent = store
                    .get::<Spending>(&unspent.id())
                    .await?
                    .unwrap_or_else(|| Stored::new(unspent));
                firing.error = spent.add(case.amount.as_ref(), rule.terms.caps.as_ref()).err();
                batch = batch.save(&mut spent);
            }
            if firing.error.is_none() {
                firing.status = FiringStatus::Approved;
            }
        }
        Ok(store.commit(batch.and(self.record_firing(earlier.as_ref(), firing))).await?)
    }

    /// The writes by which `earlier` becomes `firing`, with the job or the event that follows.
    pub(super) fn record_firing(&self, earlier: Option<&Stored<Firing>>, firing: Firing) -> Batch {
        let batch = Batch::new().save(&mut Stored::replacing(earlier, firing.clone()));
        let Firing { case, account, rule, name, deed, status, error, reviewed_by, .. } = firing;
        let is_repeat = earlier.is_some_and(|earlier| earlier.status == status);
        if status == FiringStatus::Approved {
            return if is_repeat {
                batch
            } else {
                batch.request(&self.records.job(Task::CarryOut { case, rule }))
            };
        }
        let deed = deed.name().to_owned();
        let fired = Happening::RuleFired { rule, name, deed, status, error, is_repeat };
        batch.and(self.records.announce(&Event {
            by: reviewed_by.map(|actor| actor.name),
            ..self.records.event(&account, Some(&case), fired)
        }))
    }
}

/// Why an automatic rule only suggests on this case.
fn reason_to_ask(rule: &Rule, case: &Case) -> Option<Failure> {
    let (when, deed) = (rule.terms.when.event, &rule.terms.then);
    if deed.is_sent() && case.milestones.once_erased_at.is_some() {
        Some(needs_approval("The case was erased, and with it the record of what rules had sent"))
    } else if matches!(deed, Deed::Accept {})
        && when == Occasion::DeadlineNear
        && case.has_assumed_deadline()
    {
        Some(needs_approval("The deadline is only assumed"))
    } else {
        None
    }
}
