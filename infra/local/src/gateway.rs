//! API Gateway's part: each route to its function, within Lambda's payload limit.

use axum::{
    Router,
    body::{Body, Bytes},
    extract::Request,
    http::{Method, header},
    response::{IntoResponse, Response},
    routing::{MethodFilter, on},
};
use contesta_core::failure::Code;
use contesta_web::{App, BodyLimit, Problem};
use futures::StreamExt;
use tower::ServiceExt;

use crate::right_of_way::RightOfWay;
use crate::{HTTP_FUNCTIONS, functions::RUNNING};

/// Lambda's 6 MB, as the bytes that fit in it once they are base64.
const LARGEST_BODY: usize = 6 * 1024 * 1024 / 4 * 3;
/// A client that is cut off while sending never reads the answer, so this much is let through.
const MOST_DISCARDED: usize = 128 << 20;

pub(crate) fn routes(app: &App, right_of_way: &RightOfWay) -> Router {
    let mut gateway = Router::new();
    for function in &HTTP_FUNCTIONS {
        let handler = (function.handler)(app);
        for (method, path) in function.routes() {
            let method = method
                .parse::<Method>()
                .ok()
                .and_then(|method| MethodFilter::try_from(method).ok());
            let handler = handler.clone();
            let notices = path.starts_with("/webhooks/").then(|| right_of_way.clone());
            let forward = async move |request| {
                let response = invoke(function.name, handler, request).await;
                notices
                    .iter()
                    .filter(|_| response.status().is_success())
                    .for_each(RightOfWay::note_notice);
                response
            };
            gateway = gateway.route(&path, on(method.expect("a standard method"), forward));
        }
    }
    gateway
        .fallback(async || Problem::no_such_route())
        .method_not_allowed_fallback(async || Problem::wrong_method())
}

async fn invoke(name: &'static str, function: Router, request: Request) -> Response {
    let (mut head, body) = request.into_parts();
    let limit = match head.uri.path().rsplit('/').next() {
        Some("evidence" | "documents") => BodyLimit::Upload,
        Some("feedback") => BodyLimit::Sheet,
        _ => BodyLimit::Json,
    };
    let declared = head
        .headers
        .get(header::CONTENT_LENGTH)
        .and_then(|length| length.to_str().ok()?.parse().ok());
    let awaits_permission = head.headers.contains_key(header::EXPECT);
    if declared.is_some_and(|length: usize| {
        length > if awaits_permission { LARGEST_BODY } else { MOST_DISCARDED }
    }) {
        return limit.exceeded().into_response();
    }
    let body = match read(body, limit).await {
        Ok(body) => body,
        Err(problem) => return problem.into_response(),
    };
    head.extensions.clear();
    // Like Lambda, it runs to its end even if the caller hangs up.
    match tokio::spawn(
        RUNNING.scope(name, function.oneshot(Request::from_parts(head, Body::from(body)))),
    )
    .await
    {
        Ok(Ok(response)) => response,
        Err(_) => Problem::new(Code::Internal, "The function crashed. Its log has the cause.")
            .into_response(),
    }
}

async fn read(body: Body, limit: BodyLimit) -> Result<Bytes, Problem> {
    let mut chunks = body.into_data_stream();
    let (mut kept, mut length) = (Vec::new(), 0);
    while let Some(chunk) = chunks.next().await.filter(|_| length <= MOST_DISCARDED) {
        let chunk =
            chunk.map_err(|_| Problem::new(Code::MalformedRequest, "The body was cut short."))?;
        length += chunk.len();
        if length <= LARGEST_BODY {
            kept.extend_from_slice(&chunk);
        }
    }
    if length > LARGEST_BODY { Err(limit.exceeded()) } else { Ok(kept.into()) }
}
