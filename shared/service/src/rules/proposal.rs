//! What a rule would do on a case as it stands, and whether an earlier proposal still stands.

use contesta_core::{
    account::Account,
    agreement::Heard,
    case::Case,
    evidence::EvidenceState,
    failure::{Code, Failure},
    rules::{Deed, Firing, FiringStatus, Mode, ProposedFile, Rule},
};
use contesta_store::List;

use super::{
    Rules,
    mandate::{conditions_changed, withdrawn},
};
use crate::{Error, chargebacks::Abilities};

impl Rules {
    /// What the rule would suggest on the case, if its conditions hold there.
    pub(super) async fn proposal(&self, rule: &Rule, case: &Case) -> Result<Option<Firing>, Error> {
        let terms = &rule.terms;
        if !self.mandates.conditions_hold(rule, case).await?
            || !can_do(&self.accounts.stored_account(&case.account).await?, &terms.then)
        {
            return Ok(None);
        }
        let (text, error) = match terms.then.template() {
            None if terms.then.sends_the_letter() => {
                (Some(self.evidence.assess(case).await?.statement), None)
            }
            None => (None, None),
            Some(template) => match self.fill_template(template, case).await {
                Ok(text) => (Some(text), None),
                Err(Error::Refused(failure)) => (None, Some(failure)),
                Err(error) => return Err(error),
            },
        };
        let (mut files, mut heard) = (None, None);
        match terms.then {
            Deed::Contest { .. } => {
                let all = self.evidence.evidence_in_order(&case.id).await?.into_iter();
                let ready = all.filter(|file| matches!(file.state, EvidenceState::Ready(_)));
                files = Some(ready.map(ProposedFile::from).collect());
            }
            Deed::DraftReply { .. } | Deed::Reply { .. } => {
                let thread = self.records.store.all(&List::messages(&case.id)).await?;
                heard = Some(Heard::of(thread.iter().map(|message| &**message)));
            }
            _ => {}
        }
        Ok(Some(Firing {
            case: case.id.clone(),
            account: case.account.clone(),
            rule: rule.id.clone(),
            name: terms.name.clone(),
            deed: terms.then.clone(),
            text,
            amount: case.amount.clone(),
            round: case.round().cloned(),
            files,
            heard,
            activation: rule.activation.clone(),
            renewals: 0,
            earlier_rounds: 0,
            status: if error.is_some() { FiringStatus::Blocked } else { FiringStatus::Suggested },
            error,
            reviewed_by: None,
            action: None,
            created_at: self.records.now(),
        }))
    }

    /// What a firing that has done nothing yet must become, if it no longer stands as it is.
    pub(super) async fn reconsider(
        &self,
        firing: &Firing,
        case: &Case,
    ) -> Result<Option<Firing>, Error> {
        let ended = |status, error| Ok(Some(Firing { status, error, ..firing.clone() }));
        let blocked = |cause: Failure| ended(FiringStatus::Blocked, Some(cause));
        let Some(rule) = self.mandates.rule_on_since(&firing.rule, &firing.activation).await?
        else {
            return ended(FiringStatus::Dismissed, Some(withdrawn()));
        };
        if let Some(change) = self.mandates.change_against(&rule, case, firing.is_automatic()) {
            return blocked(change);
        }
        if !firing.deed.suits(case) {
            return match firing.status {
                FiringStatus::Suggested => ended(FiringStatus::Dismissed, None),
                _ => blocked(
                    Code::ActionNotAvailable.because("The case has moved on since the rule fired."),
                ),
            };
        }
        let Some(mut fresh) = self.proposal(&rule, case).await? else {
            return blocked(conditions_changed());
        };
        if firing.is_automatic() && fresh.error.is_none() {
            let change = if rule.mode != Mode::Automatic {
                "The rule is no longer automatic"
            } else if !firing.has_the_stake_of(&fresh) {
                "What is at stake has changed since the rule fired"
            } else {
                // Nobody has looked at its files, so it goes with those that there are now.
                let Firing { files, heard, text, .. } = fresh;
                let text = if firing.deed.sends_the_letter() { text } else { firing.text.clone() };
                let has_changed =
                    (&files, heard, &text) != (&firing.files, firing.heard, &firing.text);
                return Ok(has_changed.then(|| Firing { files, heard, text, ..firing.clone() }));
            };
            fresh.error = Some(needs_approval(change));
        } else if firing.has_the_terms_of(&fresh) && !firing.is_automatic() {
            return Ok(None);
        }
        Ok(Some(Firing {
            renewals: firing.renewals + 1,
            earlier_rounds: firing.earlier_rounds,
            ..fresh
        }))
    }
}

/// `cause` has no full stop.
pub(super) fn needs_approval(cause: &str) -> Failure {
    Code::NeedsApproval.because(format!("{cause}, so a person must approve."))
}

pub(super) fn can_do(account: &Account, deed: &Deed) -> bool {
    deed.kind().is_none_or(|kind| kind == account.link.case_kind())
        && (!matches!(deed, Deed::Feedback {}) || Abilities::of(account).takes_feedback)
}
