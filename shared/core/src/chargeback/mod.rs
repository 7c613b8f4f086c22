//! What is particular to a card chargeback.

mod antifraud;
mod readings;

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

pub use self::{
    antifraud::{Antifraud, Mark},
    readings::{name_round, reconcile},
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
    /// Which of the case's chargebacks it is, as each needs its own answer. See [`name_round`].
    pub round: Option<String>,
    /// Cielo's name for the round, such as `SEGUNDO_CHARGEBACK`.
    pub process: Option<String>,
    pub verdict: Option<Verdict>,
    pub is_fraud: Option<bool>,
    pub sale: Sale,
    pub issuer_documents: Vec<Attachment>,
    /// The provider's id of this chargeback.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub remarks: Remarks,
    #[serde(default, skip_serializing_if = "is_default")]
    pub antifraud: Antifraud,
    /// Visa has settled it by a rule, with no dispute.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub is_rapid_resolution: Option<bool>,
    /// Otherwise only its order, payment and TID lead to it, until it is read again.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_found_by_every_id: bool,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// What others have written about the dispute. Any of it may name the card's holder.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Remarks {
    /// Braspag's `RawData`.
    pub acquirer_note: Option<String>,
    /// What was sent with antifraud feedback.
    pub comment: Option<String>,
    pub chargeback_message: Option<String>,
    pub reason_message: Option<String>,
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
    /// Where it was made, which may be a branch of the account's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub establishment: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub acquirer: Option<String>,
    /// The shop's id at the payment gateway.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub merchant_id: Option<String>,
    /// By which the issuer knows it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference_number: Option<String>,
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
    /// No longer open to an answer, under a code that we do not know. Its verdict is awaited.
    Handled,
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

    /// The ids that lead to the case.
    pub(crate) fn transaction_ids(&self) -> Vec<Option<&String>> {
        let sale = &self.sale;
        let mut ids = vec![&sale.order_id, &sale.payment_id, &sale.tid];
        if self.is_found_by_every_id {
            ids.extend([&sale.nsu, &sale.authorization_code, &sale.reference_number]);
            ids.extend([&sale.antifraud_id, &self.antifraud.provider_transaction_id]);
        }
        ids.into_iter().map(Option::as_ref).collect()
    }

    fn due_at(&self) -> Option<Timestamp> {
        end_of(self.last_day.or(self.assumed_last_day)?)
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
        (Standing::Contested | Standing::Handled | Standing::Lapsed, Some(Verdict::Won)) => {
            CaseStatus::Won
        }
        (Standing::Contested | Standing::Handled, Some(Verdict::Lost)) => CaseStatus::Lost,
        (Standing::Contested | Standing::Handled, None) => CaseStatus::Waiting,
        (Standing::Lapsed, _) => CaseStatus::Expired,
        _ if facts.lapses_at().is_some_and(|at| at <= now) => CaseStatus::Expired,
        _ => CaseStatus::NeedsResponse,
    };
    case.available_actions = match case.status {
        CaseStatus::NeedsResponse => vec![CONTEST.to_owned(), ACCEPT.to_owned()],
        _ => Vec::new(),
    };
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
