//! From a request to a page: the language, the session, the banners and the headers.

use std::collections::{BTreeMap, BTreeSet};

use askama::Template;
use axum::{
    extract::FromRequestParts,
    http::{HeaderValue, StatusCode, header, request::Parts},
    response::{Html, IntoResponse, Response},
};
use contesta_core::{
    account::{Account, AccountStatus},
    action::ActionStatus,
    defence::{Source, SourceStatus},
    failure::{Code, Failure},
    health::TroubleKind,
    id::AccountId,
    language::Language,
};
use contesta_service::{
    Error,
    permit::{Permit, Read},
};
use contesta_store::PageRequest;
use contesta_web::{App, Problem, credentials};
use futures::{StreamExt, TryStreamExt, stream};

use crate::{
    messages,
    ui::{Anchor, Reader, Ui},
};

const LANGUAGE_COOKIE: &str = "contesta_language";
const ACCOUNTS_PER_PAGE: usize = 100;
const MOST_NAMED: usize = 100;
const PARALLEL_READS: usize = 16;
const MOST_BANNERS: usize = 4;

/// A request from someone who has signed in.
pub(crate) struct Visit {
    pub(crate) app: App,
    pub(crate) permit: Permit<Read>,
    /// The page of accounts that lists and pickers show, with the one that the address names.
    pub(crate) accounts: Vec<Account>,
    pub(crate) sources: Vec<Source>,
    /// Some account is not being read, so an empty list proves nothing.
    pub(crate) may_lack_cases: bool,
    pub(crate) ui: Ui,
    /// Pictures come from there, and large uploads go there.
    files_origin: String,
    has_switched_language: bool,
}

#[derive(Template)]
#[template(path = "sign_in.html")]
struct SignIn<'a> {
    ui: &'a Ui,
}

#[derive(Template)]
#[template(path = "error.html")]
struct ErrorPage<'a> {
    ui: &'a Ui,
    failure: Failure,
}

impl FromRequestParts<App> for Visit {
    type Rejection = Response;

    async fn from_request_parts(head: &mut Parts, app: &App) -> Result<Self, Response> {
        let pairs = url::form_urlencoded::parse(head.uri.query().unwrap_or_default().as_bytes())
            .into_owned();
        let (switch, query): (Vec<_>, _) = pairs.partition(|(name, _)| name == "lang");
        let switched = switch.first().and_then(|(_, tag)| Language::of_tag(tag));
        let remembered = || Language::of_tag(credentials::cookie(&head.headers, LANGUAGE_COOKIE)?);
        let wished =
            || messages::negotiate(head.headers.get(header::ACCEPT_LANGUAGE)?.to_str().ok()?);
        let language = switched.or_else(remembered).or_else(wished).unwrap_or_default();
        let ui = Ui {
            language,
            now: app.service.now(),
            time_zone: None,
            is_demo: app.is_demo,
            reader: None,
            banners: Vec::new(),
            more_accounts: None,
            query,
        };
        let refusal = match Self::open(head, app, ui.clone(), switched.is_some()).await {
            Ok(visit) => return Ok(visit),
            Err(error) if error.failure().code == Code::Unauthenticated => {
                html(StatusCode::OK, &SignIn { ui: &ui })
            }
            Err(error) => error_page(&ui, error),
        };
        Err(with_headers(refusal, "", switched))
    }
}

impl Visit {
    async fn open(
        head: &Parts,
        app: &App,
        mut ui: Ui,
        has_switched_language: bool,
    ) -> Result<Self, Error> {
        let service = &app.service;
        let session = credentials::session(&head.headers)
            .ok_or_else(|| Code::Unauthenticated.because("Sign in."))?;
        let caller = service.authenticate_session(&session).await?;
        let permit = caller.permit()?;
        let cursor = ui.parameter("accounts").map(str::to_owned);
        let (shown, some) =
            (PageRequest { limit: ACCOUNTS_PER_PAGE, cursor }, PageRequest::first(50));
        let (settings, accounts, sources, unconfirmed, is_mail_failing, files_origin) = futures::try_join!(
            service.settings(&permit),
            service.accounts(&permit, &shown),
            service.sources(&permit),
            service.actions_with_status(&permit, ActionStatus::Unconfirmed, &some),
            service.is_mail_failing(&permit),
            service.files_origin(),
        )?;
        ui.time_zone = settings.time_zone;
        ui.more_accounts = accounts.next_cursor.map(|cursor| ui.link("accounts", &cursor));
        let (mut accounts, mut troubled) = (accounts.items, Vec::new());
        if ui.more_accounts.is_some() || shown.cursor.is_some() {
            let is_shown = |id: &AccountId| accounts.iter().any(|account| account.id == *id);
            troubled = service.accounts_in_trouble(&permit).await?;
            troubled.retain(|account| !is_shown(&account.id));
            if let Some(id) =
                ui.parameter("account").and_then(|id| id.parse().ok()).filter(|id| !is_shown(id))
            {
                accounts.insert(0, service.account(&permit, &id).await?);
                troubled.retain(|account| account.id != id);
            }
        }
        let banner = |text, href| Anchor { text, href, is_current: false };
        let broken: Vec<_> = accounts
            .iter()
            .chain(&troubled)
            .filter_map(|account| {
                Some(banner(
                    warning_about(&ui, account)?,
                    format!("/desk/settings?account={}", account.id),
                ))
            })
            .collect();
        let may_lack_cases = !broken.is_empty();
        let unconfirmed = unconfirmed.items.iter().filter_map(|action| {
            let text =
                ui.with("banner-unconfirmed", "action", ui.word("intent", action.intent.name()));
            Some(banner(text, format!("/desk/cases/{}", action.case.as_ref()?)))
        });
        ui.banners =
            broken.into_iter().take(MOST_BANNERS).chain(unconfirmed.take(MOST_BANNERS)).collect();
        if sources.iter().any(|source| source.status == SourceStatus::NeedsReconnect) {
            ui.banners.push(banner(ui.t("banner-source"), "/desk/settings#connect".to_owned()));
        }
        if is_mail_failing {
            ui.banners.push(banner(ui.t("banner-mail"), "/".to_owned()));
        }
        ui.reader = Some(Reader {
            name: caller.actor().name.clone(),
            role: caller.role(),
            csrf_token: session.csrf_token(),
        });

        Ok(Self {
            app: app.clone(),
            permit,
            accounts,
            sources,
            may_lack_cases,
            ui,
            files_origin,
            has_switched_language,
        })
    }

