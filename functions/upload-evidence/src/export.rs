//! A whole case as one file. It is here because this function has the memory for it.

use axum::{extract::State, response::Redirect};
use contesta_core::id::CaseId;
use contesta_service::permit::Read;
use contesta_web::{
    App, Problem,
    extract::{Needs, Path},
    views::{Action, Case, Event, Evidence, Message},
};
use serde_json::json;
use utoipa_axum::{router::OpenApiRouter, routes};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(export_case))
}

/// Export a case with all its files
#[utoipa::path(
    get, path = "/v1/cases/{id}/export", tag = "cases", security(("key" = ["read"])),
    responses((status = 303, description = "To a zip of `case.json`, the evidence, the attachments and what was sent")),
)]
async fn export_case(
    State(app): State<App>,
    Needs(permit): Needs<Read>,
    Path(id): Path<CaseId>,
) -> Result<Redirect, Problem> {
    let dossier = app.service.dossier(&permit, &id).await?;
    let json = json!({
        "case": Case::from(dossier.case.clone()),
        "messages": shown::<Message, _>(&dossier.messages),
        "evidence": shown::<Evidence, _>(&dossier.evidence),
        "actions": shown::<Action, _>(&dossier.actions),
        "timeline": shown::<Event, _>(&dossier.timeline),
        "defence": dossier.defence.as_ref().map(|defence| json!({
            "facts": {"sale": defence.payment, "order": defence.fetched, "order_given": defence.given},
            "statement": defence.statement,
        })),
    });
    Ok(Redirect::to(&app.service.export_url(&dossier, format!("{json:#}").as_bytes()).await?))
}

fn shown<View: From<Record>, Record: Clone>(records: &[Record]) -> Vec<View> {
    records.iter().cloned().map(View::from).collect()
}
