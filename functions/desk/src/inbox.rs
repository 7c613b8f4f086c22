//! Claims and chargebacks together, most urgent first.

use askama::Template;
use axum::response::Response;
use contesta_core::{
    account::Account,
    case::{Case, CaseKind, CaseStatus},
    rules::Firing,
};
use contesta_service::Error;
use contesta_store::{CaseFilter, PageRequest};
use jiff::SignedDuration;

use crate::{
    ui::{Anchor, Badge, Choice, Ui},
    visit::Visit,
};

const CASES_PER_PAGE: usize = 25;
const MOST_SUGGESTIONS: usize = 5;
const EVERY_STATUS: &str = "all";

#[derive(Template)]
#[template(path = "inbox.html")]
struct Inbox<'a> {
    ui: &'a Ui,
    has_accounts: bool,
    tab: &'a str,
    tabs: Vec<Anchor>,
    search: &'a str,
    kinds: Vec<Choice>,
    accounts: Vec<Choice>,
    due: Vec<Choice>,
    rows: Vec<Row>,
    suggestions: Vec<Anchor>,
    is_filtered: bool,
    /// An account is not being read, so an empty list proves nothing.
    may_lack_cases: bool,
    first_page: Option<String>,
    next_page: Option<String>,
}

struct Row {
    id: String,
    urgency: Badge,
    when: String,
    reason: String,
    subject: String,
    person: String,
    account: String,
    turn: String,
    reputation: Option<Badge>,
    amount: String,
}

pub(crate) async fn page(visit: Visit) -> Response {
    visit.show(inbox(&visit).await)
}

async fn inbox(visit: &Visit) -> Result<Inbox<'_>, Error> {
    let (ui, service) = (&visit.ui, &visit.app.service);
    let search = ui.parameter("q");
    let tab = if search.is_some() {
        EVERY_STATUS
    } else {
        ui.parameter("status").unwrap_or(CaseStatus::NeedsResponse.as_str())
    };
    let filter = CaseFilter {
        status: CaseStatus::ALL.into_iter().find(|status| status.as_str() == tab),
        kind: CaseKind::ALL.into_iter().find(|kind| ui.parameter("kind") == Some(kind.as_str())),
        accounts: ui.parameter("account").and_then(|id| Some(vec![id.parse().ok()?])),
        due_before: ui
            .parameter("due")
            .and_then(|hours| hours.parse::<u8>().ok())
            .map(|hours| ui.now + SignedDuration::from_hours(hours.into())),
        ..CaseFilter::default()
    };
    let request = visit.page(CASES_PER_PAGE);
    let page = match search {
        Some(number) => service.look_up(&visit.permit, number, &filter, &request).await?,
        None => service.cases(&visit.permit, &filter, &request).await?,
    };
    let owners = visit
        .accounts_by_id(page.items.iter().map(|case| &case.account).collect::<Vec<_>>())
        .await?;
    let suggestions =
        service.suggestions(&visit.permit, &PageRequest::first(MOST_SUGGESTIONS)).await?.items;
    let suggestion = |firing: Firing| Anchor {
        text: format!("{} · {}", firing.name, ui.money(firing.amount.as_ref())),
        href: format!("/desk/cases/{}", firing.case),
        is_current: false,
    };
    let unsearched = Ui {
        query: ui.query.iter().filter(|(name, _)| name != "q").cloned().collect(),
        ..ui.clone()
    };
    let tabs = CaseStatus::ALL.map(CaseStatus::as_str).into_iter().chain([EVERY_STATUS]);
    Ok(Inbox {
        ui,
        suggestions: suggestions.into_iter().map(suggestion).collect(),
        has_accounts: !visit.accounts.is_empty(),
        tab,
        tabs: tabs
            .map(|name| Anchor {
                text: ui.word("status", name),
                href: unsearched.link("status", name),
                is_current: name == tab,
            })
            .collect(),
        search: search.unwrap_or_default(),
        kinds: ui.choices(
            "kind",
            CaseKind::ALL.map(|kind| (kind.as_str().to_owned(), ui.word("kind", kind.as_str()))),
        ),
        accounts: ui.choices("account", visit.account_options()),
        due: ui.choices(
            "due",
            [24, 72, 168].map(|hours| {
                (hours.to_string(), ui.with("inbox-due-within", "span", ui.span(hours * 3600)))
            }),
        ),
        rows: page.items.iter().map(|case| row(ui, case, &owners[&case.account])).collect(),
        is_filtered: tab != CaseStatus::NeedsResponse.as_str()
            || filter.kind.is_some()
            || filter.accounts.is_some()
            || filter.due_before.is_some(),
        may_lack_cases: visit.may_lack_cases,
        first_page: request.cursor.map(|_| ui.link("status", tab)),
        next_page: page.next_cursor.map(|cursor| ui.link("cursor", &cursor)),
    })
}

fn row(ui: &Ui, case: &Case, account: &Account) -> Row {
    let claim = case.claim();

    let turn = match (case.status, claim) {
        (CaseStatus::NeedsResponse, _) => Some("seller"),
        (CaseStatus::Waiting, Some(claim)) => claim.turn.as_ref().map(|turn| turn.party.as_str()),
        (CaseStatus::Waiting, None) => Some("issuer"),
        _ => None,
    };
    Row {
        id: case.id.to_string(),
        urgency: ui.urgency(case),
        when: ui.moment(case.answer_by().unwrap_or(case.opened_at), Some(case)),
        reason: ui.reason(case),
        subject: format!("{} {}", ui.word("kind", case.kind().as_str()), case.provider_id),
        person: case.buyer().unwrap_or_default().to_owned(),
        account: account.name(),
        turn: turn.map(|party| ui.word("party", party)).unwrap_or_default(),
        reputation: reputation(ui, case),
        amount: ui.money(case.amount.as_ref()),
    }
}

pub(crate) fn reputation(ui: &Ui, case: &Case) -> Option<Badge> {
    let reputation = case.claim()?.reputation.as_ref()?;
    let protected_for =
        reputation.protected_until.map(|until| until.duration_since(ui.now).as_secs());
    match protected_for.filter(|seconds| *seconds > 0 && case.status.is_open()) {
        _ if reputation.effect == "affected" => {
            Some(Badge { text: ui.t("reputation-affected"), tone: "bad" })
        }
        Some(seconds) => Some(Badge {
            text: ui.with("reputation-window", "span", ui.span(seconds)),
            tone: "warn",
        }),
        None => None,
    }
}
