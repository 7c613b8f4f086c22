//! What we record of chargebacks ourselves: expiry, verdicts, readiness and fraud alerts.

use contesta_core::{
    account::Link,
    case::{Case, CaseKind},
    chargeback::{self, FraudAlert, Standing, Verdict},
    event::Happening,
    evidence::{Evidence, EvidenceState},
    failure::Code,
    id::{AccountId, CaseId},
    reasons::Readiness,
};
use contesta_store::{List, Page, PageRequest, Stored};
use jiff::Timestamp;

use crate::{
    Error, Service,
    events::Source,
    jobs::lease::Next,
    permit::{Decide, Permit, Read},
};

impl Service {
    /// Braspag never shows how a contest ended, so the merchant says, and may correct it.
    pub async fn record_verdict(
        &self,
        permit: &Permit<Decide>,
        id: &CaseId,
        verdict: Verdict,
    ) -> Result<Case, Error> {
        let account = self
            .stored_account(
                &self.case_of_kind(&permit.caller, id, CaseKind::Chargeback).await?.account,
            )
            .await?;
        if matches!(account.link, Link::Cielo(_)) {
            return Err(Code::OperationNotSupported.because("Cielo's Chargeback API reports the outcome itself, so it cannot be recorded by hand.").into());
        }
        let record = || async {
            let known = self.ledger.find::<Case>("case", id).await?;
            if known.chargeback().is_none_or(|facts| facts.standing != Standing::Contested) {
                return Err(Code::ActionNotAvailable
                    .because("Only a contested chargeback can be won or lost.")
                    .into());
            }
            let mut case = known.clone().into_inner();
            chargeback::revise(&mut case, self.ledger.now(), |facts| facts.verdict = Some(verdict));
            self.ledger
                .store
                .commit(
                    self.ledger
                        .change_case(Source::Key(&permit.caller.actor.name), Some(&known), &case)
                        .1,
                )
                .await?;
            Ok(case)
        };
        self.ledger.transact(record).await
    }

    /// For a chargeback, how its evidence measures up to its reason.
    pub async fn readiness(
        &self,
        _: &Permit<Read>,
        case: &Case,
    ) -> Result<Option<Readiness>, Error> {
        if case.kind() != CaseKind::Chargeback {
            return Ok(None);
        }
        Ok(readiness(case, &self.evidence_in_order(&case.id).await?))
    }

    pub(crate) async fn record_fraud_alert(
        &self,
        account: &AccountId,
        payment_id: &str,
        announced_at: Option<Timestamp>,
    ) -> Result<Next, Error> {
        self.note_webhook(&self.stored_account(account).await?, announced_at).await?;
        let alert = FraudAlert {
            account: account.clone(),
            payment_id: payment_id.to_owned(),
            received_at: announced_at.unwrap_or(self.ledger.now()),
        };
        if self
            .ledger
            .store
            .get::<FraudAlert>(&(account.clone(), alert.payment_id.clone()))
            .await?
            .is_none()
        {
            let event = self.ledger.event(
                account,
                None,
                Happening::FraudAlertReceived { payment_id: alert.payment_id.clone() },
            );
            self.ledger.store.commit(self.ledger.announce(&event).insert(&alert)).await?;
        }
        Ok(Next::Done)
    }

    pub async fn fraud_alerts(
        &self,
        permit: &Permit<Read>,
        account: &AccountId,
        page: &PageRequest,
    ) -> Result<Page<FraudAlert>, Error> {
        self.account(permit, account).await?;
        Ok(self
            .ledger
            .store
            .page(&List::fraud_alerts(account), page)
            .await?
            .map(Stored::into_inner))
    }
}

pub(crate) fn readiness(case: &Case, evidence: &[Evidence]) -> Option<Readiness> {
    let usable = evidence.iter().filter(|file| matches!(file.state, EvidenceState::Ready(_)));
    Some(chargeback::meaning(case)?.readiness(usable.filter_map(|file| file.kind.as_deref())))
}
