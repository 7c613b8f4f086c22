//! Accounts, keys and the deployment's settings.

use std::collections::BTreeMap;

use askama::Template;
use axum::response::Response;
use contesta_core::{
    access::ApiKey,
    account::{Account, AccountStatus},
    case::CaseKind,
    defence::{Source, SourceStatus},
    id::AccountId,
    time_zones,
};
use contesta_service::{
    Error,
    permit::{Admin, Permit},
};
use contesta_web::extract::BaseUrl;

use crate::{
    ui::{Badge, Choice, Ui},
    visit::Visit,
};

const KEYS_PER_PAGE: usize = 100;
const SITES: [&str; 10] = ["MLB", "MLA", "MLM", "MLC", "MCO", "MLU", "MPE", "MEC", "MLV", "CBT"];

#[derive(Template)]
#[template(path = "settings.html")]
struct Settings<'a> {
    ui: &'a Ui,
    accounts: Vec<AccountRow>,
    sources: Vec<SourceRow>,
    bling_redirect_uri: String,
    account_choices: Vec<Choice>,
    sites: Vec<Choice>,
    redirect_uri: String,
    keys: Vec<KeyRow>,
    next_page: Option<String>,
    time_zones: Vec<Choice>,
    retention_days: String,
}

struct AccountRow {
    id: String,
    name: String,
    api: &'static str,
    status: Badge,
    is_connected: bool,
    last_sync: String,
    last_webhook: String,
    last_error: Option<(String, String)>,
    webhook_url: Option<String>,
    /// Whether it has a key for the sale query, if it can have one.
    has_sales_key: Option<bool>,
}

struct SourceRow {
    id: String,
    about: String,
    status: Badge,
    last_sync: String,
    last_error: Option<(String, String)>,
}

struct KeyRow {
    id: String,
    name: String,
    about: String,
    is_revoked: bool,
}

pub(crate) async fn page(visit: Visit, BaseUrl(base): BaseUrl) -> Response {
    visit.show(settings(&visit, &base).await)
}

async fn settings<'a>(visit: &'a Visit, base: &str) -> Result<Settings<'a>, Error> {
    let (ui, service) = (&visit.ui, &visit.app.service);
    let admin = visit.permit.caller().permit::<Admin>().ok();
    let accounts =
        visit.accounts.iter().map(|account| account_row(visit, admin.as_ref(), base, account));
    let accounts = futures::future::try_join_all(accounts).await?;
    let (keys, next_cursor) = match &admin {
        Some(admin) => service
            .keys(admin, &visit.page(KEYS_PER_PAGE))
            .await
            .map(|page| (page.items, page.next_cursor))?,
        None => Default::default(),
    };
    let reached = visit
        .account_names(
            keys.iter().flat_map(|key| key.accounts.iter().flatten()).collect::<Vec<_>>(),
        )
        .await?;
    let zone = |name: &str| Choice {
        value: name.to_owned(),
        text: name.replace('_', " "),
        is_chosen: ui.time_zone.as_deref() == Some(name),
    };
    Ok(Settings {
        ui,
        accounts,
        sources: visit.sources.iter().map(|source| source_row(ui, source)).collect(),
        bling_redirect_uri: format!("{base}/oauth/bling/callback"),
        account_choices: ui.choices("", visit.account_options()),
        sites: ui.choices("", SITES.map(|site| (site.to_owned(), ui.word("site", site)))),
        redirect_uri: format!("{base}/oauth/mercado-libre/callback"),
        keys: keys.iter().map(|key| key_row(visit, key, &reached)).collect(),
        next_page: next_cursor.map(|cursor| ui.link("cursor", &cursor)),
        time_zones: time_zones::names().map(zone).collect(),
        retention_days: service
            .settings(&visit.permit)
            .await?
            .retention_days
            .map(|days| days.to_string())
            .unwrap_or_default(),
    })
}

async fn account_row(
    visit: &Visit,
    admin: Option<&Permit<Admin>>,
    base: &str,
    account: &Account,
) -> Result<AccountRow, Error> {
    let ui = &visit.ui;
    let when = |at: Option<_>| at.map_or_else(|| ui.t("never"), |at| ui.moment(at, None));
    let (text, tone) = match account.status {
        AccountStatus::Active if account.trouble(ui.now).is_some() => {
            (ui.t("account-not-syncing"), "bad")
        }
        AccountStatus::Active => (ui.t("account-active"), "good"),
        AccountStatus::NeedsReconnect => (ui.t("account-needs-reconnect"), "bad"),
        AccountStatus::Disconnected => (ui.t("account-disconnected"), "plain"),
    };
    Ok(AccountRow {
        id: account.id.to_string(),
        name: account.name(),
        api: account.link.product_name(),
        status: Badge { text, tone },
        is_connected: account.status != AccountStatus::Disconnected,
        last_sync: when(account.health.last_sync_at),
        last_webhook: when(account.health.last_webhook_at),
        last_error: account
            .health
            .last_error
            .as_ref()
            .map(|incident| (when(Some(incident.at)), incident.detail.clone())),
        has_sales_key: (account.link.case_kind() == CaseKind::Chargeback)
            .then_some(account.sales_key.is_some()),
        webhook_url: match admin {
            Some(admin) => {
                Some(format!("{base}{}", visit.app.service.webhook(admin, account).await?.path))
            }
            None => None,
        },
    })
}

fn source_row(ui: &Ui, source: &Source) -> SourceRow {
    let (text, tone) = match source.status {
        SourceStatus::Active if source.last_error.is_some() => ("account-not-syncing", "warn"),
        SourceStatus::Active => ("account-active", "good"),
        SourceStatus::AwaitingApproval => ("source-awaiting-approval", "plain"),
        SourceStatus::NeedsReconnect => ("account-needs-reconnect", "bad"),
    };
    SourceRow {
        id: source.id.to_string(),
        about: source.client_id.clone(),
        status: Badge { text: ui.t(text), tone },
        last_sync: source.last_sync_at.map_or_else(|| ui.t("never"), |at| ui.moment(at, None)),
        last_error: source
            .last_error
            .as_ref()
            .map(|error| (ui.moment(error.at, None), error.detail.clone())),
    }
}

fn key_row(visit: &Visit, key: &ApiKey, names: &BTreeMap<AccountId, String>) -> KeyRow {
    let reached = key.accounts.iter().flatten().filter_map(|id| names.get(id));
    let about = [visit.ui.word("role", key.role.as_str())]
        .into_iter()
        .chain(reached.cloned())
        .chain([visit.ui.moment(key.created_at, None)]);
    KeyRow {
        id: key.id.to_string(),
        name: key.name.clone(),
        about: about.collect::<Vec<_>>().join(" · "),
        is_revoked: key.revoked_at.is_some(),
    }
}
