//! The HTTP surface, one file per resource.

mod attachments;
mod body;
mod caller;
mod claims;
mod evidences;
mod history;
mod invoices;
mod messages;
mod missed_feeds;
mod oauth;
mod offers;
mod orders;
mod reasons;
mod resolutions;
mod returns;
mod reviews;
mod search;
mod shipments;
mod standing;
mod users;

use axum::extract::{Request, State};
use axum::http::{StatusCode, Uri};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{any, delete, get, post};
use axum::{Extension, Router};

use super::family::Family;
use super::marketplace::Marketplace;
use super::refusals;
use super::thread::Purpose;
use crate::shared::Shared;
use crate::wire::Refusal;

pub(crate) use self::claims::claim_json;

type Routes = Router<Shared<Marketplace>>;

pub(crate) fn router(shared: Shared<Marketplace>) -> Router {
    Router::new()
        .route("/oauth/token", post(oauth::token))
        .route("/users/me", get(users::me))
        .route("/users/{user}/applications/{application}", delete(users::revoke_grant))
        .route("/marketplace/users/{user}", get(users::country_users))
        .route("/missed_feeds", get(missed_feeds::list))
        .route("/post-purchase/v2/claims/{claim}/returns", get(returns::show))
        .route("/marketplace/v2/claims/{claim}/returns", get(returns::show))
        .route("/users/{user}/invoices/orders/{order}", get(invoices::issued))
        .route("/users/{user}/invoices/sites/MLB/documents/danfe/{id}", get(invoices::danfe))
        .route("/packs/{pack}/fiscal_documents", get(invoices::attached))
        .route("/packs/{pack}/fiscal_documents/{id}", get(invoices::attached_file))
        .route("/packs/{pack}", get(orders::pack))
        .route("/marketplace/orders/pack/{pack}", get(orders::pack))
        .merge(sale_routes(""))
        .merge(sale_routes("/marketplace"))
        .merge(claim_routes(Family::Domestic))
        .merge(claim_routes(Family::GlobalSelling))
        .merge(domestic_routes())
        .fallback(unknown_path)
        .layer(from_fn_with_state(shared.clone(), limit_rate))
        .with_state(shared)
}

fn sale_routes(prefix: &str) -> Routes {
    let path = |rest: &str| format!("{prefix}{rest}");
    Router::new()
        .route(&path("/orders/{order}"), get(orders::show))
        .route(&path("/shipments/{shipment}"), get(shipments::show))
        .route(&path("/shipments/{shipment}/{part}"), get(shipments::part))
}

fn claim_routes(family: Family) -> Routes {
    let path = |rest: &str| format!("{}{rest}", family.claims_path());
    let expected = |rest: &str| path(&format!("/{{claim}}/expected-resolutions{rest}"));
    Router::new()
        .route(&path("/search"), get(search::search))
        // Reasons cannot be listed. Without this route, the word would be taken for a claim's id.
        .route(&path("/reasons"), any(unknown_path))
        .route(&path("/reasons/{reason}"), get(reasons::show))
        .route(&path("/{claim}"), get(claims::show))
        .route(&path("/{claim}/detail"), get(standing::detail))
        .route(&path("/{claim}/affects-reputation"), get(standing::reputation))
        .route(&path("/{claim}/actions-history"), get(history::actions))
        .route(&path("/{claim}/status-history"), get(history::statuses))
        .route(&path("/{claim}/messages"), get(messages::list))
        .route(&path("/{claim}/actions/send-message"), post(messages::send))
        .route(&path("/{claim}/actions/open-dispute"), post(resolutions::open_dispute))
        .route(&path("/{claim}/partial-refund/available-offers"), get(offers::list))
        .route(&expected(""), get(resolutions::list))
        .route(&expected("/refund"), post(resolutions::refund))
        .route(&expected("/partial-refund"), post(resolutions::partial_refund))
        .route(&expected("/allow-return"), post(resolutions::allow_return))
        .merge(file_routes(&path("/{claim}/attachments"), Purpose::Message))
}

/// What Global Selling has no path of its own for.
fn domestic_routes() -> Routes {
    let path = |rest: &str| format!("{}/{{claim}}{rest}", Family::Domestic.claims_path());
    let review_files: Routes = Router::new()
        .route(&path("/returns/attachments"), post(attachments::upload))
        .layer(Extension(Purpose::ReturnReview));
    Router::new()
        .route(&path("/evidences"), get(evidences::list).post(evidences::promise_to_ship))
        .route(&path("/actions/evidences"), post(evidences::prove_shipping))
        .route("/post-purchase/v1/returns/reasons", get(reviews::reasons))
        .route(&path("/charges/return-cost"), get(returns::cost))
        .route("/post-purchase/v1/returns/{return}/reviews", get(reviews::list))
        .route("/post-purchase/v1/returns/{return}/return-review", post(reviews::send))
        .merge(file_routes(&path("/attachments-evidences"), Purpose::Evidence))
        .merge(review_files)
}

fn file_routes(base: &str, purpose: Purpose) -> Routes {
    Router::new()
        .route(base, post(attachments::upload))
        .route(&format!("{base}/{{file}}"), get(attachments::show))
        .route(&format!("{base}/{{file}}/download"), get(attachments::download))
        .layer(Extension(purpose))
}

async fn unknown_path(uri: Uri) -> Refusal {
    refusals::for_status(uri.path(), StatusCode::NOT_FOUND)
}

async fn limit_rate(
    State(shared): State<Shared<Marketplace>>,
    request: Request,
    next: Next,
) -> Response {
    let now = shared.now();
    let is_admitted = shared.lock().admit_request(now);
    if is_admitted {
        next.run(request).await
    } else {
        refusals::rate_limited(request.uri().path()).into_response()
    }
}
