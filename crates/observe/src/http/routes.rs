//! What each path answers.

use std::{
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

use beware_types::Readiness;
use bytes::Bytes;
use http_body_util::Full;
use hyper::{Method, StatusCode, header::HeaderValue, http::request::Parts};

use super::guard;
use crate::{Board, Explanation, Roster, metrics};

type Response = hyper::Response<Full<Bytes>>;

const TEXT: &str = "text/plain; charset=utf-8";
const METRICS: &str = "text/plain; version=0.0.4; charset=utf-8";
const SCRIPT: &str = "text/javascript; charset=utf-8";

#[rustfmt::skip]
const FILES: [(&str, &str, &str); 7] = [
    ("/", "text/html; charset=utf-8", include_str!("../../web/index.html")),
    ("/assets/style.css", "text/css; charset=utf-8", include_str!("../../web/style.css")),
    ("/assets/icon.svg", "image/svg+xml", include_str!("../../web/icon.svg")),
    ("/assets/main.js", SCRIPT, include_str!("../../web/main.js")),
    ("/assets/chart.js", SCRIPT, include_str!("../../web/chart.js")),
    ("/assets/heat.js", SCRIPT, include_str!("../../web/heat.js")),
    ("/assets/dom.js", SCRIPT, include_str!("../../web/dom.js")),
];

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'";
const HEADERS: [(&str, &str); 5] = [
    ("content-security-policy", POLICY),
    ("cross-origin-resource-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("cache-control", "no-store"),
];

/// However many ask, a page is made once in this time.
const REUSED_FOR: Duration = Duration::from_millis(200);

pub(super) struct Routes {
    host: String,
    roster: Roster,
    board: Board,
    metrics: Reused,
    explanation: Reused,
}

impl Routes {
    pub(super) fn new(host: String, roster: Roster, board: Board) -> Self {
        Self {
            host,
            roster,
            board,
            metrics: Reused::default(),
            explanation: Reused::default(),
        }
    }

    pub(super) fn answer(&self, request: &Parts) -> Response {
        if let Some(objection) = guard::objection(request, &self.host) {
            return say(StatusCode::FORBIDDEN, objection);
        }
        if !matches!(request.method, Method::GET | Method::HEAD) {
            let mut refusal = say(StatusCode::METHOD_NOT_ALLOWED, "this port is read-only");
            (refusal.headers_mut()).insert("allow", HeaderValue::from_static("GET, HEAD"));
            return refusal;
        }
        match request.uri.path() {
            "/livez" if self.board.is_alive() => say(StatusCode::OK, "alive"),
            "/livez" => verdict(Readiness::Unresponsive),
            "/readyz" => verdict(self.board.readiness()),
            "/metrics" => self.metrics.serve(METRICS, || {
                let bulletin = self.board.read();
                let page =
                    metrics::render(&self.roster.with(bulletin.as_deref()), bulletin.as_deref());
                page.ok().map(Bytes::from)
            }),
            "/explain.json" => self.explanation.serve("application/json", || {
                let bulletin = self.board.read()?;
                let explanation =
                    Explanation::new(&self.roster.with(Some(&bulletin)), &bulletin.status);
                serde_json::to_vec(&explanation).ok().map(Bytes::from)
            }),
            path => match FILES.iter().find(|(name, ..)| *name == path) {
                Some((_, kind, content)) => respond(StatusCode::OK, kind, (*content).into()),
                None => say(StatusCode::NOT_FOUND, "try /, /metrics, /livez or /readyz"),
            },
        }
    }
}

#[derive(Default)]
struct Reused(Mutex<Option<(Instant, Bytes)>>);

impl Reused {
    fn serve(&self, kind: &'static str, make: impl FnOnce() -> Option<Bytes>) -> Response {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if (kept.as_ref()).is_none_or(|(made, _)| made.elapsed() > REUSED_FOR) {
            *kept = make().map(|page| (Instant::now(), page));
        }
        match &*kept {
            Some((_, page)) => respond(StatusCode::OK, kind, page.clone()),
            None => verdict(Readiness::Starting),
        }
    }
}

fn verdict(readiness: Readiness) -> Response {
    match readiness {
        Readiness::Ready => say(StatusCode::OK, readiness.name()),
        _ => say(StatusCode::SERVICE_UNAVAILABLE, readiness.name()),
    }
}

fn say(status: StatusCode, line: &str) -> Response {
    respond(status, TEXT, format!("{line}\n").into())
}

fn respond(status: StatusCode, kind: &'static str, body: Bytes) -> Response {
    let mut response = Response::new(Full::new(body));
    *response.status_mut() = status;
    for (name, value) in HEADERS.into_iter().chain([("content-type", kind)]) {
        (response.headers_mut()).insert(name, HeaderValue::from_static(value));
    }
    response
}
