//! The routes that no other function has.

mod accounts;
mod actions;
mod authorizations;
mod cases;
mod chargebacks;
mod defence;
mod documents;
mod events;
mod evidence;
mod jobs;
mod keys;
mod meta;
mod reports;
mod rules;
mod session;
mod settings;
mod sources;
mod templates;

use axum::Router;
use contesta_web::{App, BodyLimit, guarded, observed};
use utoipa::openapi::OpenApi;
use utoipa_axum::router::OpenApiRouter;

pub fn handler(app: &App) -> Router {
    observed(Router::from(open_routes().with_state(app.clone())).merge(guarded(
        routes(),
        app,
        BodyLimit::Json,
    )))
}

pub fn openapi() -> OpenApi {
    open_routes().merge(routes()).into_openapi()
}

fn open_routes() -> OpenApiRouter<App> {
    meta::routes().merge(authorizations::open_routes()).merge(sources::open_routes())
}

fn routes() -> OpenApiRouter<App> {
    [
        accounts::routes(),
        actions::routes(),
        authorizations::routes(),
        cases::routes(),
        chargebacks::routes(),
        defence::routes(),
        documents::routes(),
        events::routes(),
        evidence::routes(),
        jobs::routes(),
        keys::routes(),
        reports::routes(),
        rules::routes(),
        session::routes(),
        settings::routes(),
        sources::routes(),
        templates::routes(),
    ]
    .into_iter()
    .fold(OpenApiRouter::new(), OpenApiRouter::merge)
}
