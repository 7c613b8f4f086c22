//! What is under way on a case: its unfinished actions, and the files that they may use.
//!
//! Both are in one record, so that a file cannot be removed just as an action takes it.

use serde::{Deserialize, Serialize};

use crate::{
    action::{Action, ActionStatus},
    failure::{Code, Failure},
    id::{ActionId, CaseId, EvidenceId},
};

pub const MOST_FILES: usize = 100;
const MOST_PENDING: usize = 50;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Worklist {
    pub case: CaseId,
    /// They run one at a time, in this order. Taking turns is what lets a reading of the provider
    /// be credited to one action: two identical replies in flight could not be told apart.
    pending: Vec<Pending>,
    /// The decision that is under way, unconfirmed, or done for good.
    decision: Option<ActionId>,
    /// The round that it is about. A later round needs a decision of its own.
    round: Option<String>,
    files: Vec<EvidenceId>,
    /// The files that a provider has, or may have.
    sent: Vec<EvidenceId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Pending {
    action: ActionId,
    evidence: Vec<EvidenceId>,
}

impl Worklist {
    pub fn empty(case: CaseId) -> Self {
        Self {
            case,
            pending: Vec::new(),
            decision: None,
            round: None,
            files: Vec::new(),
            sent: Vec::new(),
        }
    }

    /// The action whose turn it is.
    pub fn current(&self) -> Option<&ActionId> {
        self.pending.first().map(|pending| &pending.action)
    }

    pub fn enter(&mut self, action: &Action) -> Result<(), Failure> {
        if self.pending.len() >= MOST_PENDING {
            let detail = format!(
                "This case has {MOST_PENDING} unfinished actions. Wait for them to finish."
            );
            return Err(Code::TooManyPendingActions.because(detail));
        }
        let evidence = action.intent.evidence().to_vec();
        evidence.iter().try_for_each(|id| self.place_of(id).map(drop))?;
        if action.intent.is_decision() {
            if let Some(earlier) =
                self.decision.as_ref().filter(|id| self.round == action.round && **id != action.id)
            {
                let detail = format!(
                    "Action {earlier} already decides this case. See GET /v1/actions/{earlier}."
                );
                return Err(Code::AlreadyDecided.because(detail));
            }
            (self.decision, self.round) = (Some(action.id.clone()), action.round.clone());
        }
        self.pending.push(Pending { action: action.id.clone(), evidence });
        Ok(())
    }

    /// Removes a finished action. An unconfirmed decision goes on barring others.
    pub fn leave(&mut self, action: &Action) {
        self.pending.retain(|pending| pending.action != action.id);
        let has_failed = action.status == ActionStatus::Failed;
        if has_failed || (action.status == ActionStatus::Done && !action.intent.is_last_word()) {
            self.decision.take_if(|id| *id == action.id);
        }
        if has_failed {
            return;
        }
        for id in action.intent.evidence() {
            if !self.sent.contains(id) {
                self.sent.push(id.clone());
            }
        }
    }

    /// In the seller's order.
    pub fn files(&self) -> &[EvidenceId] {
        &self.files
    }

    pub fn add_file(&mut self, id: &EvidenceId) -> Result<(), Failure> {
        if self.files.len() >= MOST_FILES {
            return Err(Code::InvalidRequest
                .because(format!("A case holds at most {MOST_FILES} files. Remove some.")));
        }
        self.files.push(id.clone());
        Ok(())
    }

    pub fn is_about_to_send(&self, id: &EvidenceId) -> bool {
        self.pending.iter().any(|pending| pending.evidence.contains(id))
    }

    pub fn remove_file(&mut self, id: &EvidenceId) -> Result<(), Failure> {
        if self.sent.contains(id) || self.is_about_to_send(id) {
            return Err(Code::EvidenceInUse
                .because("The file has been sent, or is about to be, so it stays on record."));
        }
        self.files.retain(|file| file != id);
        Ok(())
    }

    /// Moves `first` to the front, in that order.
    pub fn reorder(&mut self, first: &[EvidenceId]) -> Result<(), Failure> {
        for (place, id) in first.iter().enumerate() {
            match self.place_of(id)? {
                from if from >= place => self.files[place..=from].rotate_right(1),
                _ => {
                    return Err(
                        Code::InvalidRequest.because(format!("`evidence` names {id} twice."))
                    );
                }
            }
        }
        Ok(())
    }

    fn place_of(&self, id: &EvidenceId) -> Result<usize, Failure> {
        self.files.iter().position(|file| file == id).ok_or_else(|| {
            Code::UnknownEvidence.because(format!(
                "{id} is not evidence of this case. Upload the file to this case."
            ))
        })
    }
}
