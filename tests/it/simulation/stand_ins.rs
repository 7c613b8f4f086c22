//! The simulated providers, called with no socket, and watched for what must never reach them.

use std::{
    collections::{HashMap, HashSet},
    ops::RangeInclusive,
    sync::{
        Arc, Mutex, MutexGuard,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use axum::{
    body::{Body, to_bytes},
    http,
};
use contesta_provider_http::Response;
use contesta_sandbox::{
    Now, bling::Bling, braspag::Braspag, cielo::Cielo, mercado_libre::MercadoLibre, sales::Sales,
};
use contesta_service::ProviderSettings;
use jiff::Timestamp;
use tower::ServiceExt;

/// The shop's own system. Like the others, it is called with no socket.
pub(super) const SUBSCRIBER: &str = "http://shop.test";
/// Where the shop's people read what needs them.
pub(super) const CHAT: &str = "http://chat.test";

pub(super) struct StandIns {
    pub(super) mercado_libre: MercadoLibre,
    pub(super) braspag: Braspag,
    pub(super) cielo: Cielo,
    pub(super) sales: Sales,
    pub(super) bling: Bling,
    watch: Mutex<Watch>,
    now: Now,
    /// The simulators listen on it. It is never run.
    _runtime: tokio::runtime::Runtime,
}

/// The process that a request comes from.
pub(super) struct Sender {
    pub(super) began: Timestamp,
    /// Whether a fault has hit it.
    pub(super) is_troubled: AtomicBool,
}

/// A write that a provider took.
#[derive(Debug)]
pub(super) struct Taken {
    pub(super) path: String,
    pub(super) body: String,
    /// From the start of the process that sent it, to its arrival.
    pub(super) during: RangeInclusive<Timestamp>,
}

#[derive(Default)]
pub(super) struct Watch {
    /// Each refresh, by its form.
    refreshes: HashMap<String, Arc<Sender>>,
    /// Paths that may succeed only once, and have.
    decided: Vec<String>,
    /// The ids of the events that the subscriber has been sent.
    pub(super) delivered: HashSet<String>,
    pub(super) taken: Vec<Taken>,
    pub(super) chat: Vec<(Timestamp, String)>,
    pub(super) violations: Vec<String>,
}

impl StandIns {
    pub(super) fn start(now: &Now) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build().unwrap();
        let started = async {
            futures::try_join!(
                MercadoLibre::start(now.clone()),
                Braspag::start(now.clone()),
                Cielo::start(now.clone()),
                Sales::start(now.clone()),
                Bling::start(now.clone())
            )
        };
        let (mercado_libre, braspag, cielo, sales, bling) = runtime.block_on(started).unwrap();
        Self {
            mercado_libre,
            braspag,
            cielo,
            sales,
            bling,
            watch: Mutex::default(),
            now: now.clone(),
            _runtime: runtime,
        }
    }

    pub(super) fn watch(&self) -> MutexGuard<'_, Watch> {
        self.watch.lock().unwrap()
    }

    pub(super) fn hosts(&self) -> ProviderSettings {
        let url = |text: &str| Some(text.parse().unwrap());
        ProviderSettings {
            mercado_libre_api_url: url(self.mercado_libre.url()),
            braspag_auth_url: url(self.braspag.url()),
            braspag_api_url: url(self.braspag.url()),
            cielo_auth_url: url(self.cielo.token_url()),
            cielo_api_url: url(self.cielo.api_url()),
            sales_api_url: url(self.sales.url()),
            bling_api_url: url(&self.bling.api_url()),
            ..ProviderSettings::default()
        }
    }

    pub(super) async fn deliver(
        &self,
        request: reqwest::Request,
        sender: &Arc<Sender>,
    ) -> Response {
        let (origin, path) =
            (request.url().origin().ascii_serialization(), request.url().path().to_owned());
        let (head, bytes) = http::Request::try_from(request).unwrap().into_parts();
        let bytes = to_bytes(Body::new(bytes), usize::MAX).await.unwrap();
        let (body, now) = (String::from_utf8_lossy(&bytes).into_owned(), (self.now)());
        let is_write = head.method != http::Method::GET;
        let router = match origin {
            _ if origin == SUBSCRIBER => {
                let id = head.headers["webhook-id"].to_str().unwrap().to_owned();
                self.watch().delivered.insert(id);
                return Response { status: 204, body: Default::default() };
            }
            _ if origin == CHAT => {
                self.watch().chat.push((now, body));
                return Response { status: 200, body: "ok".into() };
            }
            _ if origin == self.mercado_libre.url() => self.mercado_libre.router(),
            _ if origin == self.braspag.url() => self.braspag.router(),
            _ if origin == self.sales.url() => self.sales.router(),
            _ if origin == self.bling.origin() => self.bling.router(),
            _ => self.cielo.router(),
        };
        if path.ends_with("/oauth/token") && body.contains("refresh_token") {
            self.watch().refresh(&body, sender);
        }
        let response =
            router.oneshot(http::Request::from_parts(head, Body::from(bytes))).await.unwrap();
        let status = response.status();
        self.watch().decision(&path, status.is_success());
        if is_write && status.is_success() {
            self.watch().taken.push(Taken { path, body, during: sender.began..=now });
        }
        let body = to_bytes(response.into_body(), usize::MAX).await.unwrap();
        // An outage has garbled it.
        sender.is_troubled.fetch_or(body.starts_with(b"<html>"), Relaxed);
        Response { status: status.as_u16(), body }
    }
}

impl Watch {
    fn refresh(&mut self, form: &str, sender: &Arc<Sender>) {
        let earlier = self.refreshes.insert(form.to_owned(), sender.clone());
        let is_healthy = |sender: &Sender| !sender.is_troubled.load(Relaxed);
        if earlier.is_some_and(|earlier| is_healthy(&earlier)) && is_healthy(sender) {
            self.violations.push("two healthy processes spent the same refresh token".into());
        }
    }

    /// The provider would refuse the second one, but it must not even be sent.
    fn decision(&mut self, path: &str, succeeded: bool) {
        if self.decided.iter().any(|decided| decided == path) {
            self.violations.push(format!("{path} was sent again after it took effect"));
        } else if succeeded
            && ["/contestation/", "/acceptance/", "/refund"].iter().any(|part| path.contains(part))
        {
            self.decided.push(path.to_owned());
        }
    }
}
