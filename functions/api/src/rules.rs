//! Rules, and their suggestions.

use axum::{Json, extract::State, http::StatusCode};
use contesta_core::{
    access::Actor,
    failure::Failure,
    id::{ActionId, CaseId, RuleId},
    money::Money,
    rules::{
        self, Caps, Conditions, Deed, Firing, FiringStatus, Mode, ProposedFile, Terms, Trigger,
    },
};
use contesta_service::permit::{Admin, Read, Reply, Seen};
use contesta_web::{
    App, Problem,
    extract::{Body, Needs, NoFields, Paging, Path, Query},
    views::{List, Time},
};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(create_rule, list_rules))
        .routes(routes!(replace_rule, delete_rule))
        .routes(routes!(switch_rule))
        .routes(routes!(try_rule))
        .routes(routes!(list_suggestions))
        .routes(routes!(list_case_suggestions))
        .routes(routes!(approve_suggestion))
        .routes(routes!(dismiss_suggestion))
}

#[derive(Serialize, ToSchema)]
struct Rule {
    id: RuleId,
    mode: Mode,
    name: String,
    when: Trigger,
    r#if: Conditions,
    then: Deed,
    caps: Option<Caps>,
}

impl From<rules::Rule> for Rule {
    fn from(rules::Rule { id, mode, terms, .. }: rules::Rule) -> Self {
        Self {
            id,
            mode,
            name: terms.name,
            when: terms.when,
            r#if: terms.conditions,
            then: terms.then,
            caps: terms.caps,
        }
    }
}

/// Make a rule
#[utoipa::path(
    post, path = "/v1/rules", tag = "rules", security(("key" = ["admin"])), request_body = Terms,
    responses((status = 201, description = "It only suggests, until its mode is changed", body = Rule)),
)]
async fn create_rule(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    Body(terms): Body<Terms>,
) -> Result<(StatusCode, Json<Rule>), Problem> {
    Ok((StatusCode::CREATED, Json(app.service.create_rule(&permit, terms).await?.into())))
}

/// List rules
#[utoipa::path(
    get, path = "/v1/rules", tag = "rules", security(("key" = ["admin"])), params(Paging),
    responses((status = 200, description = "In the order in which they are applied", body = List<Rule>)),
)]
async fn list_rules(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    Query(paging): Query<Paging>,
) -> Result<Json<List<Rule>>, Problem> {
    Ok(Json(List::cut(app.service.rules(&permit).await?, paging)?))
}

/// Change a rule
#[utoipa::path(
    put, path = "/v1/rules/{id}", tag = "rules", security(("key" = ["admin"])), request_body = Terms,
    responses((status = 200, description = "If it was automatic, it now only suggests", body = Rule)),
)]
async fn replace_rule(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    Path(id): Path<RuleId>,
    Body(terms): Body<Terms>,
) -> Result<Json<Rule>, Problem> {
    Ok(Json(app.service.replace_rule(&permit, &id, terms).await?.into()))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct RuleSwitch {
    mode: Mode,
}

/// Switch a rule off, to suggesting, or to automatic
#[utoipa::path(
    put, path = "/v1/rules/{id}/mode", tag = "rules", security(("key" = ["admin"])), request_body = RuleSwitch,
    responses((status = 200, description = "The rule", body = Rule)),
)]
async fn switch_rule(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    Path(id): Path<RuleId>,
    Body(switch): Body<RuleSwitch>,
) -> Result<Json<Rule>, Problem> {
    Ok(Json(app.service.switch_rule(&permit, &id, switch.mode).await?.into()))
}

/// Delete a rule
#[utoipa::path(
    delete, path = "/v1/rules/{id}", tag = "rules", security(("key" = ["admin"])),
    responses((status = 204, description = "Deleted. A starter goes back to how it was shipped, switched off")),
)]
async fn delete_rule(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    Path(id): Path<RuleId>,
) -> Result<StatusCode, Problem> {
    app.service.delete_rule(&permit, &id).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Serialize, ToSchema)]
struct Trial {
    case: CaseId,
    provider_id: String,
    amount: Option<Money>,
    /// Whether the conditions hold for the case as it stands now.
    matches: bool,
    /// The reply or the statement.
    text: Option<String>,
    /// What would block it.
    error: Option<Failure>,
}

