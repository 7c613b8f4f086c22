//! The returns queue, and finding a parcel's case by the code on it.

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};
use contesta_core::{case::Case, returns::ReturnStep};
use contesta_service::Error;
use contesta_store::CaseFilter;

use crate::{
    ui::{Anchor, Badge, Ui},
    visit::Visit,
};

const CASES_PER_PAGE: usize = 25;

#[derive(Template)]
#[template(path = "returns.html")]
struct Returns<'a> {
    ui: &'a Ui,
    code: Option<&'a str>,
    tabs: Vec<Anchor>,
    rows: Vec<Row>,
    /// An account is not being read, so an empty list proves nothing.
    may_lack_cases: bool,
    next_page: Option<String>,
}

struct Row {
    id: String,
    urgency: Badge,
    product: String,
    reason: String,
    tracking_number: String,
    status: String,
    person: String,
    amount: String,
}

pub(crate) async fn page(visit: Visit) -> Response {
    match returns(&visit).await {
        Ok(Returns { code: Some(_), rows, .. }) if rows.len() == 1 => {
            Redirect::to(&format!("/desk/cases/{}#return", rows[0].id)).into_response()
        }
        page => visit.show(page),
    }
}

async fn returns(visit: &Visit) -> Result<Returns<'_>, Error> {
    let (ui, service, request) = (&visit.ui, &visit.app.service, visit.page(CASES_PER_PAGE));
    let code = ui.parameter("code").filter(|code| !code.trim().is_empty());
    let chosen =
        ReturnStep::ALL.into_iter().find(|step| ui.parameter("step") == Some(step.as_str()));
    let step = chosen.unwrap_or(ReturnStep::ToReview);
    let page = match code {
        Some(code) => {
            service.look_up(&visit.permit, code, &CaseFilter::default(), &request).await?
        }
        None => {
            let filter = CaseFilter { return_step: Some(step), ..CaseFilter::default() };
            service.cases(&visit.permit, &filter, &request).await?
        }
    };
    let tab = |each: ReturnStep| Anchor {
        text: ui.word("return", each.as_str()),
        href: format!("?step={}", each.as_str()),
        is_current: each == step && code.is_none(),
    };
    Ok(Returns {
        ui,
        code,
        tabs: ReturnStep::ALL.map(tab).into(),
        rows: page.items.iter().map(|case| row(ui, case)).collect(),
        may_lack_cases: visit.may_lack_cases,
        next_page: page.next_cursor.map(|cursor| ui.link("cursor", &cursor)),
    })
}

fn row(ui: &Ui, case: &Case) -> Row {
    let claim = case.claim().cloned().unwrap_or_default();
    let found = claim.product_return.unwrap_or_default();
    let product = claim.order.and_then(|order| order.items.into_iter().find_map(|line| line.title));
    Row {
        id: case.id.to_string(),
        urgency: ui.urgency(case),
        product: product.unwrap_or_else(|| case.provider_id.clone()),
        reason: ui.reason(case),
        tracking_number: found.tracking_number.unwrap_or_default(),
        status: found.status.map(|status| ui.word("shipping", &status)).unwrap_or_default(),
        person: case.buyer().unwrap_or_default().to_owned(),
        amount: ui.money(case.amount.as_ref()),
    }
}
