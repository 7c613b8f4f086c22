//! The running totals, as figures and charts.

use askama::Template;
use axum::response::Response;
use contesta_core::{
    case::{CaseKind, CaseStatus},
    chargeback::SAO_PAULO,
    reasons::Meaning,
    report::{Cause, Figures},
};
use contesta_service::{Error, Totals};
use jiff::{ToSpan, civil::Date};

use crate::{
    ui::{Choice, Ui},
    visit::{Visit, parse_id},
};

const PERIODS: [u8; 3] = [6, 12, 3];
const MOST_REASONS: usize = 12;

#[derive(Template)]
#[template(path = "reports.html")]
struct Reports<'a> {
    ui: &'a Ui,
    periods: Vec<Choice>,
    accounts: Vec<Choice>,
    csv: String,
    as_of: Option<String>,
    tiles: [Tile; 7],
    charts: [Chart; 3],
    reasons: Vec<ReasonRow>,
}

struct Tile {
    label: String,
    values: Vec<String>,
    note: String,
}

/// Columns by month, each a stack of up to two series.
struct Chart {
    title: String,
    /// Each series' tone and name.
    legend: Vec<(&'static str, String)>,
    columns: Vec<Column>,
}

struct Column {
    month: String,
    total: String,
    /// The numbers in words, for those who cannot see the bars.
    description: String,
    bars: Vec<Bar>,
}

/// In hundredths of the chart's height, from its top.
struct Bar {
    tone: &'static str,
    top: f64,
    height: f64,
}

struct ReasonRow {
    name: String,
    code: String,
    cases: i64,
    won: i64,
    lost: i64,
    win_percent: Option<i64>,
}

type Series<'a> = (&'static str, String, &'a dyn Fn(&Figures) -> i64);

pub(crate) async fn page(visit: Visit) -> Response {
    visit.show(reports(&visit).await)
}

async fn reports(visit: &Visit) -> Result<Reports<'_>, Error> {
    let ui = &visit.ui;
    let account = ui.parameter("account").map(parse_id).transpose()?;
    let Totals { figures: all, as_of, .. } =
        visit.app.service.totals(&visit.permit, account.as_ref()).await?;
    let length = PERIODS
        .into_iter()
        .find(|months| ui.parameter("months") == Some(&months.to_string()))
        .unwrap_or(PERIODS[0]);
    let first = SAO_PAULO
        .to_datetime(ui.now)
        .date()
        .first_of_month()
        .saturating_sub((i32::from(length) - 1).months());
    let name_of = |month: Date| month.strftime("%Y-%m").to_string();
    let period = all.only(|group| group.month >= name_of(first));
    let months: Vec<_> = first
        .series(1.month())
        .take(length.into())
        .map(|month| (month, period.only(|group| group.month == name_of(month))))
        .collect();

    let of_kind =
        |kind| move |figures: &Figures| figures.only(|group| group.cause.kind == kind).cases();
    let with = |status| move |figures: &Figures| figures.with(status).cases();
    let wait = |figures: &Figures| figures.mean_seconds_to_answer().unwrap_or_default();
    let count = |count: i64| count.to_string();
    let mut reasons: Vec<_> = period
        .by(|group| group.cause.clone())
        .iter()
        .map(|(cause, figures)| reason_row(ui, cause, figures))
        .collect();
    reasons.sort_by_key(|row| -row.cases);
    reasons.truncate(MOST_REASONS);
    Ok(Reports {
        ui,
        periods: ui.choices(
            "months",
            PERIODS
                .map(|months| (months.to_string(), ui.count("reports-last-months", months.into()))),
        ),
        accounts: ui.choices("account", visit.account_options()),
        csv: format!(
            "/v1/reports.csv?from={}{}",
            name_of(first),
            account.map(|id| format!("&account={id}")).unwrap_or_default()
        ),
        as_of: as_of.map(|at| ui.with("reports-as-of", "moment", ui.moment(at, None))),
        tiles: tiles(ui, &all, &period),
        charts: [
            chart(
                ui,
                ui.t("reports-cases"),
                &months,
                &[
                    ("info", ui.t("kind-claim"), &of_kind(CaseKind::Claim)),
                    ("warn", ui.t("kind-chargeback"), &of_kind(CaseKind::Chargeback)),
                ],
                count,
            ),
            chart(
                ui,
                ui.t("reports-outcomes"),
                &months,
                &[
                    ("good", ui.t("status-won"), &with(CaseStatus::Won)),
                    ("bad", ui.t("status-lost"), &with(CaseStatus::Lost)),
                ],
                count,
            ),
            chart(
                ui,
                ui.t("reports-first-answer"),
                &months,
                &[("plain", ui.t("reports-mean"), &wait)],
                |seconds| ui.span(seconds),
            ),
        ],
        reasons,
    })
}

