//! A dispute, whichever provider it came from.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{
    chargeback::{self, ChargebackFacts, Sale, Standing},
    claim::ClaimFacts,
    id::{AccountId, CaseId},
    money::Money,
    unread::Unread,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub id: CaseId,
    pub account: AccountId,
    /// The claim id or case number, exactly as the provider writes it.
    pub provider_id: String,
    pub status: CaseStatus,
    pub provider_status: String,
    /// The seller's next deadline.
    pub due_at: Option<Timestamp>,
    pub amount: Option<Money>,
    pub reason: Reason,
    pub available_actions: Vec<String>,
    pub facts: Facts,
    pub opened_at: Timestamp,
    /// When the reading of the provider that this reflects began.
    pub read_at: Timestamp,
    pub milestones: Milestones,
}

/// What we note ourselves, and carry from one reading to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Milestones {
    /// The seller's first answer, if its time is known.
    pub answered_at: Option<Timestamp>,
    /// Where the provider does not say, when we learnt of it.
    pub closed_at: Option<Timestamp>,
    pub erased_at: Option<Timestamp>,
    /// When it was erased, if it has come back since.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub once_erased_at: Option<Timestamp>,
    /// A chargeback that an automatic rule answered, with nobody's approval.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_answered_untouched: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Facts {
    Claim(Box<ClaimFacts>),
    Chargeback(Box<ChargebackFacts>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum CaseKind {
    Claim,
    Chargeback,
}

/// Where a case stands, from the most pressing to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum CaseStatus {
    NeedsResponse,
    Waiting,
    Won,
    Lost,
    Accepted,
    Expired,
    Closed,
}

/// Why the case was opened.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reason {
    /// The provider's or the card brand's code.
    pub code: Option<String>,
    pub description: Option<String>,
}

/// Leads from a number that people know a case by to the case.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reference {
    pub text: String,
    pub case: CaseId,
}

/// They are written in the case's own transaction.
const MOST_ORDERS_INDEXED: usize = 25;

impl Reference {
    /// What is looked up for `number`, however it was typed or a spreadsheet trimmed it.
    pub fn text_of(number: &str) -> String {
        // The square code on a parcel's label holds `{"id":"…",…}`.
        let in_label =
            number.split_once(r#""id":"#).and_then(|(_, rest)| rest.split([',', '}']).next());
        let number = in_label.map_or(number, |id| id.trim().trim_matches('"'));
        number.trim().trim_start_matches(['#', '0']).to_lowercase()
    }
}

impl CaseId {
    /// However often a case is announced, it has one id.
    pub fn of(account: &AccountId, provider_id: &str) -> Self {
        Self::derive(&[account.as_str(), provider_id])
    }
}

impl CaseKind {
    pub const ALL: [Self; 2] = [Self::Claim, Self::Chargeback];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Claim => "claim",
            Self::Chargeback => "chargeback",
        }
    }
}

impl CaseStatus {
    pub const ALL: [Self; 7] = [
        Self::NeedsResponse,
        Self::Waiting,
        Self::Won,
        Self::Lost,
        Self::Accepted,
        Self::Expired,
        Self::Closed,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::NeedsResponse => "needs_response",
            Self::Waiting => "waiting",
            Self::Won => "won",
            Self::Lost => "lost",
            Self::Accepted => "accepted",
            Self::Expired => "expired",
            Self::Closed => "closed",
        }
    }

    pub fn is_open(self) -> bool {
        matches!(self, Self::NeedsResponse | Self::Waiting)
    }
}

impl Case {
    pub fn kind(&self) -> CaseKind {
        match self.facts {
            Facts::Claim(_) => CaseKind::Claim,
            Facts::Chargeback(_) => CaseKind::Chargeback,
        }
    }

    pub fn claim(&self) -> Option<&ClaimFacts> {
        match &self.facts {
            Facts::Claim(facts) => Some(facts),
            Facts::Chargeback(_) => None,
        }
    }

    pub fn chargeback(&self) -> Option<&ChargebackFacts> {
        match &self.facts {
            Facts::Chargeback(facts) => Some(facts),
            Facts::Claim(_) => None,
        }
    }

    /// Which of its chargebacks the case stands at, where it can have several.
    pub fn round(&self) -> Option<&String> {
        self.chargeback()?.round.as_ref()
    }

    /// The deadline, while it is the seller's turn.
    pub fn answer_by(&self) -> Option<Timestamp> {
        self.due_at.filter(|_| self.status == CaseStatus::NeedsResponse)
    }

    /// Mercado Libre's name for the reason's code, or the card brand whose code it is.
    pub(crate) fn reason_context(&self) -> Option<&String> {
        match &self.facts {
            Facts::Claim(facts) => facts.reason_name.as_ref(),
            Facts::Chargeback(facts) => facts.sale.brand.as_ref(),
        }
    }

    /// The buyer or the card holder.
    pub fn buyer(&self) -> Option<&str> {
        match &self.facts {
            Facts::Claim(facts) => facts.order.as_ref()?.buyer.as_deref(),
            Facts::Chargeback(facts) => facts.sale.card_holder.as_deref(),
        }
    }

    /// When it will be `expired`, unless it is answered.
    pub fn lapses_at(&self) -> Option<Timestamp> {
        self.answer_by().and(self.chargeback()?.lapses_at())
    }

    /// Whether `due_at` is our own cautious guess.
    pub fn has_assumed_deadline(&self) -> bool {
        self.due_at.is_some()
            && match &self.facts {
                Facts::Claim(facts) => self.due_at == facts.assumed_deadline,
                Facts::Chargeback(facts) => facts.last_day.is_none(),
            }
    }

