//! A case's page: what claims and chargebacks have in common.

mod chargeback;
mod claim;
mod defence;

use axum::{extract::Path, response::Response};
use contesta_core::{
    account::{Account, AccountStatus},
    action::{Action, ActionStatus, Intent},
    case::{Case, CaseStatus, Facts},
    event::{Event, Happening},
    evidence::{Evidence, EvidenceState},
    message::Attachment,
    rules::{Firing, FiringStatus},
    warning::Warning,
};
use contesta_service::Dossier;

use crate::{
    ui::{Badge, Ui},
    visit::{Visit, parse_id},
};

/// A larger picture is too slow to load as a thumbnail.
const LARGEST_THUMBNAIL: u64 = 6_000_000;

struct Common {
    /// The case's path in the API.
    api: String,
    evidence_route: String,
    /// Rules that are suggesting or acting, and those that could not while the case is open.
    firings: Vec<Firing>,
    subject: String,
    reason: String,
    account: String,
    amount: String,
    urgency: Badge,
    /// As JSON. A decision names it, so that it cannot be for another.
    stake: String,
    deadline: Option<String>,
    is_deadline_assumed: bool,
    /// What could not be read of it.
    unread: Option<(String, String)>,
    has_unknown_status: bool,
    is_open: bool,
    is_erasable: bool,
    /// Actions that are pending or unconfirmed, and the latest if it failed.
    troubles: Vec<Trouble>,
    files: Vec<File>,
    timeline: Vec<Moment>,
}

impl Common {
    fn route_of(&self, firing: &Firing) -> String {
        format!("{}/suggestions/{}", self.api, firing.rule)
    }
}

struct Trouble {
    id: String,
    status: &'static str,
    text: String,
    cause: Option<(String, String)>,
    /// The reply or the statement, so that it need not be typed again.
    written: Option<String>,
}

#[derive(Default)]
struct File {
    id: String,
    name: String,
    href: String,
    about: String,
    is_picture: bool,
    is_ready: bool,
    is_sent: bool,
    kind: String,
    /// Why it was rejected, in English.
    detail: Option<String>,
    warnings: Vec<Warning>,
}

struct Moment {
    text: String,
    about: String,
}

/// A label and its value, for a description list.
type Fact = (String, String);

