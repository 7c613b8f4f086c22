//! The embedded S3, with the bucket's event.

use std::path::Path;

use anyhow::anyhow;
use axum::{
    Router,
    error_handling::HandleError,
    extract::{Request, State},
    http::{Method, StatusCode},
    middleware::{self, Next},
    response::Response,
};
use s3s::{auth::SimpleAuth, service::S3ServiceBuilder};

use crate::{BUCKET, triggers::TriggerSender};

pub(crate) const ACCESS_KEY_ID: &str = "contesta";

/// The S3 API over `folder`. It checks signatures, so it can face the same callers as the gateway.
pub(crate) fn routes(
    folder: &Path,
    secret_key: &str,
    sender: TriggerSender,
) -> anyhow::Result<Router> {
    std::fs::create_dir_all(folder.join(BUCKET))?;
    let files = s3s_fs::FileSystem::new(folder)
        .map_err(|error| anyhow!("cannot use {}: {error:?}", folder.display()))?;
    let mut service = S3ServiceBuilder::new(files);
    service.set_auth(SimpleAuth::from_single(ACCESS_KEY_ID, secret_key));
    let service = HandleError::new(service.build(), async |_| StatusCode::INTERNAL_SERVER_ERROR);
    Ok(Router::new()
        .fallback_service(service)
        .layer(middleware::from_fn_with_state(sender, announce)))
}

async fn announce(State(sender): State<TriggerSender>, request: Request, next: Next) -> Response {
    let key = request.uri().path().strip_prefix(&format!("/{BUCKET}/")).map(str::to_owned);
    let is_write = matches!(*request.method(), Method::PUT | Method::POST);
    let response = next.run(request).await;
    if let Some(key) = key.filter(|_| is_write && response.status().is_success()) {
        sender.object_created(&key);
    }
    response
}
