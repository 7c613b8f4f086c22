//! The AWS SDK's way to the embedded stores. It uses no socket, so no other user of the machine has one.

use aws_smithy_runtime_api::client::{
    http::{
        HttpConnector, HttpConnectorFuture, SharedHttpClient, SharedHttpConnector, http_client_fn,
    },
    orchestrator::{HttpRequest, HttpResponse},
    result::ConnectorError,
};
use aws_smithy_types::body::SdkBody;
use axum::{
    Router,
    body::Body,
    http::{HeaderValue, Request, header},
};
use http_body_util::{BodyStream, StreamBody};
use sync_wrapper::SyncStream;
use tower::ServiceExt;

use crate::table_file::TableFile;

/// Never looked up.
pub(crate) const TABLE_HOST: &str = "table.invalid";
pub(crate) const FILES_HOST: &str = "files.invalid";

#[derive(Clone)]
struct Stores {
    table: TableFile,
    files: Router,
}

pub(crate) fn client(table: TableFile, files: Router) -> SharedHttpClient {
    let connector = SharedHttpConnector::new(Stores { table, files });
    http_client_fn(move |_, _| connector.clone())
}

impl HttpConnector for Stores {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        let stores = self.clone();
        HttpConnectorFuture::new(async move {
            let request =
                request.try_into_http1x().map_err(|error| ConnectorError::user(error.into()))?;
            stores.answer(request).await
        })
    }
}

impl Stores {
    async fn answer(self, mut request: Request<SdkBody>) -> Result<HttpResponse, ConnectorError> {
        let response = if request.uri().host() == Some(TABLE_HOST) {
            let target =
                request.headers().get("x-amz-target").and_then(|target| target.to_str().ok());
            let operation = target.and_then(|target| target.rsplit('.').next()).unwrap_or_default();
            self.table
                .answer(operation, request.body().bytes().unwrap_or_default())
                .await
                .map(SdkBody::from)
        } else {
            // It is signed, and an HTTP client would add it.
            request.headers_mut().insert(header::HOST, HeaderValue::from_static(FILES_HOST));
            let Ok(response) = self.files.oneshot(request.map(Body::new)).await;
            response.map(|body| {
                SdkBody::from_body_1_x(StreamBody::new(SyncStream::new(BodyStream::new(body))))
            })
        };
        response.try_into().map_err(|error| ConnectorError::other(Box::new(error), None))
    }
}

impl std::fmt::Debug for Stores {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Stores")
    }
}
