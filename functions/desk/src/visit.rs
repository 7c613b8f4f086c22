//! From a request to a page: the language, the session, the banners and the headers.

use askama::Template;
use axum::{
    extract::FromRequestParts,
    http::{HeaderValue, StatusCode, header, request::Parts},
    response::{Html, IntoResponse, Response},
};
use contesta_core::{
    account::{Account, AccountStatus},
    action::ActionStatus,
    failure::{Code, Failure},
    health::TroubleKind,
    language::Language,
};
use contesta_service::{
    Error,
    permit::{Permit, Read},
};
use contesta_store::PageRequest;
use contesta_web::{App, Problem, credentials};

use crate::{
    messages,
    ui::{Anchor, Reader, Ui},
};

const LANGUAGE_COOKIE: &str = "contesta_language";
const MOST_ACCOUNTS: usize = 1000;
const MOST_BANNERS: usize = 4;

/// A request from someone who has signed in.
pub(crate) struct Visit {
    pub(crate) app: App,
    pub(crate) permit: Permit<Read>,
    pub(crate) accounts: Vec<Account>,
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
        let (all, some) = (PageRequest::first(MOST_ACCOUNTS), PageRequest::first(50));
        let (settings, accounts, unconfirmed, files_origin) = futures::try_join!(
            service.settings(&permit),
            service.accounts(&permit, &all),
            service.actions_with_status(&permit, ActionStatus::Unconfirmed, &some),
            service.files_origin(),
        )?;
        ui.time_zone = settings.time_zone;
        let banner = |text, href| Anchor { text, href, is_current: false };
        let broken = accounts.items.iter().filter_map(|account| {
            Some(banner(warning_about(&ui, account)?, "/desk/settings".to_owned()))
        });
        let unconfirmed = unconfirmed.items.iter().filter_map(|action| {
            let text =
                ui.with("banner-unconfirmed", "action", ui.word("intent", action.intent.name()));
            Some(banner(text, format!("/desk/cases/{}", action.case.as_ref()?)))
        });
        ui.banners = broken.take(MOST_BANNERS).chain(unconfirmed.take(MOST_BANNERS)).collect();
        ui.reader = Some(Reader {
            name: caller.actor().name.clone(),
            role: caller.role(),
            csrf_token: session.csrf_token(),
        });

        Ok(Self {
            app: app.clone(),
            permit,
            accounts: accounts.items,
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

    pub(crate) fn account_options(&self) -> impl Iterator<Item = (String, String)> {
        self.accounts.iter().map(|account| (account.id.to_string(), account.name()))
    }
}

/// Why the account may be missing cases, if it may.
pub(crate) fn warning_about(ui: &Ui, account: &Account) -> Option<String> {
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
