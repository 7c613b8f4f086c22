//! What a rule did on a case, and what it has spent today.

use jiff::{Timestamp, civil::Date};
use serde::{Deserialize, Serialize};

use super::{Caps, Deed};
use crate::{
    access::Actor,
    agreement::Heard,
    case::Case,
    chargeback::SAO_PAULO,
    evidence::Evidence,
    failure::{Code, Failure},
    id::{AccountId, ActionId, CaseId, EvidenceId, RuleId},
    money::Money,
};

/// There is one for a rule and a case at most, which is how a rule fires once in each round.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Firing {
    pub case: CaseId,
    pub account: AccountId,
    pub rule: RuleId,
    /// The rule's name and deed as they were then.
    pub name: String,
    pub deed: Deed,
    /// The reply or the statement, filled in.
    pub text: Option<String>,
    /// What was at stake, and in which of the case's chargebacks. A decision is for these only.
    pub amount: Option<Money>,
    pub round: Option<String>,
    /// For a contest, what it would send.
    #[serde(default)]
    pub files: Option<Vec<ProposedFile>>,
    /// For a reply, what it answers.
    #[serde(default)]
    pub heard: Option<Heard>,
    /// The rule's, when it fired.
    #[serde(default)]
    pub activation: String,
    /// How often it has been made anew.
    #[serde(default)]
    pub renewals: u32,
    /// On how many of the case's earlier chargebacks the rule has fired.
    #[serde(default)]
    pub earlier_rounds: u32,
    pub status: FiringStatus,
    /// Why it is blocked or withdrawn, why an automatic rule only suggests, or what it left out.
    pub error: Option<Failure>,
    pub reviewed_by: Option<Actor>,
    pub action: Option<ActionId>,
    pub created_at: Timestamp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum FiringStatus {
    Suggested,
    /// By a person or by an automatic rule. It is being carried out.
    Approved,
    /// Carried out. Where that made an action, the action says how it went.
    Done,
    Blocked,
    /// By a person, or because the case has moved on.
    Dismissed,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ProposedFile {
    pub id: EvidenceId,
    pub name: String,
    pub kind: Option<String>,
}

impl From<Evidence> for ProposedFile {
    fn from(Evidence { id, name, kind, .. }: Evidence) -> Self {
        Self { id, name, kind }
    }
}

impl Firing {
    /// What an approval names, counted from 1.
    pub fn version(&self) -> u32 {
        self.renewals + 1
    }

    /// Whether it is being carried out with no person's approval.
    pub fn is_automatic(&self) -> bool {
        self.status == FiringStatus::Approved && self.reviewed_by.is_none()
    }

    /// Whether it was stopped, with nothing done, by something that can change back.
    pub fn can_fire_again(&self) -> bool {
        let cause = self.error.as_ref().map(|error| error.code);
        matches!(self.status, FiringStatus::Blocked | FiringStatus::Dismissed)
            && self.action.is_none()
            && matches!(cause, Some(Code::TermsChanged | Code::RuleWithdrawn))
    }

    /// Whether it is over, and was for an earlier chargeback than the one that `case` stands at.
    pub fn is_behind(&self, case: &Case) -> bool {
        self.round.as_ref() != case.round()
            && !matches!(self.status, FiringStatus::Suggested | FiringStatus::Approved)
    }

    /// Whether `fresh`, which the rule would propose now, risks the same money in the same way.
    pub fn has_the_stake_of(&self, fresh: &Self) -> bool {
        let is_same_money = (&self.amount, &self.round) == (&fresh.amount, &fresh.round);
        self.deed == fresh.deed && (is_same_money || !self.deed.moves_money())
    }

    pub fn has_the_terms_of(&self, fresh: &Self) -> bool {
        // One that was approved with no record of its files goes with those that there are.
        let takes_any_files = self.files.is_none() && self.status == FiringStatus::Approved;
        self.has_the_stake_of(fresh)
            && (takes_any_files || self.files == fresh.files)
            && (self.heard.is_none() || self.heard == fresh.heard)
            && (self.text.is_none() || self.text == fresh.text || !self.deed.sends_the_letter())
    }
}

impl FiringStatus {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Suggested => "suggested",
            Self::Approved => "approved",
            Self::Done => "done",
            Self::Blocked => "blocked",
            Self::Dismissed => "dismissed",
        }
    }
}

/// It is written in one transaction with each firing that adds to it, so a race cannot pass a cap.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Spending {
    pub rule: RuleId,
    pub day: Date,
    pub minor: i64,
}

impl Spending {
    /// Nothing yet, on the day of `at` in São Paulo.
    pub fn on(rule: &RuleId, at: Timestamp) -> Self {
        Self { rule: rule.clone(), day: SAO_PAULO.to_datetime(at).date(), minor: 0 }
    }

    pub fn add(&mut self, amount: Option<&Money>, caps: Option<&Caps>) -> Result<(), Failure> {
        let refuse = |cause: String| {
            Err(Code::CapExceeded.because(format!("{cause}, so a person must approve.")))
        };
        match amount
            .zip(caps)
            .filter(|(amount, caps)| amount.currency == caps.per_case.currency && amount.minor >= 0)
        {
            None => refuse("The amount cannot be compared with the caps".to_owned()),
            Some((amount, caps)) if amount.minor > caps.per_case.minor => {
                refuse(format!("{amount} is over the cap of {} per case", caps.per_case))
            }
            Some((amount, caps)) if amount.minor > caps.per_day.minor - self.minor => {
                refuse(format!("{amount} would pass the cap of {} per day", caps.per_day))
            }
            Some((amount, _)) => {
                self.minor += amount.minor;
                Ok(())
            }
        }
    }
}
