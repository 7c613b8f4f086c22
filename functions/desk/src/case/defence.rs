//! A chargeback's defence, as its page leads with it.

use contesta_core::defence::{Assessment, DefenceStatus, Gap, GapCode, Origin};
use serde::Serialize;

use crate::ui::{Badge, Ui};

const LETTERS_PER_ROW: usize = 75;

pub(super) struct Defence {
    pub(super) status: Badge,
    pub(super) is_gathering: bool,
    pub(super) is_ready: bool,
    pub(super) letter: String,
    pub(super) rows: usize,
    /// Each in the reader's language, and then as the API says it.
    pub(super) grounds: Vec<(String, String)>,
    pub(super) holds: Vec<(String, String)>,
    pub(super) gaps: Vec<(String, Option<String>)>,
    pub(super) takes_order_number: bool,
}

fn name_of(code: impl Serialize) -> String {
    serde_json::json!(code).as_str().unwrap_or_default().to_owned()
}

impl Defence {
    /// `has_own_number` is whether a number that was typed is in use, which may need correcting.
    pub(super) fn of(ui: &Ui, defence: Assessment, has_own_number: bool) -> Self {
        let tone = match defence.status {
            DefenceStatus::Ready => "good",
            DefenceStatus::Held => "bad",
            DefenceStatus::Gathering => "plain",
            DefenceStatus::Incomplete => "warn",
        };
        let is_lacking = defence.status == DefenceStatus::Incomplete;
        let gap = |gap: &Gap| {
            let source = if gap.source == Origin::Bling {
                "Bling".to_owned()
            } else {
                ui.word("source", gap.source.as_str())
            };
            let is_plain = matches!(gap.code, GapCode::NotConnected | GapCode::NoOrderNumber);
            (
                format!("{source}: {}", ui.word("gap", &name_of(gap.code))),
                (!is_plain).then(|| gap.detail.clone()),
            )
        };
        Self {
            status: Badge { text: ui.word("defence", &name_of(defence.status)), tone },
            is_gathering: defence.status == DefenceStatus::Gathering,
            is_ready: defence.status == DefenceStatus::Ready,
            rows: defence
                .statement
                .lines()
                .map(|line| 1 + line.len() / LETTERS_PER_ROW)
                .sum::<usize>()
                .clamp(5, 24),
            grounds: defence
                .grounds
                .iter()
                .map(|ground| (ui.word("ground", &name_of(ground.code)), ground.detail.clone()))
                .collect(),
            holds: defence
                .holds
                .iter()
                .map(|hold| (ui.word("hold", &name_of(hold.code)), hold.detail.clone()))
                .collect(),
            gaps: defence.gaps.iter().filter(|_| is_lacking).map(gap).collect(),
            takes_order_number: defence.gaps.iter().any(|gap| gap.code == GapCode::NoOrderNumber)
                || (has_own_number && (is_lacking || defence.status == DefenceStatus::Held)),
            letter: defence.statement,
        }
    }
}
