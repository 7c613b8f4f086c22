//! How the disputes are going.

use axum::{
    Json,
    extract::State,
    http::header,
    response::IntoResponse,
    response::{Redirect, Response},
};
use contesta_core::{
    case::{CaseKind, CaseStatus},
    failure::Code,
    id::AccountId,
    money::Money,
    report::{self, Tally},
};
use contesta_service::permit::Read;
use contesta_service::{Time, Totals};
use contesta_web::{
    App, Problem,
    extract::{Needs, Query},
};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::{router::OpenApiRouter, routes};

/// Lambda answers with 6 MB at most, and base64 makes a file a third larger.
const LARGEST_ANSWER: usize = 4_000_000;
/// About a million rows, which is as many as a spreadsheet holds.
const LARGEST_REPORT: usize = 100_000_000;

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(get_report)).routes(routes!(download_report))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct ReportQuery {
    account: Option<AccountId>,
    /// The first month in which the cases opened, such as `2026-01`.
    #[param(pattern = r"^\d{4}-(0[1-9]|1[0-2])$")]
    from: Option<String>,
    /// The last such month.
    #[param(pattern = r"^\d{4}-(0[1-9]|1[0-2])$")]
    to: Option<String>,
}

impl ReportQuery {
    fn period_of(&self, all: &report::Figures) -> Result<report::Figures, Problem> {
        for (name, month) in [("from", &self.from), ("to", &self.to)] {
            if month.as_ref().is_some_and(|month| {
                month.len() != 7 || format!("{month}-01").parse::<jiff::civil::Date>().is_err()
            }) {
                return Err(Problem::new(
                    Code::InvalidRequest,
                    format!("`{name}` must be a month, such as 2026-01."),
                ));
            }
        }
        if self.to.is_some() && self.from > self.to {
            return Err(Problem::new(Code::InvalidRequest, "`from` must not be after `to`."));
        }
        Ok(all.only(|group| {
            self.from.iter().all(|from| group.month >= *from)
                && self.to.iter().all(|to| group.month <= *to)
        }))
    }
}

#[derive(Serialize, ToSchema)]
struct Report {
    /// With over 100 accounts, their totals are added up every hour, and this says when. Otherwise null.
    as_of: Option<Time>,
    /// Every case that is open now, whatever the period. It is by case: an order with two counts twice.
    at_risk: Total,
    #[serde(flatten)]
    figures: Figures,
    /// Oldest first. A month with no case is left out.
    months: Vec<MonthFigures>,
    reasons: Vec<ReasonFigures>,
}

#[derive(Serialize, ToSchema)]
struct Figures {
    claims: i64,
    chargebacks: i64,
    open: Total,
    won: Total,
    lost: Total,
    accepted: Total,
    expired: Total,
    /// Won, over won and lost. Null with no verdict yet.
    win_rate: Option<f64>,
    /// From a case's opening to the seller's first answer, where its time is known.
    mean_seconds_to_answer: Option<i64>,
    /// Of the chargebacks that were answered, the share that an automatic rule answered.
    untouched_rate: Option<f64>,
}

#[derive(Serialize, ToSchema)]
struct Total {
    cases: i64,
    /// One for each currency.
    amounts: Vec<Money>,
}

#[derive(Serialize, ToSchema)]
struct MonthFigures {
    month: String,
    #[serde(flatten)]
    figures: Figures,
}

#[derive(Serialize, ToSchema)]
struct ReasonFigures {
    kind: CaseKind,
    code: String,
    /// Mercado Libre's name for the code, or the card brand whose code it is.
    context: String,
    #[serde(flatten)]
    figures: Figures,
}

impl From<report::Figures> for Total {
    fn from(figures: report::Figures) -> Self {
        Self { cases: figures.cases(), amounts: figures.amounts() }
    }
}

impl From<report::Figures> for Figures {
    fn from(figures: report::Figures) -> Self {
        let [claims, chargebacks] =
            CaseKind::ALL.map(|kind| figures.only(|group| group.cause.kind == kind).cases());
        Self {
            claims,
            chargebacks,
            open: figures.only(|group| group.status.is_open()).into(),
            won: figures.with(CaseStatus::Won).into(),
            lost: figures.with(CaseStatus::Lost).into(),
            accepted: figures.with(CaseStatus::Accepted).into(),
            expired: figures.with(CaseStatus::Expired).into(),
            win_rate: figures.win_rate(),
            untouched_rate: figures.untouched_rate(),
            mean_seconds_to_answer: figures.mean_seconds_to_answer(),
        }
    }
}

