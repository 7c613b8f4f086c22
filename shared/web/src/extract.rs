//! Extractors that refuse with a [`Problem`] naming the cause.

use axum::{
    body::Bytes,
    extract::{self, FromRequest, FromRequestParts, Request},
    http::request::Parts,
};
use contesta_core::failure::Code;
use contesta_service::{
    limits,
    permit::{Caller, Needed, Permit},
};
use contesta_store::PageRequest;
use serde::{Deserialize, de::DeserializeOwned};
use utoipa::IntoParams;

use crate::{App, BodyLimit, Problem};

const DEFAULT_PAGE_ITEMS: usize = 50;

/// A caller with at least the role `R`.
pub struct Needs<R>(pub Permit<R>);

impl<R: Needed, S: Sync> FromRequestParts<S> for Needs<R> {
    type Rejection = Problem;

    async fn from_request_parts(head: &mut Parts, _: &S) -> Result<Self, Problem> {
        let unguarded = || Problem::new(Code::Unauthenticated, "This route needs an API key.");
        Ok(Self(head.extensions.get::<Caller>().ok_or_else(unguarded)?.permit()?))
    }
}

/// Ids in the path. A malformed id names nothing, so it is a 404.
pub struct Path<T>(pub T);

impl<T: DeserializeOwned + Send, S: Send + Sync> FromRequestParts<S> for Path<T> {
    type Rejection = Problem;

    async fn from_request_parts(head: &mut Parts, state: &S) -> Result<Self, Problem> {
        match extract::Path::from_request_parts(head, state).await {
            Ok(extract::Path(ids)) => Ok(Self(ids)),
            Err(rejection) => {
                let cause = rejection.body_text();
                let cause = cause.trim_start_matches("Invalid URL: ");
                Err(Problem::new(Code::NotFound, format!("That is not a valid id: {cause}.")))
            }
        }
    }
}

pub struct Query<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = Problem;

    async fn from_request_parts(head: &mut Parts, _: &S) -> Result<Self, Problem> {
        match extract::Query::try_from_uri(&head.uri) {
            Ok(extract::Query(query)) => Ok(Self(query)),
            Err(rejection) => {
                let cause = rejection.body_text();
                let cause = cause.trim_start_matches("Failed to deserialize query string: ");
                let is_time = ["due_", "since"].iter().any(|name| cause.starts_with(name));
                let example =
                    if is_time { " Write an instant, such as 2026-05-04T15:00:00Z." } else { "" };
                Err(Problem::new(Code::InvalidRequest, format!("In the query, {cause}.{example}")))
            }
        }
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct Paging {
    /// How many items to return. 50 by default.
    #[param(minimum = 1, maximum = 100)]
    pub limit: Option<usize>,
    /// The `next_cursor` of the page before.
    pub cursor: Option<String>,
}

impl Paging {
    pub fn request(self) -> Result<PageRequest, Problem> {
        let limit = self.limit.unwrap_or(DEFAULT_PAGE_ITEMS);
        if !(1..=limits::PAGE_ITEMS).contains(&limit) {
            return Err(Problem::new(
                Code::InvalidRequest,
                format!("`limit` must be from 1 to {}.", limits::PAGE_ITEMS),
            ));
        }
        Ok(PageRequest { limit, cursor: self.cursor })
    }
}

/// A JSON body, whatever its `Content-Type` says. No body at all reads as `{}`.
pub struct Body<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequest<S> for Body<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Result<Self, Problem> {
        parse_json(&BodyLimit::Json.read(request.into_body()).await?).map(Self)
    }
}

/// A [`Body`] that replaces something whole, so that forgetting it must not erase what was there.
pub struct Replacement<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequest<S> for Replacement<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Result<Self, Problem> {
        let bytes = BodyLimit::Json.read(request.into_body()).await?;
        if bytes.trim_ascii().is_empty() {
            let detail = "There is no body. To take back what was given, send `{}`.";
            return Err(Problem::new(Code::InvalidRequest, detail));
        }
        parse_json(&bytes).map(Self)
    }
}

/// The body of a route that takes none, so that one meant for another route moves no money here.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NoFields {}

/// Parses a request's JSON, naming the field at fault.
pub fn parse_json<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Problem> {
    // Windows tools put a byte-order mark before UTF-8.
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    let bytes = if bytes.trim_ascii().is_empty() { b"{}" } else { bytes };
    let value: serde_json::Value = serde_json::from_slice(bytes).map_err(|error| {
        Problem::new(
            Code::MalformedRequest,
            format!("The body is not valid JSON in UTF-8: {error}."),
        )
    })?;
    if !value.is_object() {
        return Err(Problem::new(Code::InvalidRequest, "The body must be a JSON object."));
    }
    // From the bytes again, where a repeated field is an error rather than the last one winning.
    serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_slice(bytes)).map_err(
        |error| {
            let place = match error.path().to_string() {
                root if root == "." => "The body".to_owned(),
                field => format!("`{field}`"),
            };
            Problem::new(
                Code::InvalidRequest,
                format!("{place} is not as expected: {}.", error.inner()),
            )
        },
    )
}

/// A webhook's body, as it came.
pub struct Notice(pub Bytes);

impl<S: Sync> FromRequest<S> for Notice {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Result<Self, Problem> {
        BodyLimit::Webhook.read(request.into_body()).await.map(Self)
    }
}

/// Where callers reach us, with no slash at the end.
pub struct BaseUrl(pub String);

impl FromRequestParts<App> for BaseUrl {
    type Rejection = Problem;

    async fn from_request_parts(head: &mut Parts, app: &App) -> Result<Self, Problem> {
        match (&app.public_url, head.uri.authority()) {
            (Some(url), _) => Ok(Self(url.as_str().trim_end_matches('/').to_owned())),
            // API Gateway routes by this name, so a caller cannot make one up.
            (None, Some(host)) => Ok(Self(format!("https://{host}"))),
            (None, None) => Err(Problem::new(Code::Internal, "Set CONTESTA_PUBLIC_URL.")),
        }
    }
}
