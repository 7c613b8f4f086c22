//! What is sent is what was agreed.
//!
//! A request, an approval or a rule fixes its terms. A call to a provider takes a [`Clearance`],
//! and the only way to get one is to hold those terms against a live reading.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::{
    failure::{Code, Failure},
    id::RuleId,
    message::{Message, Place},
    money::Money,
    part::Part,
};

/// The terms of an action. One that is absent does not bear on it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Agreed {
    pub stake: Option<Stake>,
    pub heard: Option<Heard>,
    pub mandate: Option<Mandate>,
}

/// What the case stood at.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stake {
    /// Absent if it was agreed to with its amount unknown.
    pub amount: Option<Money>,
}

/// How much of what the buyer and the mediator have written was there to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Heard {
    last: Option<Place>,
    /// What they wrote until then counts too, though it had not reached us.
    until: Option<Timestamp>,
}

/// The rule that an action comes from, which must still stand when it is sent.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mandate {
    pub rule: RuleId,
    pub activation: String,
    /// No person approved it.
    pub is_automatic: bool,
}

/// What the provider shows of an action's terms.
pub struct Live {
    /// When the reading began.
    pub read_at: Timestamp,
    pub amount: Part<Money>,
    pub round: Option<String>,
    pub heard: Part<Heard>,
}

/// Why nothing is sent.
#[derive(Debug)]
pub enum Obstacle {
    /// Give up.
    Changed(Failure),
    /// Read again.
    Unread(Failure),
}

/// Proof that the terms held at a reading. It is good for one call.
#[derive(Debug)]
#[must_use]
pub struct Clearance {
    read_at: Timestamp,
}

impl Clearance {
    pub fn age(&self, now: Timestamp) -> SignedDuration {
        now.duration_since(self.read_at)
    }
}

impl Heard {
    /// Exactly these messages.
    pub fn of<'a>(thread: impl IntoIterator<Item = &'a Message>) -> Self {
        let theirs = thread.into_iter().filter(|message| !message.is_from_seller());
        Self { last: theirs.map(Message::place).max(), until: None }
    }

    #[must_use]
    pub fn and_all_until(self, until: Timestamp) -> Self {
        Self { until: Some(until), ..self }
    }

    fn hold_against(self, live: Self) -> Result<(), Obstacle> {
        match live.last {
            None if self.last.is_some() => Err(Obstacle::Unread(
                Code::NotReadable.because("The thread has come back without its messages."),
            )),
            Some(latest) if live.last > self.last && self.until < Some(latest.sent_at) => {
                Err(changed("The buyer or the mediator has written since"))
            }
            _ => Ok(()),
        }
    }
}

impl Mandate {
    pub fn new(rule: RuleId, activation: String, is_automatic: bool) -> Self {
        Self { rule, activation, is_automatic }
    }
}

impl Stake {
    pub fn of(amount: Option<Money>) -> Self {
        Self { amount }
    }

    fn hold_against(&self, live: &Part<Money>) -> Result<(), Obstacle> {
        match (&self.amount, live) {
            (Some(agreed), Part::Read(live)) if agreed == live => Ok(()),
            (Some(agreed), Part::Read(live)) => {
                Err(changed(&format!("The case stood at {agreed}, and now stands at {live}")))
            }
            (None, Part::Read(live)) => {
                Err(changed(&format!("The case's amount was not known, and is {live}")))
            }
            (Some(_), Part::Unread(cause)) => Err(Obstacle::Unread(cause.clone())),
            (None, Part::Unread(_)) => Ok(()),
        }
    }
}

impl Agreed {
    /// `round` is the chargeback that the action is about.
    pub(crate) fn hold_against(
        &self,
        round: Option<&String>,
        live: &Live,
    ) -> Result<Clearance, Obstacle> {
        if round != live.round.as_ref() {
            return Err(Obstacle::Changed(Code::ActionNotAvailable.because(
                "The case has a new chargeback since this was asked for. Look at it, and ask again.",
            )));
        }
        if let Some(stake) = &self.stake {
            stake.hold_against(&live.amount)?;
        }
        match (self.heard, &live.heard) {
            (Some(heard), Part::Read(live)) => heard.hold_against(*live)?,
            (Some(_), Part::Unread(cause)) => return Err(Obstacle::Unread(cause.clone())),
            (None, _) => {}
        }
        Ok(Clearance { read_at: live.read_at })
    }
}

/// The refusal of something that was agreed on other terms. `change` has no full stop.
pub fn terms_changed(change: &str) -> Failure {
    Code::TermsChanged
        .because(format!("{change}. Nothing was sent. Look at the case, and ask again."))
}

fn changed(change: &str) -> Obstacle {
    Obstacle::Changed(terms_changed(change))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outcome(result: Result<(), Obstacle>) -> &'static str {
        match result {
            Ok(()) => "holds",
            Err(Obstacle::Changed(_)) => "changed",
            Err(Obstacle::Unread(_)) => "unread",
        }
    }

    #[test]
    fn an_amount_holds_only_if_it_is_the_same_or_was_never_known() {
        let unread = || Part::Unread(Code::NotReadable.because(""));
        let dollars = Money { minor: 25, currency: "USD".into() };
        for (agreed, live, expected) in [
            (Some(25), Part::Read(Money::brl(25)), "holds"),
            (Some(25), Part::Read(Money::brl(24)), "changed"),
            (Some(25), Part::Read(dollars), "changed"),
            (Some(25), unread(), "unread"),
            (None, Part::Read(Money::brl(25)), "changed"),
            (None, unread(), "holds"),
        ] {
            let stake = Stake { amount: agreed.map(Money::brl) };
            assert_eq!(outcome(stake.hold_against(&live)), expected, "{agreed:?}, {live:?}");
        }
    }

    #[test]
    fn a_message_counts_as_heard_if_it_was_stored_or_is_older_than_the_request() {
        let at = |second| Timestamp::from_second(second).unwrap();
        let heard = |last: Option<(i64, u32)>, until: Option<i64>| Heard {
            last: last.map(|(second, position)| Place { sent_at: at(second), position }),
            until: until.map(at),
        };
        for (last, until, live, expected) in [
            (Some((5, 0)), None, Some((5, 0)), "holds"),
            (Some((5, 0)), None, Some((5, 1)), "changed"),
            (None, None, Some((5, 0)), "changed"),
            (Some((5, 0)), Some(9), Some((9, 0)), "holds"),
            (Some((5, 0)), Some(9), Some((10, 0)), "changed"),
            // The provider's clock is ahead of ours.
            (Some((12, 0)), Some(9), Some((12, 0)), "holds"),
            (Some((5, 0)), Some(9), None, "unread"),
        ] {
            let held = heard(last, until).hold_against(heard(live, None));
            assert_eq!(outcome(held), expected, "{last:?} until {until:?}, then {live:?}");
        }
    }
}