    pub(crate) fn show(&self, page: Result<impl Template, Error>) -> Response {
        let response = match page {
            Ok(page) => html(StatusCode::OK, &page),
            Err(error) => error_page(&self.ui, error),
        };
        with_headers(
            response,
            &self.files_origin,
            self.has_switched_language.then_some(self.ui.language),
        )
    }

    /// The page that the query's cursor asks for.
    pub(crate) fn page(&self, limit: usize) -> PageRequest {
        PageRequest { limit, cursor: self.ui.parameter("cursor").map(str::to_owned) }
    }

    /// Whichever page it is on.
    pub(crate) async fn account(&self, id: AccountId) -> Result<Account, Error> {
        match self.accounts.iter().find(|account| account.id == id) {
            Some(shown) => Ok(shown.clone()),
            None => self.app.service.account(&self.permit, &id).await,
        }
    }

    pub(crate) async fn accounts_by_id(
        &self,
        ids: Vec<&AccountId>,
    ) -> Result<BTreeMap<AccountId, Account>, Error> {
        let ids: BTreeSet<_> = ids.into_iter().cloned().collect();
        let reads = stream::iter(ids).map(|id| self.account(id)).buffer_unordered(PARALLEL_READS);
        reads.map_ok(|account| (account.id.clone(), account)).try_collect().await
    }

    /// An agency's keys and rules can name thousands. Past a page of them, the id stands for the name.
    pub(crate) async fn account_names(
        &self,
        ids: Vec<&AccountId>,
    ) -> Result<BTreeMap<AccountId, String>, Error> {
        let mut names: BTreeMap<_, _> =
            ids.into_iter().map(|id| (id.clone(), id.to_string())).collect();
        let read = self.accounts_by_id(names.keys().take(MOST_NAMED).collect()).await?;
        names.extend(read.into_iter().map(|(id, account)| (id, account.name())));
        Ok(names)
    }

    pub(crate) fn account_options(&self) -> impl Iterator<Item = (String, String)> {
        self.accounts.iter().map(|account| (account.id.to_string(), account.name()))
    }
}

/// Why the account may be missing cases, if it may.
fn warning_about(ui: &Ui, account: &Account) -> Option<String> {
    if account.status == AccountStatus::NeedsReconnect {
        return Some(ui.with("banner-reconnect", "account", account.name()));
    }
    let trouble = account.trouble(ui.now)?;
    let since = ui.moment(trouble.since, None);
    let text = match trouble.kind {
        TroubleKind::Stalled => ui.with("banner-stalled", "moment", since),
        TroubleKind::Incomplete => ui.with("banner-incomplete", "moment", since),
    };
    Some(format!("{}: {text}", account.name()))
}

/// An id from the address. A malformed one names nothing.
pub(crate) fn parse_id<Id: std::str::FromStr>(text: &str) -> Result<Id, Error> {
    text.parse().map_err(|_| Code::NotFound.because("The address holds no valid id.").into())
}

fn error_page(ui: &Ui, error: Error) -> Response {
    let failure = error.failure();
    html(Problem::from(error).into_response().status(), &ErrorPage { ui, failure })
}

fn html(status: StatusCode, page: &impl Template) -> Response {
    match page.render() {
        Ok(text) => (status, Html(text)).into_response(),
        Err(error) => {
            tracing::error!(%error, "a page was not rendered");
            Problem::new(Code::Internal, "The page could not be made.").into_response()
        }
    }
}

fn with_headers(mut response: Response, files: &str, remember: Option<Language>) -> Response {
    let policy = format!(
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' {files}; connect-src 'self' {files}; \
         form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    );
    let cookie = remember.map(|language| {
        (
            header::SET_COOKIE,
            format!(
                "{LANGUAGE_COOKIE}={}; Path=/; Max-Age=31536000; HttpOnly; SameSite=Lax",
                language.tag()
            ),
        )
    });
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, policy),
        (header::REFERRER_POLICY, "same-origin".to_owned()),
    ]
    .into_iter()
    .chain(cookie)
    {
        response.headers_mut().insert(
            name,
            HeaderValue::try_from(value).expect("ASCII from a URL's origin or a fixed list"),
        );
    }
    response
}
