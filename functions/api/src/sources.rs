//! Where a defence's facts come from: the sale query, and Bling.

use axum::{
    Json,
    extract::State,
    http::{HeaderMap, StatusCode},
    response::{IntoResponse, Redirect, Response},
};
use contesta_core::{
    defence::{self, SourceStatus},
    id::{AccountId, SourceId},
};
use contesta_service::permit::{Admin, Read};
use contesta_web::{
    App, Problem, credentials,
    extract::{BaseUrl, Body, Needs, Paging, Path, Query},
    views::{List, Time},
};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{
    accounts::{Account, Incident, show},
    authorizations::Callback,
};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(connect_source, list_sources))
        .routes(routes!(delete_source))
        .routes(routes!(set_sales_key, remove_sales_key))
}

/// The browser has no key: the `state` vouches for it.
pub(crate) fn open_routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(finish_source_approval))
}

#[derive(Deserialize, ToSchema)]
#[serde(tag = "provider", rename_all = "snake_case", deny_unknown_fields)]
enum NewSource {
    Bling {
        client_id: String,
        #[schema(value_type = String)]
        client_secret: SecretString,
        /// It is spent by this request. Without it, the answer has a `url` at which to approve the application.
        #[schema(value_type = Option<String>)]
        refresh_token: Option<SecretString>,
        /// Whose chargebacks it has the orders of. By default, those of any account that no source names.
        #[serde(default)]
        accounts: Vec<AccountId>,
    },
}

#[derive(Serialize, ToSchema)]
struct Source {
    id: SourceId,
    provider: &'static str,
    status: SourceStatus,
    client_id: String,
    accounts: Vec<AccountId>,
    /// It is shown only once, and works once, for 15 minutes.
    #[serde(skip_serializing_if = "Option::is_none")]
    url: Option<String>,
    health: SourceHealth,
    created_at: Time,
}

#[derive(Serialize, ToSchema)]
struct SourceHealth {
    /// When it last answered all that was asked.
    last_sync_at: Option<Time>,
    /// Until it does so again.
    last_error: Option<Incident>,
}

impl From<defence::Source> for Source {
    fn from(source: defence::Source) -> Self {
        let last_error =
            source.last_error.map(|error| Incident { at: Time(error.at), detail: error.detail });
        Self {
            id: source.id,
            provider: "bling",
            status: source.status,
            client_id: source.client_id,
            accounts: source.accounts,
            url: None,
            health: SourceHealth { last_sync_at: source.last_sync_at.map(Time), last_error },
            created_at: Time(source.created_at),
        }
    }
}

/// Connect Bling
///
/// Connecting the same application again replaces its credentials.
#[utoipa::path(
    post, path = "/v1/sources", tag = "accounts", security(("key" = ["admin"])), request_body = NewSource,
    responses((status = 201, description = "Connected, or waiting to be approved at `url`", body = Source)),
)]
async fn connect_source(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    Body(new): Body<NewSource>,
) -> Result<(StatusCode, Json<Source>), Problem> {
    let NewSource::Bling { client_id, client_secret, refresh_token, accounts } = new;
    let new = contesta_service::NewSource { client_id, client_secret, refresh_token, accounts };
    let (source, url) = app.service.connect_source(&permit, new).await?;
    Ok((StatusCode::CREATED, Json(Source { url, ..source.into() })))
}

/// List sources
#[utoipa::path(
    get, path = "/v1/sources", tag = "accounts", security(("key" = ["read"])), params(Paging),
    responses((status = 200, description = "Oldest first", body = List<Source>)),
)]
async fn list_sources(
    State(app): State<App>,
    Needs(permit): Needs<Read>,
    Query(paging): Query<Paging>,
) -> Result<Json<List<Source>>, Problem> {
    Ok(Json(List::cut(app.service.sources(&permit).await?, paging)?))
}

/// Delete a source and its credentials
#[utoipa::path(
    delete, path = "/v1/sources/{id}", tag = "accounts", security(("key" = ["admin"])),
    responses((status = 204, description = "Deleted. What was gathered from it stays")),
)]
async fn delete_source(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    Path(id): Path<SourceId>,
) -> Result<StatusCode, Problem> {
    app.service.delete_source(&permit, &id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Take the browser back from Bling
#[utoipa::path(
    get, path = "/oauth/bling/callback", tag = "accounts", params(Callback),
    responses(
        (status = 200, description = "Connected", body = String, content_type = "text/plain"),
        (status = 303, description = "Connected, and back to the desk"),
    ),
)]
async fn finish_source_approval(
    State(app): State<App>,
    Query(callback): Query<Callback>,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    let source =
        app.service.finish_source_approval(&callback.state, callback.code.as_ref()).await?;
    Ok(match credentials::session(&headers) {
        Some(_) => Redirect::to("/desk/settings").into_response(),
        None => format!("Bling conectado. Bling connected.\n{}\n", source.id).into_response(),
    })
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct SalesKey {
    merchant_id: String,
    #[schema(value_type = String)]
    merchant_key: SecretString,
}

/// Give an acquirer's account the key of its sale query
///
/// This is the payment API's key, which can also void sales. It is encrypted, and used only to read them.
#[utoipa::path(
    put, path = "/v1/accounts/{id}/sales", tag = "accounts", security(("key" = ["admin"])), request_body = SalesKey,
    responses((status = 200, description = "The account", body = Account)),
)]
async fn set_sales_key(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    base: BaseUrl,
    Path(id): Path<AccountId>,
    Body(key): Body<SalesKey>,
) -> Result<Json<Account>, Problem> {
    let account =
        app.service.set_sales_key(&permit, &id, key.merchant_id, &key.merchant_key).await?;
    show(&app, permit.caller(), base, account).await
}

/// Delete the key of an account's sale query
#[utoipa::path(
    delete, path = "/v1/accounts/{id}/sales", tag = "accounts", security(("key" = ["admin"])),
    responses((status = 204, description = "Deleted")),
)]
async fn remove_sales_key(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    Path(id): Path<AccountId>,
) -> Result<StatusCode, Problem> {
    app.service.remove_sales_key(&permit, &id).await?;
    Ok(StatusCode::NO_CONTENT)
}
