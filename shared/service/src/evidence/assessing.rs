//! A chargeback's defence as it stands. Rules ask before they act, so it calls no source.

use contesta_core::{
    case::{Case, CaseStatus, Reference},
    defence::{Assessment, Defence, EarlierChargeback, Facts, Origin},
    id::CaseId,
    job::Task,
};
use contesta_store::{Batch, List, Stored};
use jiff::{SignedDuration, Timestamp};

use super::EvidenceStore;
use crate::{Error, jobs::Fence};

const FRESH_FOR: SignedDuration = SignedDuration::from_mins(10);
/// After this, the contest goes on what is known.
const FRESH_FACTS_AWAITED_FOR: SignedDuration = SignedDuration::from_mins(3);
/// Or a queue that is behind would find each new reading old, and never send.
const AWAITED_AT_MOST_EVERY: SignedDuration = SignedDuration::from_hours(1);

impl EvidenceStore {
    pub(crate) async fn stored_defence(&self, case: &CaseId) -> Result<Stored<Defence>, Error> {
        let never_gathered = || {
            let mut defence = Defence::empty(case);
            defence.gaps = [Origin::Sales, Origin::Bling].map(Origin::not_connected).into();
            Stored::new(defence)
        };
        Ok(self.records.store.get(case).await?.unwrap_or_else(never_gathered))
    }

    pub(crate) async fn change_defence(
        &self,
        case: &CaseId,
        fence: Fence<'_>,
        change: impl Fn(&mut Defence),
    ) -> Result<(), Error> {
        let save = || async {
            let mut defence = self.stored_defence(case).await?;
            change(&mut defence);
            Ok(self.records.store.commit(fence.check().await?.save(&mut defence)).await?)
        };
        self.records.transact(save).await
    }

    /// Whether its files may be about to change.
    pub(crate) async fn is_gathering(&self, case: &Case) -> Result<bool, Error> {
        Ok(case.chargeback().is_some() && self.current_defence(case).await?.is_gathering)
    }

    pub(crate) async fn assess(&self, case: &Case) -> Result<Assessment, Error> {
        let (defence, earlier) =
            (self.current_defence(case).await?, self.earlier_chargebacks(case).await?);
        Ok(Facts::of(case, &defence)
            .after(earlier)
            .assess(&self.evidence_in_order(&case.id).await?))
    }

    /// A job that was given up on must not leave it gathering for ever.
    async fn current_defence(&self, case: &Case) -> Result<Defence, Error> {
        let mut defence = self.stored_defence(&case.id).await?.into_inner();
        defence.is_gathering = defence.is_gathering
            && case.status == CaseStatus::NeedsResponse
            && self.records.is_pending(&Task::GatherDefence { case: case.id.clone() }).await?;
        Ok(defence)
    }

    /// Those on the same payment whose money the shop has not won back.
    async fn earlier_chargebacks(&self, case: &Case) -> Result<Vec<EarlierChargeback>, Error> {
        let payment_of = |case: &Case| {
            case.chargeback()
                .and_then(|facts| facts.sale.payment_id.clone().or(facts.sale.tid.clone()))
        };
        let (Some(payment), store, mut earlier) =
            (payment_of(case), &self.records.store, Vec::new())
        else {
            return Ok(Vec::new());
        };
        for reference in store
            .all(&List::references(&Reference::text_of(&payment)))
            .await?
            .iter()
            .filter(|other| other.case != case.id)
        {
            earlier.extend(store.get::<Case>(&reference.case).await?.filter(|other| {
                (&other.account, payment_of(other).as_ref()) == (&case.account, Some(&payment))
                    && (other.opened_at, &other.provider_id) < (case.opened_at, &case.provider_id)
                    && other.status != CaseStatus::Won
            }));
        }
        earlier.sort_by_key(|other| other.opened_at);
        let summary = |other: &Stored<Case>| EarlierChargeback {
            number: other.provider_id.clone(),
            date: other.chargeback().and_then(|facts| facts.date),
            amount: other.amount.clone(),
        };
        Ok(earlier.iter().map(summary).collect())
    }

    /// When a rule that is about to contest should look again, if the sources are being read once more for it.
    pub(crate) async fn await_fresh_facts(
        &self,
        case: &CaseId,
    ) -> Result<Option<Timestamp>, Error> {
        let ask = || async {
            let (mut defence, now) = (self.stored_defence(case).await?, self.records.now());
            if defence.oldest_reading().is_some_and(|at| at + FRESH_FOR < now)
                && defence.awaited_until.is_none_or(|until| until + AWAITED_AT_MOST_EVERY < now)
            {
                defence.awaited_until = Some(now + FRESH_FACTS_AWAITED_FOR);
                let gather = self.records.job(Task::GatherDefence { case: case.clone() });
                self.records.store.commit(Batch::new().request(&gather).save(&mut defence)).await?;
            }
            Ok(defence.awaited_until.filter(|until| now < *until))
        };
        self.records.transact(ask).await
    }
}