/// Try a rule on past and present cases
///
/// Nothing is stored or sent.
#[utoipa::path(
    post, path = "/v1/rules/try", tag = "rules", security(("key" = ["admin"])), params(Paging), request_body = Terms,
    responses((status = 200, description = "Each case, in the inbox's order", body = List<Trial>)),
)]
async fn try_rule(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    Query(paging): Query<Paging>,
    Body(terms): Body<Terms>,
) -> Result<Json<List<Trial>>, Problem> {
    let trials =
        app.service.try_rule(&permit, terms, &paging.request()?).await?.map(|(case, firing)| {
            let matches = firing.is_some();
            let (text, error) =
                firing.map(|firing| (firing.text, firing.error)).unwrap_or_default();
            Trial {
                case: case.id,
                provider_id: case.provider_id,
                amount: case.amount,
                matches,
                text,
                error,
            }
        });
    Ok(Json(List::of(trials)))
}

/// What a rule proposed on a case, and what came of it.
#[derive(Serialize, ToSchema)]
struct Suggestion {
    case: CaseId,
    rule: RuleId,
    name: String,
    then: Deed,
    /// The reply or the statement.
    text: Option<String>,
    amount: Option<Money>,
    /// For a contest, what it would send, in order.
    files: Option<Vec<ProposedFile>>,
    /// It counts up each time that the suggestion is made anew.
    version: u32,
    status: FiringStatus,
    /// Why it is blocked or withdrawn, why an automatic rule only suggests, or what it left out.
    error: Option<Failure>,
    reviewed_by: Option<Actor>,
    action: Option<ActionId>,
    created_at: Time,
}

impl From<Firing> for Suggestion {
    fn from(firing: Firing) -> Self {
        Self {
            version: firing.version(),
            case: firing.case,
            rule: firing.rule,
            name: firing.name,
            then: firing.deed,
            text: firing.text,
            amount: firing.amount,
            files: firing.files,
            status: firing.status,
            error: firing.error,
            reviewed_by: firing.reviewed_by,
            action: firing.action,
            created_at: Time(firing.created_at),
        }
    }
}

/// List the suggestions that wait for a person
#[utoipa::path(
    get, path = "/v1/suggestions", tag = "rules", security(("key" = ["read"])), params(Paging),
    responses((status = 200, description = "Newest first", body = List<Suggestion>)),
)]
async fn list_suggestions(
    State(app): State<App>,
    Needs(permit): Needs<Read>,
    Query(paging): Query<Paging>,
) -> Result<Json<List<Suggestion>>, Problem> {
    Ok(Json(List::of(app.service.suggestions(&permit, &paging.request()?).await?)))
}

/// List what rules have suggested or done on a case
#[utoipa::path(
    get, path = "/v1/cases/{id}/suggestions", tag = "rules", security(("key" = ["read"])), params(Paging),
    responses((status = 200, description = "Oldest first", body = List<Suggestion>)),
)]
async fn list_case_suggestions(
    State(app): State<App>,
    Needs(permit): Needs<Read>,
    Path(case): Path<CaseId>,
    Query(paging): Query<Paging>,
) -> Result<Json<List<Suggestion>>, Problem> {
    Ok(Json(List::cut(app.service.firings(&permit, &case).await?, paging)?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Approval {
    /// The one that the caller has seen; 1 by default. Any other is refused with `terms_changed`.
    version: Option<u32>,
}

/// Approve a suggestion
///
/// One that contests, accepts or sends feedback needs the `decide` role.
#[utoipa::path(
    post, path = "/v1/cases/{id}/suggestions/{rule}/approve", tag = "rules", security(("key" = ["reply"])),
    request_body = Option<Approval>,
    responses((status = 202, description = "It is being carried out", body = Suggestion)),
)]
async fn approve_suggestion(
    State(app): State<App>,
    Needs(permit): Needs<Reply>,
    Path((case, rule)): Path<(CaseId, RuleId)>,
    Body(approval): Body<Approval>,
) -> Result<(StatusCode, Json<Suggestion>), Problem> {
    let permit = permit.having_seen(Seen::default().version(approval.version));
    Ok((
        StatusCode::ACCEPTED,
        Json(app.service.review_suggestion(&permit, &case, &rule, true).await?.into()),
    ))
}

/// Dismiss a suggestion
///
/// It takes the same role as approving it.
#[utoipa::path(
    post, path = "/v1/cases/{id}/suggestions/{rule}/dismiss", tag = "rules", security(("key" = ["reply"])),
    responses((status = 200, description = "The rule will not fire on this case again", body = Suggestion)),
)]
async fn dismiss_suggestion(
    State(app): State<App>,
    Needs(permit): Needs<Reply>,
    Path((case, rule)): Path<(CaseId, RuleId)>,
    _: Body<NoFields>,
) -> Result<Json<Suggestion>, Problem> {
    Ok(Json(app.service.review_suggestion(&permit, &case, &rule, false).await?.into()))
}