    /// Whether the provider's status is one that we have never seen.
    pub fn has_unknown_status(&self) -> bool {
        match &self.facts {
            Facts::Claim(_) => !matches!(self.provider_status.as_str(), "opened" | "closed"),
            Facts::Chargeback(facts) => {
                matches!(facts.standing, Standing::Unknown | Standing::Handled)
            }
        }
    }

    /// Where a chargeback's sale was made, if the provider says.
    pub fn establishment(&self) -> Option<&str> {
        self.chargeback()?.sale.establishment.as_deref()
    }

    /// The antifraud provider's answer to feedback on it.
    pub fn antifraud_mark(&self) -> Option<&chargeback::Mark> {
        self.chargeback()?.antifraud.mark.as_ref()
    }

    pub fn return_step(&self) -> Option<crate::returns::ReturnStep> {
        self.claim()?.return_step
    }

    pub fn unread(&self) -> Option<&Unread> {
        self.claim()?.unread.as_ref()
    }

    pub fn claim_mut(&mut self) -> Option<&mut ClaimFacts> {
        match &mut self.facts {
            Facts::Claim(facts) => Some(facts),
            Facts::Chargeback(_) => None,
        }
    }

    /// Sets what changes with time alone: a chargeback expires, and a claim's next deadline comes up.
    pub fn move_on_to(&mut self, now: Timestamp) {
        match &self.facts {
            _ if self.is_erased() => {}
            Facts::Claim(facts) => self.due_at = facts.next_deadline(now).or(self.due_at),
            Facts::Chargeback(_) => chargeback::revise(self, now, |_| ()),
        }
    }

    pub fn issuer_documents(&self) -> &[crate::message::Attachment] {
        self.chargeback().map_or(&[], |facts| &facts.issuer_documents)
    }

    /// The texts by which it can be looked up.
    pub fn references(&self) -> std::collections::BTreeSet<String> {
        let others = match &self.facts {
            Facts::Claim(claim) => {
                let pack = claim.order.as_ref().and_then(|order| order.pack_id.as_ref());
                let parcels = claim.product_return.iter().flat_map(|found| found.codes());
                let orders = claim.all_order_ids().iter().take(MOST_ORDERS_INDEXED);
                orders.chain(parcels).map(Some).chain([pack]).collect()
            }
            Facts::Chargeback(facts) => facts.transaction_ids(),
        };
        others
            .into_iter()
            .flatten()
            .chain([&self.provider_id])
            .map(|number| Reference::text_of(number))
            .collect()
    }

    pub fn allows(&self, action: &str) -> bool {
        self.available_actions.iter().any(|available| available == action)
    }

    /// Whether two readings say the same, whenever they were taken.
    pub fn says_the_same_as(&self, other: &Self) -> bool {
        *self == Self { read_at: self.read_at, milestones: self.milestones, ..other.clone() }
    }

    /// Sets the milestones of a reading that replaces `known`.
    pub fn follow(&mut self, known: Option<&Self>, now: Timestamp) {
        let earlier = known.map(|known| known.milestones).unwrap_or_default();
        let reported = self.claim().and_then(|claim| claim.outcome.as_ref()?.closed_at);
        let closed_at = earlier.closed_at.or(reported).unwrap_or(now);
        let was_unanswered = known.is_some_and(|known| known.status == CaseStatus::NeedsResponse);
        let is_answered = self.status == CaseStatus::Accepted
            || self.chargeback().is_some_and(|facts| facts.standing.is_answered());
        self.milestones = Milestones {
            answered_at: earlier
                .answered_at
                .or(self.milestones.answered_at)
                .or((was_unanswered && is_answered).then_some(now)),
            closed_at: (!self.status.is_open()).then_some(closed_at),
            erased_at: None,
            once_erased_at: earlier.erased_at.or(earlier.once_erased_at),
            is_answered_untouched: earlier.is_answered_untouched
                || self.milestones.is_answered_untouched,
        };
        if let Some(unread) = self.claim_mut().and_then(|facts| facts.unread.as_mut()) {
            unread.follow(known.and_then(Self::unread));
        }
    }

    pub fn is_erased(&self) -> bool {
        self.milestones.erased_at.is_some()
    }

    /// Whether `reading` must be dropped, as it would bring back what was erased. A reopened case does come back.
    pub fn stays_erased(&self, reading: &Self) -> bool {
        self.is_erased() && !reading.status.is_open()
    }

    /// Keeps only what reports count, and what tells a later reading that nothing has changed.
    ///
    /// One that was still open is closed, since nobody can answer it here any more.
    pub fn erase(&mut self, now: Timestamp) {
        if self.status.is_open() {
            (self.status, self.milestones.closed_at) = (CaseStatus::Closed, Some(now));
            self.available_actions.clear();
        }
        self.milestones.erased_at = Some(now);
        self.reason.description = None;
        match &mut self.facts {
            Facts::Claim(facts) => {
                **facts = ClaimFacts {
                    summary: facts.summary.clone(),
                    reason_name: facts.reason_name.take(),
                    ..ClaimFacts::default()
                }
            }
            Facts::Chargeback(facts) => {
                facts.sale = Sale { brand: facts.sale.brand.take(), ..Sale::default() };
                facts.issuer_documents.clear();
                (facts.remarks, facts.antifraud) = Default::default();
            }
        }
    }
}
