//! Running totals of cases. They change with each case, so a report reads no case at all.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{
    case::{Case, CaseKind, CaseStatus},
    chargeback::SAO_PAULO,
    id::AccountId,
    money::Money,
};

/// The cases that have the same [`Group`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub group: Group,
    pub cases: i64,
    pub minor: i64,
    /// Those whose first answer has a known time.
    pub answered: i64,
    pub seconds_to_answer: i64,
    /// Those that an automatic rule answered.
    #[serde(default)]
    pub untouched: i64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Group {
    pub account: AccountId,
    /// When they opened, as `2026-05`, in São Paulo.
    pub month: String,
    pub status: CaseStatus,
    pub cause: Cause,
    /// Empty while the amount is unknown.
    pub currency: String,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Cause {
    pub kind: CaseKind,
    pub code: String,
    /// Mercado Libre's name for the code, or the card brand whose code it is.
    pub context: String,
}

impl Tally {
    pub const COUNTERS: [&str; 4] = ["cases", "minor", "answered", "seconds_to_answer"];

    /// Whether a field is added to, rather than set.
    pub fn is_counter(name: &str) -> bool {
        Self::COUNTERS.contains(&name) || name == "untouched"
    }

    /// What to add to the totals when `known` becomes `case`.
    pub fn changes(known: Option<&Case>, case: &Case) -> Vec<Self> {
        let new = Self::of(case);
        match known.map(Self::of) {
            None => vec![new],
            Some(old) if old == new => Vec::new(),
            Some(old) if old.group == new.group => vec![new.less(&old)],
            Some(old) => vec![old.negated(), new],
        }
    }

    fn of(case: &Case) -> Self {
        let waited = case
            .milestones
            .answered_at
            .map(|at| at.duration_since(case.opened_at).as_secs().max(0));
        let group = Group {
            account: case.account.clone(),
            month: SAO_PAULO.to_datetime(case.opened_at).strftime("%Y-%m").to_string(),
            status: case.status,
            cause: Cause {
                kind: case.kind(),
                code: case.reason.code.clone().unwrap_or_default(),
                context: case.reason_context().cloned().unwrap_or_default(),
            },
            currency: case
                .amount
                .as_ref()
                .map(|amount| amount.currency.clone())
                .unwrap_or_default(),
        };
        let minor = case.amount.as_ref().map_or(0, |amount| amount.minor);
        Self {
            group,
            cases: 1,
            minor,
            answered: waited.is_some().into(),
            seconds_to_answer: waited.unwrap_or_default(),
            untouched: case.milestones.is_answered_untouched.into(),
        }
    }

    fn negated(&self) -> Self {
        self.clone().less(self).less(self)
    }

    fn less(self, other: &Self) -> Self {
        Self {
            cases: self.cases - other.cases,
            minor: self.minor.saturating_sub(other.minor),
            answered: self.answered - other.answered,
            seconds_to_answer: self.seconds_to_answer - other.seconds_to_answer,
            untouched: self.untouched - other.untouched,
            group: self.group,
        }
    }
}

/// Some tallies, added up.
#[derive(Clone, Debug, Default)]
pub struct Figures(pub Vec<Tally>);

impl Figures {
    #[must_use]
    pub fn only(&self, is_wanted: impl Fn(&Group) -> bool) -> Self {
        Self(self.0.iter().filter(|tally| is_wanted(&tally.group)).cloned().collect())
    }

    #[must_use]
    pub fn with(&self, status: CaseStatus) -> Self {
        self.only(|group| group.status == status)
    }

    pub fn months(&self) -> std::collections::BTreeSet<String> {
        self.0.iter().map(|tally| tally.group.month.clone()).collect()
    }

    pub fn by<Key: Ord>(&self, key: impl Fn(&Group) -> Key) -> BTreeMap<Key, Self> {
        let mut parts = BTreeMap::<Key, Self>::new();
        for tally in &self.0 {
            parts.entry(key(&tally.group)).or_default().0.push(tally.clone());
        }
        parts
    }

    /// The same sums in fewer tallies, whose account is no real one.
    #[must_use]
    pub fn across_accounts(&self) -> Self {
        let (mut sums, nobody) = (BTreeMap::<_, Tally>::new(), AccountId::derive(&[]));
        for tally in &self.0 {
            let Group { month, status, cause, currency, .. } = &tally.group;
            let nothing = || Tally {
                group: Group { account: nobody.clone(), ..tally.group.clone() },
                ..tally.clone().less(tally)
            };
            let sum = sums.entry((month, status.as_str(), cause, currency)).or_insert_with(nothing);
            *sum = sum.clone().less(&tally.negated());
        }
        Self(sums.into_values().collect())
    }

    pub fn cases(&self) -> i64 {
        self.0.iter().map(|tally| tally.cases).sum()
    }

    /// One sum for each currency. Nothing is converted.
    pub fn amounts(&self) -> Vec<Money> {
        let sum = |(currency, part): (String, Self)| Money {
            minor: part.0.iter().fold(0, |sum, tally| sum.saturating_add(tally.minor)),
            currency,
        };
        self.only(|group| !group.currency.is_empty())
            .by(|group| group.currency.clone())
            .into_iter()
            .map(sum)
            .collect()
    }

    /// Of those fought to a verdict. Accepted and expired cases are left out.
    pub fn win_rate(&self) -> Option<f64> {
        let (won, lost) = (self.with(CaseStatus::Won).cases(), self.with(CaseStatus::Lost).cases());
        (won + lost > 0).then(|| won as f64 / (won + lost) as f64)
    }

    /// Of the chargebacks that were answered, the share that an automatic rule answered.
    pub fn untouched_rate(&self) -> Option<f64> {
        let chargebacks = self.only(|group| group.cause.kind == CaseKind::Chargeback).0;
        let sum = |field: fn(&Tally) -> i64| chargebacks.iter().map(field).sum::<i64>();
        let (untouched, answered) =
            (sum(|tally| tally.untouched), sum(|tally| tally.answered.max(tally.untouched)));
        (answered > 0).then(|| untouched as f64 / answered as f64)
    }

    pub fn mean_seconds_to_answer(&self) -> Option<i64> {
        let sum = |field: fn(&Tally) -> i64| self.0.iter().map(field).sum::<i64>();
        sum(|tally| tally.seconds_to_answer).checked_div(sum(|tally| tally.answered))
    }
}
