//! What the account may do on a claim.

use jiff::Timestamp;

use super::{
    claim::{Claim, Role, Stage},
    family::Family,
    reasons,
    state::{ClaimState, Outcome, Turn},
};

pub(crate) const REFUND: &str = "refund";
pub(crate) const ALLOW_PARTIAL_REFUND: &str = "allow_partial_refund";
pub(crate) const ALLOW_RETURN: &str = "allow_return";
pub(crate) const OPEN_DISPUTE: &str = "open_dispute";
pub(crate) const ADD_SHIPPING_EVIDENCE: &str = "add_shipping_evidence";
pub(crate) const SEND_POTENTIAL_SHIPPING: &str = "send_potential_shipping";
pub(crate) const RETURN_REVIEW_OK: &str = "return_review_ok";
pub(crate) const RETURN_REVIEW_FAIL: &str = "return_review_fail";

pub(crate) struct Action<'a> {
    pub(crate) name: &'a str,
    /// Present when the action is mandatory.
    pub(crate) due: Option<Timestamp>,
    /// Otherwise it is listed as optional and undated, whatever it is.
    pub(crate) is_shown: bool,
}

impl<'a> Action<'a> {
    pub(crate) fn optional(name: &'a str) -> Self {
        Self { name, due: None, is_shown: true }
    }
}

impl Claim {
    /// What the account may do while the claim is in `state`.
    pub(crate) fn actions<'a>(&self, state: &'a ClaimState) -> Vec<Action<'a>> {
        let mut actions: Vec<Action<'a>> = self.regular_actions(state);
        actions.extend(self.review_actions(state));
        actions.extend(state.extra_actions.iter().map(|name| Action::optional(name)));
        actions
    }

    /// Judges by the true state, whatever reads show.
    pub(crate) fn allows(&self, action: &str) -> bool {
        let other_name = match action {
            ALLOW_RETURN => "allow_return_label",
            RETURN_REVIEW_OK => "return_review_unified_ok",
            RETURN_REVIEW_FAIL => "return_review_unified_fail",
            _ => action,
        };
        self.actions(&self.state)
            .iter()
            .any(|available| available.name == action || available.name == other_name)
    }

    fn regular_actions(&self, state: &ClaimState) -> Vec<Action<'static>> {
        if state.is_closed() {
            return Vec::new();
        }
        let due = match state.turn {
            Turn::MustAnswerBy(due) => Some(due),
            Turn::MayWrite => None,
            Turn::AwaitingMediator => return Vec::new(),
        };
        let is_seller = self.own.role == Role::Respondent;
        let mut actions = Vec::new();
        if is_seller {
            actions.push(Action::optional(REFUND));
        }
        match state.stage {
            Stage::Claim => {
                actions.push(Action {
                    name: self.counterpart.role.message_action(),
                    due,
                    is_shown: true,
                });
                actions.push(Action::optional(OPEN_DISPUTE));
                if is_seller {
                    actions.extend(self.remedies(state).into_iter().map(Action::optional));
                }
            }
            Stage::Dispute => {
                actions.push(Action { name: Role::Mediator.message_action(), due, is_shown: true })
            }
        }
        actions
    }

    /// What the claim's reason adds for the seller, until mediation starts.
    fn remedies(&self, state: &ClaimState) -> Vec<&'static str> {
        let mut names = Vec::new();
        if state.pending(Role::Complainant) == Some(Outcome::ReturnProduct) {
            if state.pending(Role::Respondent).is_none() {
                names.push(ALLOW_PARTIAL_REFUND);
            }
            names.push(ALLOW_RETURN);
        }
        // Evidence cannot be edited once sent.
        if self.family == Family::Domestic
            && reasons::is_not_received(&self.reason_id)
            && !state.has_logged(ADD_SHIPPING_EVIDENCE)
        {
            names.push(ADD_SHIPPING_EVIDENCE);
            if !state.has_logged(SEND_POTENTIAL_SHIPPING) {
                names.push(SEND_POTENTIAL_SHIPPING);
            }
        }
        names
    }
}
