//! What we record of chargebacks ourselves: verdicts and fraud alerts.

use contesta_core::{
    case::{Case, CaseKind},
    chargeback::{self, FraudAlert, Standing, Verdict},
    event::Happening,
    failure::Code,
    id::{AccountId, CaseId},
};
use contesta_store::{List, Page, PageRequest, Stored};
use jiff::Timestamp;

use super::{Chargebacks, acquirer::Abilities};
use crate::{
    Error,
    cases::Source,
    jobs::Next,
    permit::{Decide, Permit, Read},
};

impl Chargebacks {
    pub(crate) async fn record_verdict(
        &self,
        permit: &Permit<Decide>,
        id: &CaseId,
        verdict: Verdict,
    ) -> Result<Case, Error> {
        let account = self
            .accounts
            .stored_account(
                &self.cases.case_of_kind(&permit.caller, id, CaseKind::Chargeback).await?.account,
            )
            .await?;
        if !Abilities::of(&account).needs_verdict_recorded {
            let detail = format!(
                "{} reports the outcome itself, so it cannot be recorded by hand.",
                account.link.product_name()
            );
            return Err(Code::OperationNotSupported.because(detail).into());
        }
        let record = || async {
            let known = self.records.find::<Case>("case", id).await?;
            if known.chargeback().is_none_or(|facts| facts.standing != Standing::Contested) {
                return Err(Code::ActionNotAvailable
                    .because("Only a contested chargeback can be won or lost.")
                    .into());
            }
            let mut case = known.clone().into_inner();
            chargeback::revise(&mut case, self.records.now(), |facts| {
                facts.verdict = Some(verdict)
            });
            self.records
                .store
                .commit(
                    self.cases
                        .change_case(Source::Key(&permit.caller.actor.name), Some(&known), &case)
                        .1,
                )
                .await?;
            Ok(case)
        };
        self.records.transact(record).await
    }

    pub(crate) async fn record_fraud_alert(
        &self,
        account: &AccountId,
        payment_id: &str,
        announced_at: Option<Timestamp>,
    ) -> Result<Next, Error> {
        self.accounts
            .note_webhook(&self.accounts.stored_account(account).await?, announced_at)
            .await?;
        let alert = FraudAlert {
            account: account.clone(),
            payment_id: payment_id.to_owned(),
            received_at: announced_at.unwrap_or(self.records.now()),
        };
        if self
            .records
            .store
            .get::<FraudAlert>(&(account.clone(), alert.payment_id.clone()))
            .await?
            .is_none()
        {
            let event = self.records.event(
                account,
                None,
                Happening::FraudAlertReceived { payment_id: alert.payment_id.clone() },
            );
            self.records.store.commit(self.records.announce(&event).insert(&alert)).await?;
        }
        Ok(Next::Done)
    }

    pub(crate) async fn fraud_alerts(
        &self,
        permit: &Permit<Read>,
        account: &AccountId,
        page: &PageRequest,
    ) -> Result<Page<FraudAlert>, Error> {
        self.accounts.account(permit, account).await?;
        Ok(self
            .records
            .store
            .page(&List::fraud_alerts(account), page)
            .await?
            .map(Stored::into_inner))
    }
}
