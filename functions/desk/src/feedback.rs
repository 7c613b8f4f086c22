//! Importing a sheet of chargebacks, and each row's result.

use askama::Template;
use axum::{extract::Path, response::Response};
use contesta_core::{
    action::{ActionStatus, Intent},
    failure::{Code, Failure},
    feedback::{FeedbackLine, RowStatus},
    money::Money,
};
use contesta_service::{Abilities, Error};

use crate::{
    ui::{Badge, Choice, Ui},
    visit::{Visit, parse_id},
};

const ROWS_PER_PAGE: usize = 100;

#[derive(Template)]
#[template(path = "feedback.html")]
struct Import<'a> {
    ui: &'a Ui,
    /// Those whose API takes feedback.
    accounts: Vec<Choice>,
}

pub(crate) async fn import_page(visit: Visit) -> Response {
    let able = visit.accounts.iter().filter(|account| Abilities::of(account).takes_feedback);
    let accounts =
        visit.ui.choices("account", able.map(|account| (account.id.to_string(), account.name())));
    visit.show(Ok(Import { ui: &visit.ui, accounts }))
}

#[derive(Template)]
#[template(path = "feedback_results.html")]
struct Results<'a> {
    ui: &'a Ui,
    id: &'a str,
    is_pending: bool,
    error: Option<Failure>,
    counts: Vec<(Badge, usize)>,
    rows: Vec<Row>,
    next_page: Option<String>,
}

struct Row {
    number: usize,
    transaction: String,
    amount: String,
    result: Badge,
    messages: String,
}

pub(crate) async fn results_page(visit: Visit, Path(id): Path<String>) -> Response {
    visit.show(results(&visit, &id).await)
}

async fn results<'a>(visit: &'a Visit, id: &'a str) -> Result<Results<'a>, Error> {
    let (ui, service) = (&visit.ui, &visit.app.service);
    let action = service.action(&visit.permit, &parse_id(id)?).await?;
    let Intent::Feedback(progress) = &action.intent else {
        return Err(Code::NotFound.because("This action is not feedback.").into());
    };
    let page =
        service.feedback_lines(&visit.permit, &action.id, &visit.page(ROWS_PER_PAGE)).await?;
    let counts = [
        (RowStatus::Marked, progress.counts.marked),
        (RowStatus::AlreadyMarked, progress.counts.already_marked),
        (RowStatus::Pending, progress.counts.pending),
        (RowStatus::NotFound, progress.counts.not_found),
        (RowStatus::Unknown, progress.counts.unknown),
        (RowStatus::Invalid, progress.counts.invalid),
    ];
    Ok(Results {
        ui,
        id,
        is_pending: action.status == ActionStatus::Pending,
        error: action.error,
        counts: counts
            .into_iter()
            .filter(|(_, count)| *count > 0)
            .map(|(status, count)| (badge(ui, status), count))
            .collect(),
        rows: page.items.into_iter().map(|line| row(ui, line)).collect(),
        next_page: page.next_cursor.map(|cursor| ui.link("cursor", &cursor)),
    })
}

fn row(ui: &Ui, line: FeedbackLine) -> Row {
    Row {
        number: line.number,
        amount: line
            .row
            .as_ref()
            .map(|row| ui.money(Some(&Money::brl(row.amount))))
            .unwrap_or_default(),
        transaction: line
            .row
            .and_then(|row| row.antifraud_id.or(row.payment_id).or(row.tid))
            .unwrap_or_default(),
        result: badge(ui, line.result.status),
        messages: line.result.messages.join(" "),
    }
}

fn badge(ui: &Ui, status: RowStatus) -> Badge {
    let tone = match status {
        RowStatus::Marked => "good",
        RowStatus::AlreadyMarked => "plain",
        RowStatus::Pending => "info",
        RowStatus::NotFound | RowStatus::Unknown => "warn",
        RowStatus::Invalid => "bad",
    };
    Badge { text: ui.word("row", status.as_str()), tone }
}
