//! The rules that every deployment begins with, switched off.

use jiff::Timestamp;

use super::{Caps, Conditions, Deed, Mode, Occasion, Rule, Terms, Trigger};
use crate::{id::RuleId, money::Money, reasons::Category};

impl Rule {
    pub fn starters() -> impl Iterator<Item = Self> {
        let on_opening = Trigger { event: Occasion::CaseOpened, hours: None };
        let caps = |per_case: i64, per_day: i64| {
            Some(Caps { per_case: Money::brl(per_case * 100), per_day: Money::brl(per_day * 100) })
        };
        let all = [
            Terms {
                name: "Contestar 12 horas antes do prazo, com as provas completas".to_owned(),
                when: Trigger { event: Occasion::DeadlineNear, hours: Some(12) },
                conditions: Conditions { ready: Some(true), ..Conditions::default() },
                then: Deed::Contest { template: None },
                caps: caps(5_000, 20_000),
            },
            Terms {
                name: "Aceitar chargebacks de valor baixo".to_owned(),
                when: on_opening,
                conditions: Conditions {
                    amount_below: Some(Money::brl(3_000)),
                    ..Conditions::default()
                },
                then: Deed::Accept {},
                caps: caps(30, 150),
            },
            Terms {
                name: "Informar fraudes ao antifraude".to_owned(),
                when: on_opening,
                conditions: Conditions {
                    categories: vec![Category::Fraud],
                    ..Conditions::default()
                },
                then: Deed::Feedback {},
                caps: None,
            },
        ];
        all.into_iter().map(|terms| Self {
            id: RuleId::derive(&["starter", terms.then.name()]),
            mode: Mode::Off,
            terms,
            activation: String::new(),
            created_at: Timestamp::UNIX_EPOCH,
        })
    }
}
