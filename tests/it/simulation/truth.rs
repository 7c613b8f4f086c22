//! Where each dispute stands, by what its provider knows. Nothing here asks the product.

use contesta_service::Clock;
use jiff::{SignedDuration, Timestamp};

use super::{
    checks::ensure,
    shop::{Dispute, Merchant, Shop},
};

/// The shortest time to answer that a seed gives a claim. An account is missed after an hour.
pub(super) const SHORT_TURN: SignedDuration = SignedDuration::from_mins(80);

/// Headlines that bring a person to a case.
const ABOUT_A_CASE: [&str; 3] =
    ["hours to answer", "Part of a case cannot be read", "deadline is not known"];
/// And those that say that any case of an account may be missing.
const ABOUT_AN_ACCOUNT: [&str; 3] =
    ["is not being read", "cases cannot be read", "needs to be connected again"];

#[derive(Debug, PartialEq)]
pub(super) struct Truth {
    pub(super) status: &'static str,
    /// While no answer has come.
    pub(super) deadline: Option<Timestamp>,
}

impl Shop {
    pub(super) fn truth(&self, dispute: &Dispute) -> Truth {
        let (status, deadline) = match dispute {
            Dispute::Claim(claim) => self.truth_of_claim(*claim),
            Dispute::Chargeback(number, _) => {
                let deadline = self.memory().deadlines[number];
                match self.answer_at_acquirer(number) {
                    Some("accept") => ("accepted", None),
                    Some(_) => ("waiting", None),
                    None if deadline < self.platform.executor.now() => ("expired", Some(deadline)),
                    None => ("needs_response", Some(deadline)),
                }
            }
        };
        Truth { status, deadline }
    }

    fn truth_of_claim(&self, claim: u64) -> (&'static str, Option<Timestamp>) {
        let mercado_libre = &self.platform.providers.mercado_libre;
        let did = |name| mercado_libre.resolutions(claim).iter().any(|done| done.action == name);
        match mercado_libre.deadline(claim) {
            _ if self.memory().won.contains(&claim) => ("won", None),
            _ if did("refund") => ("accepted", None),
            _ if did("return_review") => ("lost", None),
            Some(deadline) => ("needs_response", Some(deadline)),
            None => ("waiting", None),
        }
    }

    pub(super) fn answer_at_acquirer(&self, number: &str) -> Option<&'static str> {
        let status = match &self.merchant {
            Merchant::Braspag(merchant) => self.platform.providers.braspag.status(merchant, number),
            Merchant::Cielo(_) => self.platform.providers.cielo.action_taken(number),
        };
        match status?.as_str() {
            "ContestedByMerchant" | "RECUSADO" => Some("contest"),
            "AcceptedByMerchant" | "ACATAR" => Some("accept"),
            _ => None,
        }
    }

    /// Before each deadline that has passed unanswered, the chat was told. Returns how many have.
    pub(super) fn warned_in_time(&self) -> Result<usize, String> {
        let (now, disputes) = (self.platform.executor.now(), self.memory().disputes.clone());
        let mut passed = 0;
        for dispute in &disputes {
            let Some(deadline) = self.truth(dispute).deadline.filter(|due| *due < now) else {
                continue;
            };
            let (number, account) = (dispute.number(), self.name_of_account(dispute));
            let says = |note: &str, headlines: [&str; 3], subject: &str| {
                note.contains(subject) && headlines.iter().any(|headline| note.contains(headline))
            };
            let chat = self.platform.providers.watch().chat.clone();
            let was_warned = chat.iter().filter(|(at, _)| *at < deadline).any(|(_, note)| {
                says(note, ABOUT_A_CASE, &number) || says(note, ABOUT_AN_ACCOUNT, &account)
            });
            ensure!(
                was_warned,
                "{dispute:?} was due at {deadline}, and the chat has only {chat:?}"
            );
            passed += 1;
        }
        Ok(passed)
    }

    fn name_of_account(&self, dispute: &Dispute) -> String {
        match (dispute, &self.merchant) {
            (Dispute::Claim(_), _) => "CASA.IPANEMA".to_owned(),
            (_, Merchant::Braspag(merchant)) => merchant.establishment_code.clone(),
            (_, Merchant::Cielo(merchant)) => merchant.establishment_number.clone(),
        }
    }
}
