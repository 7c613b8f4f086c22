//! One e-mail for everything that has come to need a person since the last.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::{
    case::Case,
    event::{Event, Happening, Locator},
    health::Incident,
    language::Language,
    note::Note,
};

/// SNS deletes an e-mail subscription that gets over ten messages a second.
const LEAST_GAP: SignedDuration = SignedDuration::from_mins(1);
/// A day's chargebacks all fall due at one instant, and their reminders take a moment to come in.
const GATHERING: SignedDuration = SignedDuration::from_secs(20);
/// The rest are counted.
pub const MOST_NAMED: usize = 40;
const LONGEST_LINE: usize = 500;
/// A mail server may ask to be tried again later, and be none the worse.
const FAILURE_BORNE_FOR: SignedDuration = SignedDuration::from_mins(15);

/// An event that waits for the next digest. It holds none of a buyer's details.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unmailed {
    pub event: Locator,
    pub headline: String,
    /// The most urgent have the earliest.
    pub urgency: Timestamp,
    pub queued_at: Timestamp,
}

/// When the last digest was begun.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MailPace {
    pub last_sent_at: Option<Timestamp>,
    /// Since when none has been taken, and the latest cause.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failing: Option<Incident>,
}

impl Unmailed {
    pub fn of(event: &Event, case: Option<&Case>, note: &Note, now: Timestamp) -> Self {
        let urgency = match event.happening {
            // It may be hiding cases that are more urgent than any we know of.
            Happening::AccountNeedsReconnect | Happening::AccountInTrouble { .. } => {
                Timestamp::UNIX_EPOCH
            }
            _ => case.and_then(Case::answer_by).unwrap_or(Timestamp::MAX),
        };
        Self { event: event.locator(), headline: note.headline.to_owned(), urgency, queued_at: now }
    }
}

impl MailPace {
    /// Why reminders reach nobody, if that has lasted.
    pub fn trouble(self, now: Timestamp) -> Option<Incident> {
        self.failing.filter(|first| first.at + FAILURE_BORNE_FOR <= now)
    }

    /// When a digest may go, given when its oldest part came.
    pub fn next_at(&self, oldest: Timestamp) -> Timestamp {
        self.last_sent_at.map_or(oldest, |last| last + LEAST_GAP).max(oldest + GATHERING)
    }
}

/// The subject and the text. `desk` is where the ones that are only `counted` can be found.
pub fn compose(
    named: &[Note],
    counted: &[&Unmailed],
    desk: &str,
    language: Language,
) -> (String, String) {
    let shorten =
        |line: &String| line.replace(char::is_control, " ").chars().take(LONGEST_LINE).collect();
    let details =
        |note: &Note| note.details.iter().map(shorten).collect::<Vec<String>>().join("\n");
    if let ([only], []) = (named, counted) {
        return (format!("Contesta: {}", only.headline), details(only));
    }
    let mut parts: Vec<_> =
        named.iter().map(|note| format!("{}\n{}", note.headline, details(note))).collect();
    if !counted.is_empty() {
        let mut counts = BTreeMap::<&str, usize>::new();
        counted.iter().for_each(|rest| *counts.entry(&rest.headline).or_default() += 1);
        let lines: Vec<_> =
            counts.iter().map(|(headline, count)| format!("{count} × {headline}")).collect();
        let more = language.pick(["E também", "Y también", "And also"]);
        parts.push(format!("{more}:\n{}\n{desk}", lines.join("\n")));
    }
    let what = language.pick([
        "avisos, os mais urgentes primeiro",
        "avisos, los más urgentes primero",
        "notices, the most urgent first",
    ]);
    (format!("Contesta: {} {what}", named.len() + counted.len()), parts.join("\n\n"))
}
