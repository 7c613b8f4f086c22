//! A router as a Lambda function.

use axum::Router;
use lambda_http::{Adapter, request::LambdaRequest};
use lambda_runtime::{Diagnostic, Error, LambdaEvent, service_fn};
use serde::{Deserialize, de::IgnoredAny};
use serde_json::{Value, value::RawValue};
use tower::ServiceExt;

/// Serves API Gateway's events.
pub async fn serve(routes: Router) -> Result<(), Error> {
    lambda_http::run(routes).await
}

/// Serves API Gateway's events, and plain events that ask for one of `actions`.
pub async fn serve_with_actions(routes: Router, actions: &[&str]) -> Result<(), Error> {
    serve_also(routes.clone(), |event| crate::plain_event::handle(routes.clone(), actions, event))
        .await
}

#[derive(Deserialize)]
struct Shape {
    #[serde(rename = "requestContext")]
    request_context: Option<IgnoredAny>,
    /// From a schedule, to a function that must not go idle.
    #[serde(default)]
    keep_warm: bool,
}

/// Serves API Gateway's events, and gives any other event to `other`.
pub async fn serve_also<Answer>(
    routes: Router,
    other: impl Fn(Value) -> Answer,
) -> Result<(), Error>
where
    Answer: Future<Output = Result<Value, Diagnostic>>,
{
    serve_all(routes, other, async || ()).await
}

/// Serves API Gateway's events, and runs `warm_up` on each `{"keep_warm": true}`.
pub async fn serve_kept_warm(routes: Router, warm_up: impl AsyncFn()) -> Result<(), Error> {
    let refuse = async |_| Err(bad_event(serde::de::Error::custom("it is not API Gateway's")));
    serve_all(routes, refuse, warm_up).await
}

async fn serve_all<Answer>(
    routes: Router,
    other: impl Fn(Value) -> Answer,
    warm_up: impl AsyncFn(),
) -> Result<(), Error>
where
    Answer: Future<Output = Result<Value, Diagnostic>>,
{
    let (routes, other, warm_up) = (&routes, &other, &warm_up);
    lambda_runtime::run(service_fn(|event: LambdaEvent<Box<RawValue>>| async move {
        let payload = event.payload.get();
        let shape: Shape = serde_json::from_str(payload).map_err(bad_event)?;
        if shape.keep_warm {
            warm_up().await;
            return Ok(Value::Null);
        } else if shape.request_context.is_none() {
            return other(serde_json::from_str(payload).map_err(bad_event)?).await;
        }
        let request: LambdaRequest = serde_json::from_str(payload).map_err(bad_event)?;
        let Ok(response) =
            Adapter::from(routes.clone()).oneshot(LambdaEvent::new(request, event.context)).await;
        serde_json::to_value(response).map_err(bad_event)
    }))
    .await
}

/// An event that is none of those the function takes.
pub fn bad_event(error: serde_json::Error) -> Diagnostic {
    Diagnostic { error_type: "BadEvent".to_owned(), error_message: error.to_string() }
}
