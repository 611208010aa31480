//! [`PageServer`]: the HTTP server behind every page of ugs. It serves the pages' files to anyone, and the API only to
//! a client that has this run's random token.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{Path, Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{Html, IntoResponse, Json, Response};
use axum::routing::get;
use serde_json::json;

use super::assets::{self, WebPage};
use super::connection::LimitedListener;

/// Loopback, on a port that the system picks.
pub const DEFAULT_LISTEN: &str = "127.0.0.1:0";
/// How long clients have to read their last response when the server stops.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(1);
const CONTENT_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
    img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub struct PageServer {
    listener: TcpListener,
    /// The address that was bound, which may stand for every interface.
    pub bound: SocketAddr,
    pub token: String,
}

impl PageServer {
    pub fn bind(listen: SocketAddr) -> io::Result<Self> {
        let listener = TcpListener::bind(listen)?;
        listener.set_nonblocking(true)?;
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|cause| io::Error::other(cause.to_string()))?;
        Ok(Self { bound: listener.local_addr()?, listener, token: format!("{:032x}", u128::from_le_bytes(secret)) })
    }

    /// The address at which a program on this computer reaches the server.
    pub fn address(&self) -> SocketAddr {
        let mut address = self.bound;
        if address.ip().is_unspecified() {
            address.set_ip(if address.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
        }
        address
    }

    /// Every route of `api` needs the token. A connection on which nothing moves for `patience` is cut.
    pub async fn serve(self, page: WebPage, api: Router, idle_timeout: Duration, until: impl Future<Output = ()>) {
        let Ok(listener) = tokio::net::TcpListener::from_std(self.listener) else { return };
        let router = (api.route_layer(middleware::from_fn_with_state(Arc::<str>::from(self.token), require_token)))
            .route("/", get(async move || Html(page.html())))
            .route("/report", get(async || Html(WebPage::Report.html())))
            .route("/{file}", get(asset))
            .route(
                "/leaflet/{file}",
                get(async |Path(file): Path<String>| asset(Path(format!("leaflet/{file}"))).await),
            )
            .method_not_allowed_fallback(async || {
                refusal(StatusCode::METHOD_NOT_ALLOWED, "POST gives orders; GET reads")
            })
            .fallback(async || no_such_route())
            .layer(middleware::map_response(add_security_headers));
        let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
        let serving = axum::serve(LimitedListener::new(listener, idle_timeout), router)
            .with_graceful_shutdown(async { drop(stopped.await) });
        tokio::select! {
            _ = serving => {}
            () = async { until.await; drop(stop); tokio::time::sleep(SHUTDOWN_GRACE).await } => {}
        }
    }
}

/// Browsers send no fragment, so the token stays out of requests for the page.
pub fn url(address: SocketAddr, token: &str) -> String {
    format!("http://{address}/#{token}")
}

pub fn refusal(code: StatusCode, why: impl std::fmt::Display) -> Response {
    (code, Json(json!({ "error": why.to_string() }))).into_response()
}

pub fn no_such_route() -> Response {
    refusal(StatusCode::NOT_FOUND, "there is no such route")
}

async fn add_security_headers(mut response: Response) -> Response {
    let headers = response.headers_mut();
    headers.insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(CONTENT_POLICY));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    response
}

/// The token travels in a header and never in a cookie, so a browser adds it to no other page's request.
async fn require_token(State(token): State<Arc<str>>, request: Request, next: Next) -> Response {
    let headers = request.headers();
    if is_from_another_site(headers) {
        return refusal(StatusCode::FORBIDDEN, "requests from other web pages are refused");
    }
    let offered = headers.get(header::AUTHORIZATION).and_then(|value| value.as_bytes().strip_prefix(b"Bearer "));
    if !offered.is_some_and(|offered| equal_in_constant_time(offered, token.as_bytes())) {
        let why = "this needs the token: use the whole address that ugs printed";
        return ([(header::WWW_AUTHENTICATE, "Bearer")], refusal(StatusCode::UNAUTHORIZED, why)).into_response();
    }
    next.run(request).await
}

fn is_from_another_site(headers: &HeaderMap) -> bool {
    let Some(origin) = headers.get(header::ORIGIN) else { return false };
    let site = origin.to_str().ok().and_then(|origin| origin.split_once("://")).map(|(_, site)| site.as_bytes());
    site.is_none() || site != headers.get(header::HOST).map(HeaderValue::as_bytes)
}

fn equal_in_constant_time(one: &[u8], other: &[u8]) -> bool {
    let difference = one.iter().zip(other).fold(0, |difference, (a, b)| std::hint::black_box(difference | (a ^ b)));
    one.len() == other.len() && difference == 0
}

async fn asset(Path(file): Path<String>) -> Response {
    assets::file(&file)
        .map_or_else(no_such_route, |(kind, text)| ([(header::CONTENT_TYPE, kind)], text).into_response())
}
