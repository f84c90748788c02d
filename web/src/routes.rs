//! What each request is answered with.

use std::io;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use hyper::http::request::Parts;
use hyper::{Method, Response, StatusCode, header};

use crate::address::Hosts;
use crate::feed::Feed;
use crate::notify::Notification;
use crate::past::PastReader;
use crate::{metrics, page};

/// A page is served again for this long, so that no number of clients keeps the state locked.
const PAGE_LIFE: Duration = Duration::from_millis(500);
/// The delay of `/?wait`. A browser slows the timers of a hidden tab, but not its requests.
const WAIT: Duration = Duration::from_secs(2);
/// The browser is to run and fetch nothing but our own files, even if some text were not escaped.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; \
                      connect-src 'self'; base-uri 'none'; form-action 'none'";
const TEXT: &str = "text/plain; charset=utf-8";

/// What a [`Server`](crate::Server) shows, and to whom.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The record from which the history and the last day's coverage are read.
    pub record: Option<PathBuf>,
    /// Host names that requests may bear, besides `localhost` and the one that it listens at.
    pub names: Vec<String>,
    /// Whether to label the signal as simulated.
    pub simulated: bool,
}

pub(crate) struct Routes {
    feed: Feed,
    hosts: Hosts,
    past: Option<PastReader>,
    simulated: bool,
    page: Mutex<Option<(Instant, String)>>,
}

impl Routes {
    pub(crate) fn new(feed: Feed, hosts: Hosts, options: Options) -> io::Result<Self> {
        Ok(Self {
            feed,
            hosts,
            past: options.record.map(PastReader::spawn).transpose()?,
            simulated: options.simulated,
            page: Mutex::default(),
        })
    }

    pub(crate) async fn answer(&self, request: &Parts) -> Response<String> {
        // A target in absolute form overrides the header (RFC 9112, 3.2.2).
        let named = request.uri.authority().map(|authority| authority.as_str());
        let host = named.or_else(|| request.headers.get(header::HOST)?.to_str().ok());
        // Only probes omit it, as HTTP/1.0 allows; a browser never does.
        let is_unnamed = named.is_none() && !request.headers.contains_key(header::HOST);
        if !is_unnamed && !host.is_some_and(|host| self.hosts.admit(host)) {
            let cure = "This station does not go by that name. --http-name adds one.\n";
            return reply(StatusCode::MISDIRECTED_REQUEST, TEXT, cure);
        }
        if !matches!(request.method, Method::GET | Method::HEAD) {
            return reply(StatusCode::METHOD_NOT_ALLOWED, TEXT, "It is read-only.\n");
        }
        if request.uri.query() == Some("wait") {
            tokio::time::sleep(WAIT).await;
        }
        let ok = StatusCode::OK;
        match request.uri.path() {
            "/" => reply(ok, "text/html; charset=utf-8", self.page().await),
            "/page.css" => reply(ok, "text/css", include_str!("../assets/page.css")),
            "/page.js" => reply(ok, "text/javascript", include_str!("../assets/page.js")),
            "/metrics" => reply(ok, metrics::CONTENT_TYPE, metrics::render(&self.feed)),
            "/health" => {
                let health = self.feed.health();
                let status = match health.healthy {
                    true => ok,
                    false => StatusCode::SERVICE_UNAVAILABLE,
                };
                let body = Notification::health(self.feed.station(), &health);
                reply(status, "application/json", body.json())
            }
            _ => reply(StatusCode::NOT_FOUND, TEXT, "Try /, /health or /metrics.\n"),
        }
    }

    async fn page(&self) -> String {
        let past = match &self.past {
            Some(reader) => Some(reader.latest().await),
            None => None,
        };
        let mut cached = self.page.lock().unwrap_or_else(PoisonError::into_inner);
        cached.take_if(|(made, _)| made.elapsed() > PAGE_LIFE);
        let (_, page) = cached.get_or_insert_with(|| {
            let page = page::render(&self.feed, past.as_deref(), self.simulated);
            (Instant::now(), page.into_string())
        });
        page.clone()
    }
}

fn reply(status: StatusCode, content_type: &str, body: impl Into<String>) -> Response<String> {
    Response::builder()
        .status(status)
        .header(header::CONTENT_TYPE, content_type)
        .header(header::ALLOW, "GET, HEAD")
        .header(header::CACHE_CONTROL, "no-store")
        .header(header::CONTENT_SECURITY_POLICY, POLICY)
        .header(header::X_CONTENT_TYPE_OPTIONS, "nosniff")
        .body(body.into())
        .expect("the headers are constants")
}
