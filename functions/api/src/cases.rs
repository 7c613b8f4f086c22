//! Cases and their conversations.

use axum::{Json, extract::State, http::StatusCode, response::Redirect};
use contesta_core::{
    case::{CaseKind, CaseStatus},
    id::{AccountId, AttachmentId, CaseId},
    returns::ReturnStep,
};
use contesta_service::permit::{Admin, Read};
use contesta_store::CaseFilter;
use contesta_web::{
    App, Problem,
    extract::{Needs, Paging, Path, Query},
    views::{Case, Event, List, Message},
};
use jiff::Timestamp;
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::{router::OpenApiRouter, routes};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(list_cases))
        .routes(routes!(get_case, erase_case))
        .routes(routes!(list_messages))
        .routes(routes!(timeline))
        .routes(routes!(download_attachment))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct CaseQuery {
    /// A claim, order, pack, case or payment number, a TID, or a return's id, shipment id or tracking number.
    /// Leading zeros do not matter.
    q: Option<String>,
    status: Option<CaseStatus>,
    kind: Option<CaseKind>,
    account: Option<AccountId>,
    /// Only claims at this place in the returns queue.
    #[serde(rename = "return")]
    return_step: Option<ReturnStep>,
    /// Only open cases due at or after this instant.
    #[param(value_type = Option<String>, format = DateTime)]
    due_after: Option<Timestamp>,
    /// Only open cases due at or before this instant.
    #[param(value_type = Option<String>, format = DateTime)]
    due_before: Option<Timestamp>,
    #[param(minimum = 1, maximum = 100)]
    limit: Option<usize>,
    cursor: Option<String>,
}

/// List cases
#[utoipa::path(
    get, path = "/v1/cases", tag = "cases", security(("key" = ["read"])), params(CaseQuery),
    responses((status = 200, description = "Most urgent first", body = List<Case>)),
)]
async fn list_cases(
    State(app): State<App>,
    Needs(permit): Needs<Read>,
    Query(query): Query<CaseQuery>,
) -> Result<Json<List<Case>>, Problem> {
    let CaseQuery { q, status, kind, account, return_step, due_after, due_before, limit, cursor } =
        query;
    // An empty inbox would be a dangerous answer to a mistyped id.
    if let Some(id) = &account {
        app.service.account(&permit, id).await?;
    }
    let filter = CaseFilter {
        status,
        kind,
        accounts: account.map(|id| vec![id]),
        due_after,
        due_before,
        return_step,
    };
    let page = Paging { limit, cursor }.request()?;
    Ok(Json(List::of(match q {
        Some(number) => app.service.look_up(&permit, &number, &filter, &page).await?,
        None => app.service.cases(&permit, &filter, &page).await?,
    })))
}

/// Get a case
#[utoipa::path(
    get, path = "/v1/cases/{id}", tag = "cases", security(("key" = ["read"])),
    responses((status = 200, description = "The case", body = Case)),
)]
async fn get_case(
    State(app): State<App>,
    Needs(permit): Needs<Read>,
    Path(id): Path<CaseId>,
) -> Result<Json<Case>, Problem> {
    let case = app.service.case(&permit, &id).await?;
    let readiness = app.service.readiness(&permit, &case).await?;
    let mut shown = Case::from(case);
    shown.readiness = readiness;
    Ok(Json(shown))
}

/// List a claim's messages
#[utoipa::path(
    get, path = "/v1/cases/{id}/messages", tag = "claims", security(("key" = ["read"])), params(Paging),
    responses((status = 200, description = "Oldest first", body = List<Message>)),
)]
async fn list_messages(
    State(app): State<App>,
    Needs(permit): Needs<Read>,
    Path(id): Path<CaseId>,
    Query(paging): Query<Paging>,
) -> Result<Json<List<Message>>, Problem> {
    Ok(Json(List::of(app.service.messages(&permit, &id, &paging.request()?).await?)))
}

/// Download a message's attachment, or an issuer's document
#[utoipa::path(
    get, path = "/v1/cases/{id}/attachments/{attachment}", tag = "claims", security(("key" = ["read"])),
    responses((status = 303, description = "To a short-lived URL of the file")),
)]
async fn download_attachment(
    State(app): State<App>,
    Needs(permit): Needs<Read>,
    Path((case, id)): Path<(CaseId, AttachmentId)>,
) -> Result<Redirect, Problem> {
    Ok(Redirect::to(&app.service.attachment_url(&permit, &case, &id).await?))
}

/// List what has happened on a case, and who did it
#[utoipa::path(
    get, path = "/v1/cases/{id}/timeline", tag = "cases", security(("key" = ["read"])), params(Paging),
    responses((status = 200, description = "Oldest first", body = List<Event>)),
)]
async fn timeline(
    State(app): State<App>,
    Needs(permit): Needs<Read>,
    Path(id): Path<CaseId>,
    Query(paging): Query<Paging>,
) -> Result<Json<List<Event>>, Problem> {
    Ok(Json(List::of(app.service.timeline(&permit, &id, &paging.request()?).await?)))
}

/// Erase a closed case, with its messages and files
///
/// It cannot be undone. The case then answers 410.
#[utoipa::path(
    delete, path = "/v1/cases/{id}", tag = "cases", security(("key" = ["admin"])),
    responses((status = 204, description = "Erased. Its files are deleted moments later")),
)]
async fn erase_case(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    Path(id): Path<CaseId>,
) -> Result<StatusCode, Problem> {
    app.service.erase_case(&permit, &id).await?;
    Ok(StatusCode::NO_CONTENT)
}
