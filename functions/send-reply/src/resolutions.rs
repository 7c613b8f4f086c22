//! The ways to settle a claim. Each has a route of its own, so none can be reached by a slip in a body.

use axum::{Json, extract::State};
use contesta_core::{
    failure::Code,
    id::{CaseId, EvidenceId, MessageId},
    money::Money,
    resolution::{
        Offer, Resolution, ReturnFault, ReturnFaultReason, ShippingEvidence, ShippingMethod,
    },
};
use contesta_service::permit::{Decide, Needed, Permit, Read, Reply, Seen};
use contesta_web::{
    App, Problem,
    extract::{Body, Needs, Paging, Path, Query},
    views::{ActionAnswer, List},
};
use jiff::{Timestamp, civil::Date};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

type Answer = Result<ActionAnswer, Problem>;

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(refund))
        .routes(routes!(list_offers))
        .routes(routes!(partial_refund))
        .routes(routes!(allow_return))
        .routes(routes!(open_dispute))
        .routes(routes!(shipping_evidence))
        .routes(routes!(promise_to_ship))
        .routes(routes!(review_return))
}

async fn resolve<R: Needed>(
    app: App,
    permit: Permit<R>,
    case: CaseId,
    resolution: Resolution,
) -> Answer {
    Ok(app.service.resolve(&permit.caller().permit()?, &case, resolution).await?.into())
}

/// What the caller had before them. If either has changed, nothing is sent.
#[derive(Deserialize, ToSchema)]
#[schema(as = ResolutionTerms)]
#[serde(deny_unknown_fields)]
struct Terms {
    /// What the case stood at.
    amount: Option<Money>,
    last_message: Option<MessageId>,
}

impl From<Terms> for Seen {
    fn from(terms: Terms) -> Self {
        Self::default().amount(terms.amount).last_message(terms.last_message)
    }
}

/// Refund a claim in full
#[utoipa::path(
    post, path = "/v1/cases/{id}/refund", tag = "claims", security(("key" = ["decide"])),
    request_body = Option<Terms>, responses(ActionAnswer),
)]
async fn refund(
    State(app): State<App>,
    Needs(permit): Needs<Decide>,
    Path(case): Path<CaseId>,
    Body(terms): Body<Terms>,
) -> Answer {
    resolve(app, permit.having_seen(terms.into()), case, Resolution::Refund).await
}

/// List the partial refunds on offer
#[utoipa::path(
    get, path = "/v1/cases/{id}/partial-refund/offers", tag = "claims", security(("key" = ["read"])), params(Paging),
    responses((status = 200, description = "Read from Mercado Libre just now, smallest first", body = List<Offer>)),
)]
async fn list_offers(
    State(app): State<App>,
    Needs(permit): Needs<Read>,
    Path(case): Path<CaseId>,
    Query(paging): Query<Paging>,
) -> Result<Json<List<Offer>>, Problem> {
    Ok(Json(List::cut(app.service.offers(&permit, &case).await?, paging)?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewPartialRefund {
    /// One of those on offer. There is no default.
    percentage: f64,
    /// What that offer came to. If it now comes to another amount, nothing is sent.
    amount: Option<Money>,
    last_message: Option<MessageId>,
}

/// Offer a partial refund
#[utoipa::path(
    post, path = "/v1/cases/{id}/partial-refund", tag = "claims", security(("key" = ["decide"])),
    request_body = NewPartialRefund, responses(ActionAnswer),
)]
async fn partial_refund(
    State(app): State<App>,
    Needs(permit): Needs<Decide>,
    Path(case): Path<CaseId>,
    Body(new): Body<NewPartialRefund>,
) -> Answer {
    // The table cannot hold every float. Any that it can is refused later, with the offers.
    if new.percentage != 0.0 && !(1e-6..1e6).contains(&new.percentage.abs()) {
        return Err(Problem::new(
            Code::InvalidRequest,
            "`percentage` must be one of those on offer, such as 30.",
        ));
    }
    let permit =
        permit.having_seen(Seen::default().offer(new.amount).last_message(new.last_message));
    resolve(app, permit, case, Resolution::PartialRefund { percentage: new.percentage }).await
}

/// Allow the buyer to return the product for a refund
#[utoipa::path(
    post, path = "/v1/cases/{id}/allow-return", tag = "claims", security(("key" = ["decide"])),
    request_body = Option<Terms>, responses(ActionAnswer),
)]
async fn allow_return(
    State(app): State<App>,
    Needs(permit): Needs<Decide>,
    Path(case): Path<CaseId>,
    Body(terms): Body<Terms>,
) -> Answer {
    resolve(app, permit.having_seen(terms.into()), case, Resolution::AllowReturn).await
}

