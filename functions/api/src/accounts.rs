//! Accounts.

use axum::{Json, extract::State, http::StatusCode};
use contesta_core::{
    account::{self, AccountStatus, BraspagApi, BraspagLink, CieloLink, Environment, Link},
    health::TroubleKind,
    id::AccountId,
};
use contesta_service::{
    Connection, WebhookSettings,
    permit::{Admin, Caller, Read, Reply},
};
use contesta_web::{
    App, Problem,
    extract::{BaseUrl, Body, Needs, Paging, Path, Query},
    views::{List, Time},
};
use jiff::Timestamp;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::keys::Rotation;

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(connect_account, list_accounts))
        .routes(routes!(get_account, disconnect_account))
        .routes(routes!(sync_account))
        .routes(routes!(configure_webhook))
        .routes(routes!(rotate_webhook))
}

#[derive(Deserialize, ToSchema)]
#[serde(tag = "provider", rename_all = "snake_case", deny_unknown_fields)]
enum NewAccount {
    MercadoLibre {
        /// It is spent by this request.
        #[schema(value_type = String)]
        refresh_token: SecretString,
    },
    Braspag {
        #[serde(default)]
        api: BraspagApi,
        environment: Environment,
        client_id: String,
        #[schema(value_type = String)]
        client_secret: SecretString,
        merchant_id: String,
        establishment_code: String,
        /// By default `ChargebackApp`, or `ChargebackApiApp` on Risk Notification.
        scope: Option<String>,
        /// The multipart field of a contest on the Chargeback API. By default `file`.
        file_field: Option<String>,
    },
    Cielo {
        environment: Environment,
        client_id: String,
        #[schema(value_type = String)]
        client_secret: SecretString,
        establishment_number: String,
        /// The e-mail address that Cielo records as having answered.
        user_name: String,
        /// The client certificate that Cielo signed, in PEM.
        certificate: String,
        /// In PEM, with no passphrase.
        #[schema(value_type = String)]
        private_key: SecretString,
    },
}

#[derive(Serialize, ToSchema)]
pub(crate) struct Account {
    id: AccountId,
    status: AccountStatus,
    #[serde(flatten)]
    identity: Identity,
    /// Where the provider should post. It holds a secret, so only an admin is shown it.
    #[serde(skip_serializing_if = "Option::is_none")]
    webhook_url: Option<String>,
    /// The name of the static header that notices must carry.
    #[serde(skip_serializing_if = "Option::is_none")]
    webhook_header: Option<String>,
    /// Where notices are passed on to.
    #[serde(skip_serializing_if = "Option::is_none")]
    forward_url: Option<String>,
    /// Whether it has a key for the sale query.
    has_sales_key: bool,
    health: Health,
    created_at: Time,
}

#[derive(Serialize, ToSchema)]
#[serde(tag = "provider", rename_all = "snake_case")]
enum Identity {
    MercadoLibre {
        user_id: String,
        site: Option<String>,
        nickname: Option<String>,
    },
    Braspag {
        api: BraspagApi,
        environment: Environment,
        merchant_id: String,
        establishment_code: String,
    },
    Cielo {
        environment: Environment,
        establishment_number: String,
    },
}

#[derive(Serialize, ToSchema)]
struct Health {
    last_webhook_at: Option<Time>,
    last_sync_at: Option<Time>,
    last_error: Option<Incident>,
    /// Present while the account may be missing cases.
    trouble: Option<Trouble>,
}

#[derive(Serialize, ToSchema)]
struct Trouble {
    kind: TroubleKind,
    since: Time,
}

#[derive(Serialize, ToSchema)]
pub(crate) struct Incident {
    pub(crate) at: Time,
    pub(crate) detail: String,
}

impl From<NewAccount> for Connection {
    fn from(new: NewAccount) -> Self {
        match new {
            NewAccount::MercadoLibre { refresh_token } => Self::MercadoLibre { refresh_token },
            NewAccount::Braspag {
                api,
                environment,
                client_id,
                client_secret,
                merchant_id,
                establishment_code,
                scope,
                file_field,
            } => {
                let link = BraspagLink {
                    api,
                    environment,
                    client_id,
                    merchant_id,
                    establishment_code,
                    scope,
                    file_field,
                };
                Self::Braspag { link, client_secret }
            }
            NewAccount::Cielo {
                environment,
                client_id,
                client_secret,
                establishment_number,
                user_name,
                certificate,
                private_key,
            } => Self::Cielo {
                link: CieloLink {
                    environment,
                    client_id,
                    establishment_number,
                    user_name,
                    identity: None,
                },
                client_secret,
                identity: format!("{certificate}\n{}", private_key.expose_secret()).into(),
            },
        }
    }
}

impl Account {
    fn of(account: account::Account, now: Timestamp) -> Self {
        let trouble = account
            .trouble(now)
            .map(|trouble| Trouble { kind: trouble.kind, since: Time(trouble.since) });
        let identity = match account.link {
            Link::MercadoLibre(link) => Identity::MercadoLibre {
                user_id: link.user_id,
                nickname: link.profile.as_ref().and_then(|profile| profile.nickname.clone()),
                site: link.profile.map(|profile| profile.site),
            },
            Link::Cielo(CieloLink { environment, establishment_number, .. }) => {
                Identity::Cielo { environment, establishment_number }
            }
            Link::Braspag(BraspagLink {
                api,
                environment,
                merchant_id,
                establishment_code,
                ..
            }) => Identity::Braspag { api, environment, merchant_id, establishment_code },
        };
        let health = Health {
            trouble,
            last_webhook_at: account.health.last_webhook_at.map(Time),
            last_sync_at: account.health.last_sync_at.map(Time),
            last_error: account
                .health
                .last_error
                .map(|error| Incident { at: Time(error.at), detail: error.detail }),
        };
        Self {
            id: account.id,
            status: account.status,
            identity,
            webhook_url: None,
            webhook_header: None,
            forward_url: None,
            has_sales_key: account.sales_key.is_some(),
            health,
            created_at: Time(account.created_at),
        }
    }
}

