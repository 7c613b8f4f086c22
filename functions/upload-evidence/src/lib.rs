//! Files in: by request, by presigned upload, and by the bucket's event.

mod bucket_event;
mod direct;
mod export;
mod fetched;
mod presigned;

use axum::Router;
pub use bucket_event::handle_bucket_event;
use contesta_web::{App, BodyLimit, guarded, observed};
use utoipa::openapi::OpenApi;

pub fn handler(app: &App) -> Router {
    let direct = guarded(direct::routes(), app, BodyLimit::Upload);
    observed(direct.merge(guarded(
        presigned::routes().merge(export::routes()).merge(fetched::routes()),
        app,
        BodyLimit::Json,
    )))
}

pub fn openapi() -> OpenApi {
    direct::routes()
        .merge(presigned::routes())
        .merge(export::routes())
        .merge(fetched::routes())
        .into_openapi()
}
