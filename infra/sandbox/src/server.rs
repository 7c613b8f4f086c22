//! Serves a simulator's routes, recording each request and injecting the queued faults.

use std::io;
use std::net::Ipv4Addr;
use std::sync::Arc;

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::extract::{ConnectInfo, DefaultBodyLimit, Request, State};
use axum::http::StatusCode;
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use tokio::net::TcpListener;
use tokio::task::JoinHandle;
use tokio_rustls::TlsAcceptor;

use crate::connection::{CuttableListener, Cutter};
use crate::tls::TlsListener;
use crate::traffic::{Dropped, Fault, SeenRequest, Traffic};
use crate::wire::Refusal;

/// Well above the providers' own limits, so that an oversized file gets the provider's error.
const MAX_BODY_BYTES: usize = 64 * 1024 * 1024;

/// Builds a provider's error for a request path and a status.
pub(crate) type Envelope = fn(&str, StatusCode) -> Refusal;

/// A loopback HTTP server that stops when dropped.
pub(crate) struct Server {
    url: String,
    router: Router,
    traffic: Arc<Traffic>,
    all_connections: Cutter,
    task: JoinHandle<io::Result<()>>,
}

impl Server {
    pub(crate) async fn start(routes: Router, envelope: Envelope) -> io::Result<Self> {
        Self::listen(routes, envelope, None).await
    }

    pub(crate) async fn start_tls(
        routes: Router,
        envelope: Envelope,
        tls: TlsAcceptor,
    ) -> io::Result<Self> {
        Self::listen(routes, envelope, Some(tls)).await
    }

    async fn listen(
        routes: Router,
        envelope: Envelope,
        tls: Option<TlsAcceptor>,
    ) -> io::Result<Self> {
        let socket = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let scheme = if tls.is_some() { "https" } else { "http" };
        let url = format!("{scheme}://{}", socket.local_addr()?);
        let traffic = Arc::new(Traffic::default());
        let all_connections = Cutter::default();

        let interceptor = Interceptor { traffic: Arc::clone(&traffic), envelope };
        let router = routes
            .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
            .layer(from_fn_with_state(interceptor, intercept));
        let service = router.clone().into_make_service_with_connect_info::<Cutter>();
        let listener = CuttableListener { socket, all_connections: all_connections.clone() };
        let task = match tls {
            None => tokio::spawn(axum::serve(listener, service).into_future()),
            Some(tls) => {
                tokio::spawn(axum::serve(TlsListener::new(listener, tls), service).into_future())
            }
        };

        Ok(Self { url, router, traffic, all_connections, task })
    }

    pub(crate) fn url(&self) -> &str {
        &self.url
    }

    pub(crate) fn router(&self) -> Router {
        self.router.clone()
    }

    pub(crate) fn traffic(&self) -> &Traffic {
        &self.traffic
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // Kept-alive connections run in tasks of their own, which outlive the aborted one.
        self.all_connections.cut();
        self.task.abort();
    }
}

#[derive(Clone)]
struct Interceptor {
    traffic: Arc<Traffic>,
    envelope: Envelope,
}

impl Interceptor {
    fn refuse(&self, path: &str, status: u16) -> Response {
        let status = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        (self.envelope)(path, status).into_response()
    }

    async fn rewritten(&self, path: &str, response: Response) -> Response {
        let Some(rewrite) = self.traffic.rewrite_of(path) else { return response };
        let (mut head, body) = response.into_parts();
        let body = to_bytes(body, MAX_BODY_BYTES).await.unwrap_or_default();
        head.headers.remove(axum::http::header::CONTENT_LENGTH);
        Response::from_parts(head, (rewrite.change)(&String::from_utf8_lossy(&body)).into())
    }

    /// The response to send, or `None` to cut the connection instead.
    async fn answer(
        &self,
        method: &str,
        path: &str,
        request: Request,
        next: Next,
    ) -> Option<Response> {
        // Refusing an upload that is still in flight would show up as a broken pipe at the client.
        let (head, body) = request.into_parts();
        let Ok(body) = to_bytes(body, MAX_BODY_BYTES).await else {
            return Some(self.refuse(path, 413));
        };
        let request = Request::from_parts(head, Body::from(body));

        match self.traffic.take_fault(method, path) {
            None => Some(self.rewritten(path, next.run(request).await).await),
            Some(Fault::Status(status)) => Some(self.refuse(path, status)),
            Some(Fault::StatusAfterEffect(status)) => {
                drop(next.run(request).await);
                Some(self.refuse(path, status))
            }
            Some(Fault::Gateway(status, body)) => {
                let status = StatusCode::from_u16(status).unwrap_or(StatusCode::BAD_GATEWAY);
                Some((status, body).into_response())
            }
            Some(Fault::DropBeforeEffect) => None,
            Some(Fault::HangAfterEffect) => {
                drop(next.run(request).await);
                std::future::pending().await
            }
            Some(Fault::DropAfterEffect) => {
                drop(next.run(request).await);
                None
            }
        }
    }
}

async fn intercept(
    State(interceptor): State<Interceptor>,
    request: Request,
    next: Next,
) -> Response {
    // No route ever waits, so without this, requests made together would never overlap.
    tokio::task::yield_now().await;

    // An in-process call has no connection.
    let connection = request.extensions().get::<ConnectInfo<Cutter>>().cloned();
    let method = request.method().to_string();
    let path = request.uri().path().to_owned();
    let query = request.uri().query().unwrap_or_default().to_owned();

    let authorization =
        request.headers().get("authorization").and_then(|value| value.to_str().ok());
    let credential = authorization.and_then(|value| Some(value.split_once(' ')?.1.to_owned()));
    let response = interceptor.answer(&method, &path, request, next).await;
    let status = response.as_ref().map(|response| response.status().as_u16());
    interceptor.traffic.record(SeenRequest { method, path, query, credential, status });

    response.unwrap_or_else(|| {
        if let Some(ConnectInfo(connection)) = connection {
            connection.cut();
        }
        let mut response = StatusCode::INTERNAL_SERVER_ERROR.into_response();
        response.extensions_mut().insert(Dropped);
        response
    })
}