/// Get money at risk, outcomes and time to answer, by month and by reason
#[utoipa::path(
    get, path = "/v1/reports", tag = "reports", security(("key" = ["read"])), params(ReportQuery),
    responses((status = 200, description = "The report", body = Report)),
)]
async fn get_report(
    State(app): State<App>,
    Needs(permit): Needs<Read>,
    Query(query): Query<ReportQuery>,
) -> Result<Json<Report>, Problem> {
    let Totals { figures: all, as_of, .. } =
        app.service.totals(&permit, query.account.as_ref()).await?;
    let period = query.period_of(&all)?;
    let months = period.by(|group| group.month.clone()).into_iter();
    let reasons = period.by(|group| group.cause.clone()).into_iter();
    Ok(Json(Report {
        as_of: as_of.map(Time),
        at_risk: all.only(|group| group.status.is_open()).into(),
        months: months.map(|(month, part)| MonthFigures { month, figures: part.into() }).collect(),
        reasons: reasons
            .map(|(cause, part)| ReasonFigures {
                kind: cause.kind,
                code: cause.code,
                context: cause.context,
                figures: part.into(),
            })
            .collect(),
        figures: period.into(),
    }))
}

/// Download the totals behind the report
#[utoipa::path(
    get, path = "/v1/reports.csv", tag = "reports", security(("key" = ["read"])), params(ReportQuery),
    responses((status = 200, description = "A row for each month, account, reason, status and currency", body = String, content_type = "text/csv"),
        (status = 303, description = "To a short-lived URL of the file, if it has over 4 MB")),
)]
async fn download_report(
    State(app): State<App>,
    Needs(permit): Needs<Read>,
    Query(query): Query<ReportQuery>,
) -> Result<Response, Problem> {
    let Totals { figures, as_of, .. } = app.service.totals(&permit, query.account.as_ref()).await?;
    let period = query.period_of(&figures)?;
    let mut csv = Vec::new();
    if as_of.is_none() || period.0.is_empty() {
        csv = csv_of(period);
    } else {
        // A month at a time, since an agency's rows take ten times the memory of their text.
        for month in period.months() {
            let part = csv_of(app.service.month_by_account(&permit, &month).await?);
            let header = part.iter().position(|byte| *byte == b'\n').filter(|_| !csv.is_empty());
            csv.extend(&part[header.map_or(0, |end| end + 1)..]);
            if csv.len() > LARGEST_REPORT {
                let detail = format!(
                    "The report passes {LARGEST_REPORT} bytes in {month}. Ask for fewer months, with `from` and `to`."
                );
                return Err(Problem::new(Code::InvalidRequest, detail));
            }
        }
    }
    if csv.len() > LARGEST_ANSWER {
        let url = app.service.report_url(&permit, csv, "contesta-report.csv").await?;
        return Ok(Redirect::to(&url).into_response());
    }
    let headers = [
        (header::CONTENT_TYPE, "text/csv; charset=utf-8"),
        // Otherwise lambda_http decodes the text, and drops the byte-order mark that Excel needs.
        (header::CONTENT_ENCODING, "identity"),
        (header::CONTENT_DISPOSITION, "attachment; filename=\"contesta-report.csv\""),
    ];
    Ok((headers, csv).into_response())
}

fn csv_of(figures: report::Figures) -> Vec<u8> {
    let columns = [
        "month",
        "account",
        "kind",
        "reason",
        "context",
        "status",
        "currency",
        "cases",
        "amount_minor",
        "answered",
        "seconds_to_answer",
        "untouched",
    ];
    let row = |Tally { group, cases, minor, answered, seconds_to_answer, untouched }| {
        let (kind, status) =
            (group.cause.kind.as_str().to_owned(), group.status.as_str().to_owned());
        let texts = [
            group.month,
            group.account.to_string(),
            kind,
            group.cause.code,
            group.cause.context,
            status,
            group.currency,
        ];
        texts.into_iter().chain(
            [cases, minor, answered, seconds_to_answer, untouched].map(|number| number.to_string()),
        )
    };
    contesta_sheets::spreadsheet_csv(&columns, figures.0.into_iter().map(row))
}
