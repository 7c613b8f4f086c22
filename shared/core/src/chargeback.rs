//! What is particular to a card chargeback.

use jiff::{
    SignedDuration, Timestamp, ToSpan,
    civil::Date,
    tz::{self, TimeZone},
};
use serde::{Deserialize, Serialize};

use crate::{
    case::{Case, CaseStatus, Facts},
    id::AccountId,
    message::Attachment,
    money::Money,
    reasons::Meaning,
};

/// Braspag and Cielo write dates without a zone; they are read in this one.
pub static SAO_PAULO: TimeZone = tz::get!("America/Sao_Paulo");

/// The longest that any acquirer gives. A case outlives an assumed deadline by this much.
const LONGEST_TIME_TO_ANSWER: SignedDuration = SignedDuration::from_hours(10 * 24);

pub const CONTEST: &str = "contest";
pub const ACCEPT: &str = "accept";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ChargebackFacts {
    pub standing: Standing,
    pub date: Option<Date>,
    /// The last day for answering.
    pub last_day: Option<Date>,
    /// Stands in for `last_day` while the provider gives none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub assumed_last_day: Option<Date>,
    /// Cielo's id of this chargeback. A case there can have a second, which needs its own answer.
    pub round: Option<String>,
    /// Cielo's name for the round, such as `SEGUNDO_CHARGEBACK`.
    pub process: Option<String>,
    pub verdict: Option<Verdict>,
    pub is_fraud: Option<bool>,
    pub sale: Sale,
    pub issuer_documents: Vec<Attachment>,
}

/// The card payment under dispute.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sale {
    pub payment_id: Option<String>,
    pub order_id: Option<String>,
    pub antifraud_id: Option<String>,
    pub tid: Option<String>,
    pub nsu: Option<String>,
    pub authorization_code: Option<String>,
    pub date: Option<Date>,
    pub amount: Option<Money>,
    pub brand: Option<String>,
    pub card_holder: Option<String>,
    pub masked_card_number: Option<String>,
}

/// What the provider has on record as the merchant's answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Standing {
    #[default]
    Unanswered,
    Accepted,
    Contested,
    /// Closed by the provider with no answer.
    Lapsed,
    /// A status that we do not know. The case stays in front of a person, who may still answer.
    Unknown,
}

/// How a contest ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Won,
    Lost,
}

/// The issuer's report of fraud on a payment. A chargeback may or may not follow.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FraudAlert {
    pub account: AccountId,
    pub payment_id: String,
    pub received_at: Timestamp,
}

impl ChargebackFacts {
    /// When it is `expired`, unless it has been answered.
    pub(crate) fn lapses_at(&self) -> Option<Timestamp> {
        let grace =
            if self.last_day.is_some() { SignedDuration::ZERO } else { LONGEST_TIME_TO_ANSWER };
        self.due_at()?.checked_add(grace + SignedDuration::from_secs(1)).ok()
    }

    fn due_at(&self) -> Option<Timestamp> {
        end_of(self.last_day.or(self.assumed_last_day)?)
    }
}

impl Sale {
    /// What a row leaves out has not ceased to be so.
    fn or(self, known: &Self) -> Self {
        let known = known.clone();
        Self {
            payment_id: self.payment_id.or(known.payment_id),
            order_id: self.order_id.or(known.order_id),
            antifraud_id: self.antifraud_id.or(known.antifraud_id),
            tid: self.tid.or(known.tid),
            nsu: self.nsu.or(known.nsu),
            authorization_code: self.authorization_code.or(known.authorization_code),
            date: self.date.or(known.date),
            amount: self.amount.or(known.amount),
            brand: self.brand.or(known.brand),
            card_holder: self.card_holder.or(known.card_holder),
            masked_card_number: self.masked_card_number.or(known.masked_card_number),
        }
    }
}

impl Standing {
    /// An answer cannot be taken back, so a reading without it is merely behind.
    pub fn is_answered(self) -> bool {
        matches!(self, Self::Accepted | Self::Contested)
    }
}

/// Braspag allows seven calendar days, of which the chargeback's date is the first.
pub fn braspag_last_day(date: Date) -> Option<Date> {
    date.checked_add(6.days()).ok()
}