/// Hand the claim to Mercado Libre's mediator
#[utoipa::path(
    post, path = "/v1/cases/{id}/open-dispute", tag = "claims", security(("key" = ["decide"])),
    request_body = Option<Terms>, responses(ActionAnswer),
)]
async fn open_dispute(
    State(app): State<App>,
    Needs(permit): Needs<Decide>,
    Path(case): Path<CaseId>,
    Body(terms): Body<Terms>,
) -> Answer {
    resolve(app, permit.having_seen(terms.into()), case, Resolution::OpenDispute).await
}

/// `mail` needs `company` and `shipped_at`. `entrusted` also needs `destination_agency` and
/// `receiver_name`. `email` needs `receiver_email` and `shipped_at`. `personal_delivery` needs nothing.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewShippingEvidence {
    method: ShippingMethod,
    company: Option<String>,
    tracking_number: Option<String>,
    #[schema(value_type = Option<String>, format = DateTime)]
    shipped_at: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    delivered_at: Option<Timestamp>,
    destination_agency: Option<String>,
    receiver_name: Option<String>,
    receiver_id: Option<String>,
    receiver_email: Option<String>,
    #[serde(default)]
    evidence: Vec<EvidenceId>,
}

/// Prove a shipment that the seller arranged
#[utoipa::path(
    post, path = "/v1/cases/{id}/shipping-evidence", tag = "claims", security(("key" = ["reply"])),
    request_body = NewShippingEvidence, responses(ActionAnswer),
)]
async fn shipping_evidence(
    State(app): State<App>,
    Needs(permit): Needs<Reply>,
    Path(case): Path<CaseId>,
    Body(new): Body<NewShippingEvidence>,
) -> Answer {
    let proof = ShippingEvidence {
        method: new.method,
        company: new.company,
        tracking_number: new.tracking_number,
        shipped_at: new.shipped_at,
        delivered_at: new.delivered_at,
        destination_agency: new.destination_agency,
        receiver_name: new.receiver_name,
        receiver_id: new.receiver_id,
        receiver_email: new.receiver_email,
        evidence: new.evidence,
    };
    resolve(app, permit, case, Resolution::ShippingEvidence(Box::new(proof))).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewPromise {
    #[schema(value_type = String, format = Date)]
    date: Date,
}

/// Promise to ship by a date
#[utoipa::path(
    post, path = "/v1/cases/{id}/promise-to-ship", tag = "claims", security(("key" = ["reply"])),
    request_body = NewPromise, responses(ActionAnswer),
)]
async fn promise_to_ship(
    State(app): State<App>,
    Needs(permit): Needs<Reply>,
    Path(case): Path<CaseId>,
    Body(new): Body<NewPromise>,
) -> Answer {
    resolve(app, permit, case, Resolution::PromiseToShip { date: new.date }).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewReturnReview {
    /// True refunds the buyer, for every order of a cart. False needs `reason` and `message`.
    approve: bool,
    reason: Option<ReturnFaultReason>,
    message: Option<String>,
    /// What the case stood at. If it has changed, nothing is sent.
    amount: Option<Money>,
    last_message: Option<MessageId>,
    #[serde(default)]
    evidence: Vec<EvidenceId>,
}

/// Review a returned product
#[utoipa::path(
    post, path = "/v1/cases/{id}/return-review", tag = "claims", security(("key" = ["decide"])),
    request_body = NewReturnReview, responses(ActionAnswer),
)]
async fn review_return(
    State(app): State<App>,
    Needs(permit): Needs<Decide>,
    Path(case): Path<CaseId>,
    Body(new): Body<NewReturnReview>,
) -> Answer {
    let fault = match (new.approve, new.reason, new.message) {
        (true, None, None) if new.evidence.is_empty() => None,
        (false, Some(reason), Some(message)) => {
            Some(ReturnFault { reason, message, evidence: new.evidence })
        }
        _ => {
            return Err(Problem::new(
                Code::InvalidRequest,
                "Send `approve: true` by itself, or `approve: false` with `reason` and `message`.",
            ));
        }
    };
    let permit =
        permit.having_seen(Seen::default().amount(new.amount).last_message(new.last_message));
    resolve(app, permit, case, Resolution::ReturnReview { fault }).await
}