pub(crate) async fn page(visit: Visit, Path(id): Path<String>) -> Response {
    let (service, permit) = (&visit.app.service, &visit.permit);
    let read = async {
        let id = parse_id(&id)?;
        let (dossier, firings, templates) = futures::try_join!(
            service.dossier(permit, &id),
            service.firings(permit, &id),
            service.templates(permit)
        )?;
        let account = visit.account(dossier.case.account.clone()).await?;
        Ok((dossier, firings, templates, account))
    };
    let (dossier, firings, templates, account) = match read.await {
        Ok(read) => read,
        Err(error) => return visit.show(Err::<claim::Page<'_>, _>(error)),
    };
    let common = common(&visit, &dossier, &account, firings);
    match &dossier.case.facts {
        Facts::Claim(facts) => {
            visit.show(Ok(claim::Page::new(&visit, &dossier, facts, common, templates)))
        }
        Facts::Chargeback(facts) => {
            let defence = service.defence(permit, &dossier.case.id).await;
            visit.show(defence.map(|defence| {
                chargeback::Page::new(&visit, &dossier, &account, facts, common, defence)
            }))
        }
    }
}

fn common(
    visit: &Visit,
    Dossier { case, evidence, actions, timeline, .. }: &Dossier,
    account: &Account,
    mut firings: Vec<Firing>,
) -> Common {
    let ui = &visit.ui;
    firings.retain(|firing| match firing.status {
        FiringStatus::Suggested | FiringStatus::Approved => true,
        FiringStatus::Blocked => case.status == CaseStatus::NeedsResponse,
        FiringStatus::Done | FiringStatus::Dismissed => false,
    });
    let needs_attention = |action: &&Action| match action.status {
        ActionStatus::Pending | ActionStatus::Unconfirmed => true,
        ActionStatus::Failed => {
            case.status.is_open() && actions.last().is_some_and(|last| last.id == action.id)
        }
        ActionStatus::Done => false,
    };
    Common {
        api: format!("/v1/cases/{}", case.id),
        evidence_route: format!("/v1/cases/{}/evidence", case.id),
        firings,
        subject: format!("{} {}", ui.word("kind", case.kind().as_str()), case.provider_id),
        reason: ui.reason(case),
        account: account.name(),
        amount: ui.money(case.amount.as_ref()),
        urgency: ui.urgency(case),
        deadline: case.answer_by().map(|due| ui.deadline(due, case)),
        stake: serde_json::json!(case.amount).to_string(),
        is_deadline_assumed: case.has_assumed_deadline(),
        unread: case.unread().filter(|unread| unread.matters()).map(|unread| {
            let pieces: Vec<_> =
                unread.pieces.iter().map(|piece| ui.word("piece", piece.as_str())).collect();
            (ui.with("case-unread", "pieces", pieces.join(", ")), unread.cause.clone())
        }),
        has_unknown_status: case.status.is_open() && case.has_unknown_status(),
        is_open: case.status.is_open(),
        is_erasable: !case.status.is_open() || account.status == AccountStatus::Disconnected,
        troubles: actions
            .iter()
            .filter(needs_attention)
            .map(|action| trouble(ui, action))
            .collect(),
        files: evidence.iter().map(|evidence| evidence_file(ui, evidence, actions)).collect(),
        timeline: timeline.iter().rev().map(|event| moment(ui, case, event)).collect(),
    }
}

fn trouble(ui: &Ui, action: &Action) -> Trouble {
    let status = action.status.as_str();
    Trouble {
        id: action.id.to_string(),
        status,
        text: format!(
            "{}: {}",
            ui.word("intent", action.intent.name()),
            ui.word("trouble", status)
        ),
        written: match &action.intent {
            Intent::Reply(reply) => Some(reply.text.clone()),
            Intent::Contest(contest) => contest.statement.clone(),
            _ => None,
        },
        cause: action.error.as_ref().map(|failure| (ui.error(failure), failure.detail.clone())),
    }
}

fn evidence_file(ui: &Ui, evidence: &Evidence, actions: &[Action]) -> File {
    let is_sent = actions.iter().any(|action| {
        action.status != ActionStatus::Failed && action.intent.evidence().contains(&evidence.id)
    });
    let file = File {
        id: evidence.id.to_string(),
        name: evidence.name.clone(),
        href: format!("/v1/cases/{}/evidence/{}/file", evidence.case, evidence.id),
        kind: evidence
            .kind
            .as_deref()
            .map(contesta_core::reasons::document_kind)
            .unwrap_or_default(),
        is_sent,
        ..File::default()
    };
    match &evidence.state {
        EvidenceState::AwaitingUpload => File { about: ui.t("file-awaited"), ..file },
        EvidenceState::Rejected(failure) => {
            File { about: ui.error(failure), detail: Some(failure.detail.clone()), ..file }
        }
        EvidenceState::Ready(original) => File {
            about: format!(
                "{} · {}",
                ui.size(evidence.size),
                ui.count("pages", original.pages as i64)
            ),
            is_picture: browsers_show(&original.content_type) && evidence.size <= LARGEST_THUMBNAIL,
            is_ready: true,
            warnings: original.warnings.clone(),
            ..file
        },
    }
}

fn attachment_file(case: &Case, attachment: &Attachment) -> File {
    File {
        name: attachment.name.clone(),
        href: format!("/v1/cases/{}/attachments/{}", case.id, attachment.id),
        is_picture: attachment.content_type.as_deref().is_some_and(browsers_show),
        ..File::default()
    }
}

fn browsers_show(content_type: &str) -> bool {
    matches!(content_type, "image/jpeg" | "image/png" | "image/webp")
}

fn moment(ui: &Ui, case: &Case, event: &Event) -> Moment {
    let what = ui.word("event", &event.happening.kind().as_str().replace('.', "_"));
    let text = match &event.happening {
        Happening::CaseUpdated(case) | Happening::CaseClosed(case) => {
            format!("{what}: {}", ui.status(case.status).text)
        }
        Happening::RuleFired { name, status, .. } => {
            format!("{what} “{name}”: {}", ui.word("firing", status.as_str()))
        }
        Happening::CaseNeedsAttention { concern, .. } => ui.word("concern", concern.as_str()),
        Happening::EvidenceLabelled { name, kind, .. } => {
            format!(
                "{what}: {name} → {}",
                kind.as_deref().map_or("—".to_owned(), |kind| ui.document(kind))
            )
        }
        Happening::EvidenceAwaited { name, .. }
        | Happening::EvidenceAdded { name, .. }
        | Happening::EvidenceRejected { name, .. }
        | Happening::EvidenceRemoved { name, .. } => {
            format!("{what}: {name}")
        }
        Happening::Action { intent, .. } => format!("{}: {what}", ui.word("intent", intent)),
        _ => what,
    };
    let by = event.by.iter().map(|by| ui.word("party", by));
    Moment {
        text,
        about: [ui.moment(event.at, Some(case))]
            .into_iter()
            .chain(by)
            .collect::<Vec<_>>()
            .join(" · "),
    }
}

/// Those that have a value.
fn facts<const N: usize>(all: [(String, Option<String>); N]) -> Vec<Fact> {
    all.into_iter().filter_map(|(label, value)| Some((label, value?))).collect()
}
