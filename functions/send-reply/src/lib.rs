//! Replies, and the other actions on a claim.

mod resolutions;

use axum::{Router, extract::State};
use contesta_core::{
    action,
    claim::Recipient,
    failure::Code,
    id::{CaseId, EvidenceId, MessageId, TemplateId},
    money::Money,
};
use contesta_service::permit::{Reply, Seen};
use contesta_web::{
    App, BodyLimit, Problem,
    extract::{Body, Needs, Path},
    guarded, observed,
    views::ActionAnswer,
};
use serde::Deserialize;
use utoipa::{ToSchema, openapi::OpenApi};
use utoipa_axum::{router::OpenApiRouter, routes};

/// What a plain event may ask for.
pub const ACTIONS: &[&str] = &[
    "reply",
    "refund",
    "partial_refund",
    "allow_return",
    "open_dispute",
    "shipping_evidence",
    "promise_to_ship",
    "return_review",
];

pub fn handler(app: &App) -> Router {
    observed(guarded(routes(), app, BodyLimit::Json))
}

pub fn openapi() -> OpenApi {
    routes().into_openapi()
}

fn routes() -> OpenApiRouter<App> {
    resolutions::routes().routes(routes!(reply))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewReply {
    /// Either this or `template`.
    text: Option<String>,
    /// Filled in for the case. If it needs a field that the case lacks, nothing is sent.
    template: Option<TemplateId>,
    /// `complainant` by default. Writing to the `mediator` needs the `decide` role.
    to: Option<Recipient>,
    /// Files to attach, already uploaded to this case.
    evidence: Option<Vec<EvidenceId>>,
    /// The last message that the caller has read. If the other side has written since, nothing is sent.
    last_message: Option<MessageId>,
    /// If the case now stands at another amount, nothing is sent.
    amount: Option<Money>,
}

/// Reply to a claim
#[utoipa::path(
    post, path = "/v1/cases/{id}/replies", tag = "claims", security(("key" = ["reply"])),
    request_body = NewReply, responses(ActionAnswer),
)]
async fn reply(
    State(app): State<App>,
    Needs(permit): Needs<Reply>,
    Path(case): Path<CaseId>,
    Body(new): Body<NewReply>,
) -> Result<ActionAnswer, Problem> {
    let text = match (new.text, new.template) {
        (Some(text), None) => text,
        (None, Some(template)) => {
            app.service.draft(&permit.caller().permit()?, &case, &template).await?
        }
        _ => return Err(Problem::new(Code::InvalidRequest, "Send either `text` or `template`.")),
    };
    let reply = action::Reply {
        to: new.to.unwrap_or_default(),
        text,
        evidence: new.evidence.unwrap_or_default(),
    };
    let permit =
        permit.having_seen(Seen::default().amount(new.amount).last_message(new.last_message));
    Ok(app.service.reply(&permit, &case, reply).await?.into())
}
