//! `/v1/kv`: the key is in the path, and the value is the body.

use base64::{Engine, prelude::BASE64_STANDARD};
use hyper::{Method, StatusCode, http::request::Parts};
use serde_json::{Value, json};

use super::{
    allow, answers,
    url::{self, Query},
};
use crate::{
    cluster::Cluster,
    error::{Error, Kind},
    front::Response,
};

pub(super) async fn one(
    cluster: &Cluster,
    head: &Parts,
    key: &str,
    body: &[u8],
) -> Result<Response, Error> {
    allow(head, "GET, HEAD, PUT, POST, DELETE")?;
    let key = url::decode(key)?;
    if matches!(head.method, Method::PUT | Method::POST) {
        let query = Query::parse(&head.uri, &["old", "absent"])?;
        return write(cluster, &key, &query, body).await;
    }
    Query::parse(&head.uri, &[])?;
    if head.method == Method::DELETE {
        let deleted = cluster.del(&key).await?;
        return Ok(answers::json(StatusCode::OK, &json!({"deleted": deleted})));
    }
    match cluster.get(&key).await? {
        Some(value) => Ok(answers::raw(value.into())),
        None => Err(Kind::NoSuchKey.because("the key does not exist")),
    }
}

async fn write(
    cluster: &Cluster,
    key: &[u8],
    query: &Query,
    value: &[u8],
) -> Result<Response, Error> {
    let (old, mismatch) = match (query.get("old"), query.get("absent")) {
        (None, None) => return cluster.put(key, value).await.map(|()| answers::done()),
        (Some(old), None) => (Some(old), "the key does not hold the old value"),
        (None, Some(b"" | b"true")) => (None, "the key exists"),
        _ => return Err(Kind::Invalid.because("give either ?old=VALUE or ?absent")),
    };
    match cluster.cas(key, old, value).await? {
        true => Ok(answers::done()),
        false => Err(Kind::Mismatch.because(format!("{mismatch}; nothing changed"))),
    }
}

pub(super) async fn list(cluster: &Cluster, head: &Parts) -> Result<Response, Error> {
    let query = Query::parse(&head.uri, &["prefix", "after"])?;
    let prefix = query.get("prefix").unwrap_or_default();
    let page = cluster.list(prefix, query.get("after")).await?;
    let next = page.next.map(|after| {
        let (prefix, after) = (url::encode(prefix), url::encode(&after));
        format!("/v1/kv?prefix={prefix}&after={after}")
    });
    let keys = Vec::from_iter(page.keys.into_iter().map(text_if_possible));
    let page = json!({"keys": keys, "next": next});
    Ok(answers::json(StatusCode::OK, &page))
}

fn text_if_possible(key: Vec<u8>) -> Value {
    match String::from_utf8(key) {
        Ok(text) => text.into(),
        Err(error) => json!({"base64": BASE64_STANDARD.encode(error.as_bytes())}),
    }
}