/// The last second of `day` in São Paulo.
pub fn end_of(day: Date) -> Option<Timestamp> {
    SAO_PAULO.to_timestamp(day.tomorrow().ok()?.into()).ok()?.checked_sub(1.second()).ok()
}

pub fn meaning(case: &Case) -> Option<Meaning> {
    let brand = case.chargeback()?.sale.brand.as_deref();
    Some(Meaning::of(brand, case.reason.code.as_deref().unwrap_or_default()))
}

/// Applies `change` to a chargeback's facts, and sets all that follows from them at `now`.
pub fn revise(case: &mut Case, now: Timestamp, change: impl FnOnce(&mut ChargebackFacts)) {
    let Facts::Chargeback(facts) = &mut case.facts else { return };
    change(facts);
    let is_open = matches!(facts.standing, Standing::Unanswered | Standing::Unknown);
    facts.assumed_last_day.take_if(|_| facts.last_day.is_some() || !is_open);
    case.due_at = facts.due_at();
    case.status = match (facts.standing, facts.verdict) {
        (Standing::Accepted, _) => CaseStatus::Accepted,
        (Standing::Contested | Standing::Lapsed, Some(Verdict::Won)) => CaseStatus::Won,
        (Standing::Contested, Some(Verdict::Lost)) => CaseStatus::Lost,
        (Standing::Contested, None) => CaseStatus::Waiting,
        (Standing::Lapsed, _) => CaseStatus::Expired,
        _ if facts.lapses_at().is_some_and(|at| at <= now) => CaseStatus::Expired,
        _ => CaseStatus::NeedsResponse,
    };
    case.available_actions = match case.status {
        CaseStatus::NeedsResponse => vec![CONTEST.to_owned(), ACCEPT.to_owned()],
        _ => Vec::new(),
    };
}

/// What to store, given what is `known` and a `reading`. `None` if the reading is behind.
pub fn reconcile(known: &Case, mut reading: Case, now: Timestamp) -> Option<Case> {
    let (old, new) = (known.chargeback()?, reading.chargeback()?);
    if old.round != new.round {
        let is_unanswered = |facts: &ChargebackFacts| facts.standing == Standing::Unanswered;
        let is_later = match (new.date, old.date) {
            (Some(new_date), Some(old_date)) if new_date != old_date => new_date > old_date,
            _ => is_unanswered(new) && !is_unanswered(old),
        };
        return is_later.then_some(reading);
    }
    let is_behind = match (old.standing.is_answered(), new.standing.is_answered()) {
        (true, false) => true,
        (false, true) => false,
        _ => known.read_at > reading.read_at,
    };
    if new.date.is_none() {
        reading.opened_at = known.opened_at;
    }
    // Not every list has these, and a merchant may have recorded the verdict.
    reading.amount = reading.amount.or(known.amount.clone());
    if reading.reason.code.is_none() {
        reading.reason = known.reason.clone();
    }
    revise(&mut reading, now, |facts| {
        facts.verdict = facts.verdict.or(old.verdict);
        facts.date = facts.date.or(old.date);
        facts.last_day = facts.last_day.or(old.last_day);
        facts.assumed_last_day =
            [facts.assumed_last_day, old.assumed_last_day].into_iter().flatten().min();
        facts.sale = std::mem::take(&mut facts.sale).or(&old.sale);
        if facts.issuer_documents.len() < old.issuer_documents.len() {
            facts.issuer_documents.clone_from(&old.issuer_documents);
        }
    });
    (!is_behind).then_some(reading)
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn the_deadline_ends_the_seventh_day_in_sao_paulo() {
        let deadline = |date| Some(end_of(braspag_last_day(date)?)?.to_string());
        assert_eq!(deadline(date(2026, 12, 28)).unwrap(), "2027-01-04T02:59:59Z");
        // Brazil kept summer time until 2019.
        assert_eq!(deadline(date(2018, 12, 1)).unwrap(), "2018-12-08T01:59:59Z");
        assert_eq!(deadline(Date::MAX), None);
    }
}
