//! A chargeback's defence, and the order that it is made from.

use axum::{Json, extract::State};
use contesta_core::{
    defence::{Assessment, Order},
    id::CaseId,
};
use contesta_service::permit::{Read, Reply};
use contesta_web::{
    App, Problem,
    extract::{Needs, Path, Replacement},
};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(get_defence, edit_defence)).routes(routes!(put_order))
}

/// Get a chargeback's defence
#[utoipa::path(
    get, path = "/v1/cases/{id}/defence", tag = "chargebacks", security(("key" = ["read"])),
    responses((status = 200, description = "Its exhibits are the case's evidence, in that order", body = Assessment)),
)]
async fn get_defence(
    State(app): State<App>,
    Needs(permit): Needs<Read>,
    Path(case): Path<CaseId>,
) -> Result<Json<Assessment>, Problem> {
    Ok(Json(app.service.defence(&permit, &case).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct OwnLetter {
    /// Left out, the letter is written from the facts again.
    statement: Option<String>,
}

/// Replace a defence's letter with your own
#[utoipa::path(
    put, path = "/v1/cases/{id}/defence", tag = "chargebacks", security(("key" = ["reply"])), request_body = OwnLetter,
    responses((status = 200, description = "The defence", body = Assessment)),
)]
async fn edit_defence(
    State(app): State<App>,
    Needs(permit): Needs<Reply>,
    Path(case): Path<CaseId>,
    Replacement(own): Replacement<OwnLetter>,
) -> Result<Json<Assessment>, Problem> {
    Ok(Json(app.service.put_statement(&permit, &case, own.statement).await?))
}

/// Say what the shop knows of a chargeback's order
///
/// It replaces what was said before, and is used only if it matches the payment. With only an `id`, the order is looked for in Bling.
#[utoipa::path(
    put, path = "/v1/cases/{id}/order", tag = "chargebacks", security(("key" = ["reply"])), request_body = Order,
    responses((status = 200, description = "The defence, which is now `gathering`", body = Assessment)),
)]
async fn put_order(
    State(app): State<App>,
    Needs(permit): Needs<Reply>,
    Path(case): Path<CaseId>,
    Replacement(order): Replacement<Order>,
) -> Result<Json<Assessment>, Problem> {
    Ok(Json(app.service.put_order(&permit, &case, order).await?))
}