/// The account as `caller` may see it.
pub(crate) async fn show(
    app: &App,
    caller: &Caller,
    BaseUrl(base): BaseUrl,
    account: account::Account,
) -> Result<Json<Account>, Problem> {
    let Ok(admin) = caller.permit::<Admin>() else {
        return Ok(Json(Account::of(account, app.service.now())));
    };
    let webhook = app.service.webhook(&admin, &account).await?;
    Ok(Json(Account {
        webhook_url: Some(base + &webhook.path),
        webhook_header: webhook.header_name,
        forward_url: webhook.forward_url,
        ..Account::of(account, app.service.now())
    }))
}

/// Connect an account
///
/// Connecting the same seller again replaces its credentials, and keeps its id, cases and webhook URL.
#[utoipa::path(
    post, path = "/v1/accounts", tag = "accounts", security(("key" = ["admin"])), request_body = NewAccount,
    responses((status = 201, description = "Connected. Its first sync has begun", body = Account)),
)]
async fn connect_account(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    base: BaseUrl,
    Body(new): Body<NewAccount>,
) -> Result<(StatusCode, Json<Account>), Problem> {
    let account = app.service.connect(&permit, new.into()).await?;
    Ok((StatusCode::CREATED, show(&app, permit.caller(), base, account).await?))
}

/// List accounts
#[utoipa::path(
    get, path = "/v1/accounts", tag = "accounts", security(("key" = ["read"])), params(Paging),
    responses((status = 200, description = "Oldest first, without webhook URLs", body = List<Account>)),
)]
async fn list_accounts(
    State(app): State<App>,
    Needs(permit): Needs<Read>,
    Query(paging): Query<Paging>,
) -> Result<Json<List<Account>>, Problem> {
    let accounts = app.service.accounts(&permit, &paging.request()?).await?;
    Ok(Json(List::of(accounts.map(|account| Account::of(account, app.service.now())))))
}

/// Get an account
#[utoipa::path(
    get, path = "/v1/accounts/{id}", tag = "accounts", security(("key" = ["read"])),
    responses((status = 200, description = "The account", body = Account)),
)]
async fn get_account(
    State(app): State<App>,
    Needs(permit): Needs<Read>,
    base: BaseUrl,
    Path(id): Path<AccountId>,
) -> Result<Json<Account>, Problem> {
    show(&app, permit.caller(), base, app.service.account(&permit, &id).await?).await
}

/// Poll an account now
#[utoipa::path(
    post, path = "/v1/accounts/{id}/sync", tag = "accounts", security(("key" = ["reply"])),
    responses((status = 202, description = "The poll will run shortly", body = Account)),
)]
async fn sync_account(
    State(app): State<App>,
    Needs(permit): Needs<Reply>,
    Path(id): Path<AccountId>,
) -> Result<(StatusCode, Json<Account>), Problem> {
    let account = app.service.request_sync(&permit, &id).await?;
    Ok((StatusCode::ACCEPTED, Json(Account::of(account, app.service.now()))))
}

/// Disconnect an account
///
/// Its credentials are deleted, and its cases stay. Connect it again to resume.
#[utoipa::path(
    delete, path = "/v1/accounts/{id}", tag = "accounts", security(("key" = ["admin"])),
    responses((status = 200, description = "The account, now disconnected", body = Account)),
)]
async fn disconnect_account(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    Path(id): Path<AccountId>,
) -> Result<Json<Account>, Problem> {
    Ok(Json(Account::of(app.service.disconnect(&permit, &id).await?, app.service.now())))
}

/// What is left out is switched off.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewWebhookSettings {
    header: Option<NewHeader>,
    /// The shop's own URL, since a store has only one at Braspag.
    forward_url: Option<String>,
}

/// One that Braspag has been told to send with every notice.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewHeader {
    name: String,
    #[schema(value_type = String)]
    value: SecretString,
}

/// Set a Braspag webhook's static header and forwarding
#[utoipa::path(
    put, path = "/v1/accounts/{id}/webhook", tag = "accounts", security(("key" = ["admin"])), request_body = NewWebhookSettings,
    responses((status = 200, description = "The account", body = Account)),
)]
async fn configure_webhook(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    base: BaseUrl,
    Path(id): Path<AccountId>,
    Body(new): Body<NewWebhookSettings>,
) -> Result<Json<Account>, Problem> {
    let settings = WebhookSettings {
        header: new.header.map(|header| (header.name, header.value)),
        forward_url: new.forward_url,
    };
    show(&app, permit.caller(), base, app.service.configure_webhook(&permit, &id, settings).await?)
        .await
}

/// Give an account's webhook a new URL
///
/// All Mercado Libre accounts share one.
#[utoipa::path(
    post, path = "/v1/accounts/{id}/webhook/rotate", tag = "accounts", security(("key" = ["admin"])), request_body = Rotation,
    responses((status = 200, description = "The account, with the new `webhook_url`", body = Account)),
)]
async fn rotate_webhook(
    State(app): State<App>,
    Needs(permit): Needs<Admin>,
    base: BaseUrl,
    Path(id): Path<AccountId>,
    Body(rotation): Body<Rotation>,
) -> Result<Json<Account>, Problem> {
    let account = app.service.rotate_webhook(&permit, &id, rotation.grace_seconds()).await?;
    show(&app, permit.caller(), base, account).await
}
