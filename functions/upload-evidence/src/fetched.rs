//! Files that Mercado Libre has about a claim's order.

use axum::{Json, extract::State, http::StatusCode};
use contesta_core::id::CaseId;
use contesta_service::permit::Reply;
use contesta_web::{
    App, Problem,
    extract::{Body, Needs, NoFields, Path},
    views::Evidence,
};
use utoipa_axum::{router::OpenApiRouter, routes};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(fetch_invoice)).routes(routes!(fetch_delivery_history))
}

/// Fetch the invoice of a claim's order
#[utoipa::path(
    post, path = "/v1/cases/{id}/fetch-invoice", tag = "evidence", security(("key" = ["reply"])),
    responses((status = 201, description = "It is on the case, for a reply to carry", body = Evidence)),
)]
async fn fetch_invoice(
    State(app): State<App>,
    Needs(permit): Needs<Reply>,
    Path(case): Path<CaseId>,
    _: Body<NoFields>,
) -> Result<(StatusCode, Json<Evidence>), Problem> {
    Ok((StatusCode::CREATED, Json(app.service.fetch_invoice(&permit, &case).await?.into())))
}

/// Make a page of the delivery history of a claim's order
#[utoipa::path(
    post, path = "/v1/cases/{id}/fetch-delivery-history", tag = "evidence", security(("key" = ["reply"])),
    responses((status = 201, description = "It is on the case, for a reply to carry", body = Evidence)),
)]
async fn fetch_delivery_history(
    State(app): State<App>,
    Needs(permit): Needs<Reply>,
    Path(case): Path<CaseId>,
    _: Body<NoFields>,
) -> Result<(StatusCode, Json<Evidence>), Problem> {
    Ok((
        StatusCode::CREATED,
        Json(app.service.fetch_delivery_history(&permit, &case).await?.into()),
    ))
}
