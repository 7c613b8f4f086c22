//! A chargeback: what it calls for, the packet, and what was sent.

use super::defence::Defence;
use askama::Template;
use contesta_core::{
    account::Account,
    action::{Action, ActionStatus, Intent},
    case::CaseStatus,
    chargeback::{self, ChargebackFacts, Mark, Standing},
    defence::Assessment,
    reasons::Meaning,
};
use contesta_service::{Abilities, Dossier, limits};

use super::{Common, Fact, File, attachment_file, facts};
use crate::{ui::Ui, visit::Visit};

#[derive(Template)]
#[template(path = "chargeback.html")]
pub(super) struct Page<'a> {
    ui: &'a Ui,
    case: Common,
    defence: Defence,
    /// It needs an answer, and none is on its way.
    is_answerable: bool,
    takes_outcome: bool,
    needed: Vec<Wanted>,
    helpful: Vec<Wanted>,
    longest_statement: usize,
    answers: Vec<Answer>,
    about: Vec<Fact>,
    sale: Vec<Fact>,
    issuer_documents: Vec<File>,
}

struct Wanted {
    name: String,
    is_there: bool,
}

struct Answer {
    text: String,
    about: String,
    statement: Option<String>,
    files: Vec<File>,
}

impl<'a> Page<'a> {
    pub(super) fn new(
        visit: &'a Visit,
        dossier: &'a Dossier,
        account: &Account,
        chargeback: &'a ChargebackFacts,
        common: Common,
        defence: Assessment,
    ) -> Self {
        let (ui, case, sale) = (&visit.ui, &dossier.case, chargeback.sale.clone());
        let remarks = chargeback.remarks.clone();
        let meaning = chargeback::meaning(case).unwrap_or(Meaning::Unknown);
        let readiness = meaning.readiness(
            common.files.iter().filter(|file| file.is_ready).map(|file| file.kind.as_str()),
        );
        let checklist = |kinds: Vec<&str>, missing: &[String]| {
            kinds
                .into_iter()
                .map(|kind| Wanted {
                    name: ui.document(kind),
                    is_there: missing.iter().all(|lacking| lacking != kind),
                })
                .collect()
        };
        let (needed, helpful) = meaning.documents();
        let needs_verdict_recorded = Abilities::of(account).needs_verdict_recorded;
        let given = dossier.defence.as_ref().and_then(|defence| defence.given.as_ref());
        let is_under_way = dossier.actions.iter().any(|action| {
            matches!(action.status, ActionStatus::Pending | ActionStatus::Unconfirmed)
        });
        Self {
            ui,
            case: common,
            defence: Defence::of(
                ui,
                defence,
                given.is_some_and(|given| given.value.is_only_a_number()),
            ),
            is_answerable: case.status == CaseStatus::NeedsResponse && !is_under_way,

            takes_outcome: needs_verdict_recorded
                && chargeback.standing == Standing::Contested
                && ui.can_decide(),
            needed: checklist(needed, &readiness.lacks),
            helpful: checklist(helpful, &readiness.would_help),
            longest_statement: limits::STATEMENT_CHARS,
            answers: dossier
                .actions
                .iter()
                .filter(|action| action.status == ActionStatus::Done)
                .map(|action| answer(ui, action))
                .collect(),
            about: facts([
                (
                    ui.t("chargeback-category"),
                    Some(ui.word(
                        "category",
                        serde_json::json!(meaning.category()).as_str().unwrap_or_default(),
                    )),
                ),
                (ui.t("reason-code"), case.reason.code.clone()),
                (ui.t("chargeback-wording"), case.reason.description.clone()),
                (ui.t("case-opened"), chargeback.date.map(|date| ui.language.date(date))),
                (ui.t("chargeback-message"), remarks.chargeback_message),
                (ui.t("chargeback-reason-message"), remarks.reason_message),
                (ui.t("chargeback-acquirer-note"), remarks.acquirer_note),
                (
                    ui.t("chargeback-rapid"),
                    (chargeback.is_rapid_resolution == Some(true))
                        .then(|| ui.t("chargeback-rapid-yes")),
                ),
                (ui.t("mark"), case.antifraud_mark().map(|mark| describe_mark(ui, mark))),
                (ui.t("mark-comment"), remarks.comment),
            ]),
            sale: facts([
                (ui.t("order-number"), sale.order_id),
                (ui.t("order-date"), sale.date.map(|date| ui.language.date(date))),
                (ui.t("amount"), sale.amount.map(|amount| ui.money(Some(&amount)))),
                (ui.t("sale-holder"), sale.card_holder),
                (
                    ui.t("sale-card"),
                    [sale.brand, sale.masked_card_number]
                        .into_iter()
                        .flatten()
                        .reduce(|brand, number| format!("{brand} {number}")),
                ),
                ("TID".to_owned(), sale.tid),
                ("NSU".to_owned(), sale.nsu),
                (ui.t("sale-authorization"), sale.authorization_code),
                (ui.t("sale-establishment"), sale.establishment),
            ]),
            issuer_documents: chargeback
                .issuer_documents
                .iter()
                .map(|document| attachment_file(case, document))
                .collect(),
        }
    }

    fn can_prepare(&self) -> bool {
        self.is_answerable && self.ui.can_reply()
    }

    /// The order, as JSON, in which `file` has moved by `step`. `None` at the end of the list.
    fn moved(&self, file: &File, step: isize) -> Option<String> {
        let mut ids: Vec<_> = self.case.files.iter().map(|file| &file.id).collect();
        let from = ids.iter().position(|id| **id == file.id)?;
        let to = from.checked_add_signed(step).filter(|to| *to < ids.len())?;
        ids.swap(from, to);
        Some(serde_json::json!(ids).to_string())
    }
}

fn describe_mark(ui: &Ui, mark: &Mark) -> String {
    let state = match mark {
        _ if mark.is_accepted() => return ui.t("mark-accepted"),
        _ if mark.asks_to_be_sent_again() => ui.t("mark-failed"),
        _ if mark.is_rejected_for_good() => ui.t("mark-rejected"),
        _ => mark.status.clone().unwrap_or_default(),
    };
    mark.code.iter().fold(state, |state, code| format!("{state} ({code})"))
}

fn answer(ui: &Ui, action: &Action) -> Answer {
    let file = |(index, file): (usize, &contesta_core::action::SentFile)| File {
        name: file.name.clone(),
        href: format!("/v1/actions/{}/files/{index}", action.id),
        about: format!("{} · {}", ui.size(file.size), ui.count("pages", file.pages as i64)),
        ..File::default()
    };
    Answer {
        text: ui.word("intent", action.intent.name()),
        about: format!(
            "{} · {}",
            ui.moment(action.finished_at.unwrap_or(action.created_at), None),
            action.requested_by.name
        ),
        statement: if let Intent::Contest(contest) = &action.intent {
            contest.statement.clone()
        } else {
            None
        },
        files: action.files.iter().enumerate().map(file).collect(),
    }
}
