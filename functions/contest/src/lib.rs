//! Contests or accepts a chargeback.

mod preview;

use axum::{Router, extract::State};
use contesta_core::{
    action::Contest,
    id::{CaseId, EvidenceId},
    language::Language,
    money::Money,
};
use contesta_service::permit::{Decide, Seen};
use contesta_web::{
    App, BodyLimit, Problem,
    extract::{Body, Needs, Path},
    guarded, observed,
    views::ActionAnswer,
};
use serde::Deserialize;
use utoipa::{ToSchema, openapi::OpenApi};
use utoipa_axum::{router::OpenApiRouter, routes};

/// What a plain event may ask for.
pub const ACTIONS: &[&str] = &["contest", "accept"];

pub fn handler(app: &App) -> Router {
    observed(guarded(routes(), app, BodyLimit::Json))
}

pub fn openapi() -> OpenApi {
    routes().into_openapi()
}

fn routes() -> OpenApiRouter<App> {
    preview::routes().routes(routes!(contest)).routes(routes!(accept))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewContest {
    /// Files already uploaded to this case, in the order in which they should appear.
    /// A preview may leave it out, to see all of the case's evidence.
    #[serde(default)]
    evidence: Vec<EvidenceId>,
    /// The seller's account of the sale, for the cover page.
    statement: Option<String>,
    /// Whether the packet starts with a cover page. True by default.
    cover: Option<bool>,
    /// Of the cover page. `pt` by default.
    language: Option<Language>,
    /// False keeps a TIFF to Group 4 and LZW, at the cost of colour. True by default.
    allow_jpeg: Option<bool>,
    /// If the case now stands at another amount, nothing is sent.
    amount: Option<Money>,
}

impl From<NewContest> for Contest {
    fn from(new: NewContest) -> Self {
        Self {
            evidence: new.evidence,
            statement: new.statement.filter(|text| !text.trim().is_empty()),
            cover: new.cover.unwrap_or(true).then(|| new.language.unwrap_or_default()),
            allow_jpeg: new.allow_jpeg.unwrap_or(true),
        }
    }
}

/// Contest a chargeback
///
/// It cannot be undone or sent again.
#[utoipa::path(
    post, path = "/v1/cases/{id}/contest", tag = "chargebacks", security(("key" = ["decide"])),
    request_body = NewContest, responses(ActionAnswer),
)]
async fn contest(
    State(app): State<App>,
    Needs(permit): Needs<Decide>,
    Path(case): Path<CaseId>,
    Body(new): Body<NewContest>,
) -> Result<ActionAnswer, Problem> {
    let permit = permit.having_seen(Seen::default().amount(new.amount.clone()));
    Ok(app.service.contest(&permit, &case, new.into()).await?.into())
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewAcceptance {
    /// What the caller means to give up. If the case now stands at another amount, nothing is sent.
    amount: Option<Money>,
}

/// Accept a chargeback
///
/// The money is lost. It cannot be undone.
#[utoipa::path(
    post, path = "/v1/cases/{id}/accept", tag = "chargebacks", security(("key" = ["decide"])), request_body = Option<NewAcceptance>,
    responses(ActionAnswer),
)]
async fn accept(
    State(app): State<App>,
    Needs(permit): Needs<Decide>,
    Path(case): Path<CaseId>,
    Body(new): Body<NewAcceptance>,
) -> Result<ActionAnswer, Problem> {
    Ok(app.service.accept(&permit, &case, new.amount.as_ref()).await?.into())
}
