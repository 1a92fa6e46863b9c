//! The shapes of an HTTP answer.

use bytes::Bytes;
use http_body_util::Full;
use hyper::{StatusCode, header::HeaderValue};
use serde_json::{Value, json};
use tonic::body::Body;

use crate::{
    error::{Error, Kind},
    front::Response,
};

/// Bytes that somebody else chose. A browser saves them, and never shows or runs them.
pub(super) fn raw(bytes: Bytes) -> Response {
    let mut response = full(StatusCode::OK, "application/octet-stream", bytes);
    set(&mut response, "content-disposition", "attachment");
    response
}

pub(super) fn json(status: StatusCode, document: &Value) -> Response {
    full(status, "application/json", format!("{document}\n").into())
}

pub(super) fn done() -> Response {
    let mut response = Response::default();
    *response.status_mut() = StatusCode::NO_CONTENT;
    response
}

pub(crate) fn refusal(error: &Error) -> Response {
    let (name, status, _) = error.kind.codes();
    let document = json!({
        "error": name,
        "message": error.message,
        "may_have_run": error.kind.may_have_run(),
    });
    let mut response = json(status, &document);
    match error.kind {
        Kind::WrongMethod(methods) => set(&mut response, "allow", methods),
        Kind::Busy | Kind::Unavailable => set(&mut response, "retry-after", "1"),
        _ => {}
    }
    response
}

fn full(status: StatusCode, kind: &'static str, body: Bytes) -> Response {
    let length = body.len().into();
    let mut response = Response::new(Body::new(Full::new(body)));
    *response.status_mut() = status;
    response.headers_mut().insert("content-length", length);
    set(&mut response, "content-type", kind);
    response
}

fn set(response: &mut Response, name: &'static str, value: &'static str) {
    (response.headers_mut()).insert(name, HeaderValue::from_static(value));
}
