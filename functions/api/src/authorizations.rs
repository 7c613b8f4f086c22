//! Connecting a Mercado Libre seller through the browser.

use axum::{
    Json,
    extract::State,
    http::{HeaderMap, StatusCode},
    response::{IntoResponse, Redirect, Response},
};
use contesta_core::{
    account::{self, AuthorizationStatus},
    failure::Failure,
    id::{AccountId, AuthorizationId},
};
use contesta_service::permit::Admin;
use contesta_web::{
    App, Problem, credentials,
    extract::{BaseUrl, Body, Needs, Path, Query},
    views::Time,
};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::{router::OpenApiRouter, routes};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(begin_authorization)).routes(routes!(get_authorization))
}

/// The browser has no key: the `state` vouches for it.
pub(crate) fn open_routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(finish_authorization))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewAuthorization {
    /// MLA, MLB, MLM, MLC, MCO, MLU, MPE, MEC, MLV, or CBT for Global Selling.
    site: String,
}

#[derive(Serialize, ToSchema)]
struct Authorization {
    id: AuthorizationId,
    status: AuthorizationStatus,
    /// Where to send the seller. It is shown only once, and works once.
    #[serde(skip_serializing_if = "Option::is_none")]
    url: Option<String>,
    /// Must be exactly the one registered on the application.
    redirect_uri: String,
    expires_at: Time,
    account: Option<AccountId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Failure>,
}

impl From<account::Authorization> for Authorization {
    fn from(authorization: account::Authorization) -> Self {
        let account::Authorization { id, status, redirect_uri, expires_at, account, error, .. } =
            authorization;
        Self { id, status, url: None, redirect_uri, expires_at: Time(expires_at), account, error }
    }
}

/// Begin connecting a Mercado Libre seller
#[utoipa::path(
    post, path = "/v1/authorizations", tag = "accounts", security(("key" = ["admin"])), request_body = NewAuthorization,
    responses((status = 201, description = "The seller has 15 minutes to approve at `url`", body = Authorization)),
)]
async fn begin_authorization(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    BaseUrl(base): BaseUrl,
    Body(new): Body<NewAuthorization>,
) -> Result<(StatusCode, Json<Authorization>), Problem> {
    let redirect_uri = format!("{base}/oauth/mercado-libre/callback");
    let (authorization, url) =
        app.service.begin_authorization(&permit, &new.site.to_uppercase(), redirect_uri).await?;
    Ok((StatusCode::CREATED, Json(Authorization { url: Some(url), ..authorization.into() })))
}

/// See whether the seller has approved
#[utoipa::path(
    get, path = "/v1/authorizations/{id}", tag = "accounts", security(("key" = ["admin"])),
    responses((status = 200, description = "The authorization", body = Authorization)),
)]
async fn get_authorization(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    Path(id): Path<AuthorizationId>,
) -> Result<Json<Authorization>, Problem> {
    Ok(Json(app.service.authorization(&permit, &id).await?.into()))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct Callback {
    #[param(value_type = String)]
    pub(crate) state: SecretString,
    #[param(value_type = Option<String>)]
    pub(crate) code: Option<SecretString>,
}

/// Take the seller's browser back from Mercado Libre
#[utoipa::path(
    get, path = "/oauth/mercado-libre/callback", tag = "accounts", params(Callback),
    responses((status = 200, description = "Connected", body = String, content_type = "text/plain"), (status = 303, description = "Connected, and back to the desk")),
)]
async fn finish_authorization(
    State(app): State<App>,
    Query(callback): Query<Callback>,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    let account = app.service.finish_authorization(&callback.state, callback.code.as_ref()).await?;
    // The seller who approves need not be someone who uses the desk.
    Ok(match credentials::session(&headers) {
        Some(_) => Redirect::to("/desk/settings").into_response(),
        None => format!("Conta conectada. Cuenta conectada. Account connected.\n{}\n", account.id)
            .into_response(),
    })
}
