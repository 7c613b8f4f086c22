//! One chargeback, from its arrival to its verdict. A case can have several in turn.

use jiff::civil::Date;
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use super::fixtures::Defence;
use crate::ReceivedFile;

/// Cielo's dates carry no zone. Brasília time is the likely one.
const BRASILIA: Offset = Offset::constant(-3);
const TIME_TO_ANSWER: SignedDuration = SignedDuration::from_hours(10 * 24);

pub(crate) const WITH_MERCHANT: &str = "Em análise com o Cliente";
/// Cielo's list of steps has an article here, which its samples drop.
const WITH_CIELO: &str = "Em análise com Cielo";
const MERCHANT_WON: &str = "A favor do Estabelecimento";
const ISSUER_WON: &str = "A favor do Emissor";

pub(crate) fn today(now: Timestamp) -> Date {
    BRASILIA.to_datetime(now).date()
}

pub(crate) fn days_between(start: Date, end: Date) -> i64 {
    start.duration_until(end).as_hours() / 24
}

/// What all of a case's chargebacks have in common.
#[derive(Clone)]
pub(crate) struct Case {
    pub(crate) id: String,
    pub(crate) establishment_number: String,
    pub(crate) amount_cents: i64,
    pub(crate) brand_code: u32,
    pub(crate) reason_code: String,
    pub(crate) reason_description: String,
    pub(crate) sale: Sale,
}

#[derive(Clone)]
pub(crate) struct Sale {
    pub(crate) date: Date,
    pub(crate) authorization: String,
    pub(crate) nsu: u64,
    /// Cielo may leave it out, or send it empty.
    pub(crate) tid: Option<String>,
    pub(crate) reference_number: String,
}

#[derive(Clone, Copy)]
pub(crate) enum Process {
    First,
    Second,
}

impl Process {
    /// How the list's filter names it.
    pub(crate) fn code(self) -> &'static str {
        match self {
            Self::First => "1",
            Self::Second => "3",
        }
    }

    /// How the list's items name it. Only the first is documented; the second follows its pattern.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::First => "PRIMEIRO_CHARGEBACK",
            Self::Second => "SEGUNDO_CHARGEBACK",
        }
    }
}

pub(crate) enum Answer {
    Accepted,
    Refused(Defence),
}

impl Answer {
    pub(crate) fn code(&self) -> &'static str {
        match self {
            Self::Accepted => "ACATAR",
            Self::Refused(_) => "RECUSADO",
        }
    }
}

pub(crate) struct Reply {
    pub(crate) answer: Answer,
    pub(crate) date: Date,
    at: Timestamp,
}

#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub(crate) action: &'static str,
    pub(crate) date: Date,
}

impl Step {
    pub(crate) fn is_verdict(&self) -> bool {
        [MERCHANT_WON, ISSUER_WON].contains(&self.action)
    }
}

pub(crate) struct IssuerDocument {
    pub(crate) id: String,
    pub(crate) file: ReceivedFile,
    pub(crate) added: Date,
}

pub(crate) struct Chargeback {
    pub(crate) id: String,
    pub(crate) case: Case,
    pub(crate) process: Process,
    pub(crate) received: Date,
    pub(crate) reply: Option<Reply>,
    /// Oldest first.
    pub(crate) steps: Vec<Step>,
    pub(crate) issuer_documents: Vec<IssuerDocument>,
    is_closed: bool,
}

impl Chargeback {
    pub(crate) fn first(id: String, case: Case, received: Date) -> Self {
        Self {
            id,
            case,
            process: Process::First,
            received,
            reply: None,
            steps: Vec::new(),
            issuer_documents: Vec::new(),
            is_closed: false,
        }
    }

    /// Closes this chargeback, and returns the one that takes its place in the case.
    pub(crate) fn supersede(&mut self, id: String, today: Date) -> Self {
        self.is_closed = true;
        Self {
            process: Process::Second,
            // Otherwise the case's lifecycle could end in a verdict that no longer holds.
            steps: vec![Step { action: WITH_MERCHANT, date: today }],
            ..Self::first(id, self.case.clone(), today)
        }
    }

    /// The last day on which it can be answered.
    pub(crate) fn deadline(&self) -> Date {
        self.received.saturating_add(TIME_TO_ANSWER)
    }

    pub(crate) fn is_pending(&self, today: Date) -> bool {
        !self.is_closed && today <= self.deadline()
    }

    /// As lists show it that are `lag` seconds behind.
    pub(crate) fn is_listed_as_pending(&self, now: Timestamp, lag: i64) -> bool {
        let is_recent = |reply: &Reply| now.duration_since(reply.at).as_secs() < lag;
        self.is_pending(today(now)) || self.reply.as_ref().is_some_and(is_recent)
    }

    pub(crate) fn answer(&self) -> Option<&Answer> {
        self.reply.as_ref().map(|reply| &reply.answer)
    }

    pub(crate) fn take_answer(&mut self, answer: Answer, now: Timestamp) {
        let today = today(now);
        let action = match answer {
            Answer::Accepted => ISSUER_WON,
            Answer::Refused(_) => WITH_CIELO,
        };
        self.reply = Some(Reply { answer, date: today, at: now });
        self.close_with(action, today);
    }

    pub(crate) fn decide(&mut self, merchant_wins: bool, today: Date) {
        self.close_with(if merchant_wins { MERCHANT_WON } else { ISSUER_WON }, today);
    }

    fn close_with(&mut self, action: &'static str, date: Date) {
        self.is_closed = true;
        self.steps.push(Step { action, date });
    }
}