fn tiles(ui: &Ui, all: &Figures, period: &Figures) -> [Tile; 7] {
    let tile = |label, figures: Figures| Tile {
        label,
        values: figures.amounts().iter().map(|amount| ui.money(Some(amount))).collect(),
        note: ui.count("cases", figures.cases()),
    };
    let rate = Tile {
        label: ui.t("reports-win-rate"),
        values: Vec::from_iter(period.win_rate().map(|rate| format!("{}%", percent(rate)))),
        note: period
            .mean_seconds_to_answer()
            .map(|seconds| ui.with("reports-answered-in", "span", ui.span(seconds)))
            .unwrap_or_default(),
    };
    [
        tile(ui.t("reports-at-risk"), all.only(|group| group.status.is_open())),
        tile(ui.t("status-won"), period.with(CaseStatus::Won)),
        tile(ui.t("status-lost"), period.with(CaseStatus::Lost)),
        tile(ui.t("status-accepted"), period.with(CaseStatus::Accepted)),
        tile(ui.t("status-expired"), period.with(CaseStatus::Expired)),
        rate,
        Tile {
            label: ui.t("reports-untouched"),
            values: Vec::from_iter(
                period.untouched_rate().map(|rate| format!("{}%", percent(rate))),
            ),
            note: ui.t("reports-untouched-help"),
        },
    ]
}

fn chart(
    ui: &Ui,
    title: String,
    months: &[(Date, Figures)],
    series: &[Series<'_>],
    word: impl Fn(i64) -> String,
) -> Chart {
    let total = |figures: &Figures| series.iter().map(|(.., value)| value(figures)).sum::<i64>();
    let tallest = months.iter().map(|(_, figures)| total(figures)).max().unwrap_or_default().max(1);
    let column = |(month, figures): &(Date, Figures)| {
        let mut top = 100.0;
        let bar = |(tone, _, value): &Series<'_>| {
            let height = 100.0 * value(figures) as f64 / tallest as f64;
            top -= height;
            Bar { tone, top, height }
        };
        Column {
            month: ui.word("month", &month.month().to_string()),
            total: if total(figures) == 0 { "–".to_owned() } else { word(total(figures)) },
            description: series
                .iter()
                .map(|(_, name, value)| format!("{name}: {}", word(value(figures))))
                .collect::<Vec<_>>()
                .join(", "),
            bars: series.iter().map(bar).collect(),
        }
    };
    Chart {
        title,
        legend: series.iter().map(|(tone, name, _)| (*tone, name.clone())).collect(),
        columns: months.iter().map(column).collect(),
    }
}

fn reason_row(ui: &Ui, cause: &Cause, figures: &Figures) -> ReasonRow {
    let (name, code) = match cause.kind {
        CaseKind::Claim => {
            (ui.word("reason", &cause.context), format!("{} {}", ui.t("mercado-libre"), cause.code))
        }
        CaseKind::Chargeback => {
            let explanation =
                Meaning::of(Some(&cause.context), &cause.code).explanation(ui.language);
            (
                explanation.trim_end_matches('.').to_owned(),
                format!("{} {}", cause.context, cause.code),
            )
        }
    };
    let (won, lost) =
        (figures.with(CaseStatus::Won).cases(), figures.with(CaseStatus::Lost).cases());
    ReasonRow {
        name,
        code,
        cases: figures.cases(),
        won,
        lost,
        win_percent: figures.win_rate().map(percent),
    }
}

fn percent(rate: f64) -> i64 {
    (rate * 100.0).round() as i64
}
