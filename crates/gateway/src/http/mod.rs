//! The HTTP paths. None looks at the content type, so that `curl -d` works, and GET changes nothing.

mod answers;
mod json;
mod keys;
mod url;

use std::sync::Arc;

use bytes::Bytes;
use hyper::{StatusCode, http::request::Parts};

pub(crate) use self::answers::refusal;
use self::url::Query;
use crate::{
    cluster::Cluster,
    connection::Class,
    error::{Error, Kind},
    front::Response,
    readiness::Probe,
};

const READING: &str = "GET, HEAD";
/// Each changes what a request means, so to ignore it would write what the caller did not intend.
const UNSUPPORTED: [&str; 4] = [
    "if-match",
    "if-none-match",
    "content-encoding",
    "content-range",
];

pub(crate) fn class(head: &Parts) -> Class {
    match head.uri.path() {
        "/livez" | "/readyz" => Class::Probe,
        _ => Class::Call,
    }
}

pub(crate) struct Http {
    pub cluster: Arc<Cluster>,
    pub probe: Arc<Probe>,
}

impl Http {
    pub async fn answer(&self, head: &Parts, body: Bytes) -> Result<Response, Error> {
        let is_sent = |name: &&str| head.headers.contains_key(*name);
        if let Some(name) = UNSUPPORTED.into_iter().find(is_sent)
            && !head.method.is_safe()
        {
            return Err(Kind::Invalid.because(format!("the header {name} is not supported")));
        }
        let path = head.uri.path();
        match path {
            "/livez" => {
                allow(head, READING)?;
                let alive = serde_json::json!({"alive": true});
                Ok(answers::json(StatusCode::OK, &alive))
            }
            "/readyz" => {
                allow(head, READING)?;
                let verdict = self.probe.verdict().await;
                let status = match verdict.ready {
                    true => StatusCode::OK,
                    false => StatusCode::SERVICE_UNAVAILABLE,
                };
                Ok(answers::json(status, &serde_json::json!(verdict)))
            }
            "/v1/execute" => {
                allow(head, "POST")?;
                Query::parse(&head.uri, &[])?;
                Ok(answers::raw(self.cluster.execute(body).await?))
            }
            "/v1/kv" => {
                allow(head, READING)?;
                keys::list(&self.cluster, head).await
            }
            _ => match (path.strip_prefix("/v1/kv/"), path.strip_prefix("/v1/json/")) {
                (Some(key), _) => keys::one(&self.cluster, head, key, &body).await,
                (_, Some(name)) => json::call(&self.cluster, head, name, &body).await,
                _ => Err(Kind::NoSuchPath.because(
                    "try /v1/kv/KEY, /v1/kv?prefix=, /v1/execute, /v1/json/CALL, /readyz or /livez",
                )),
            },
        }
    }
}

fn allow(head: &Parts, methods: &'static str) -> Result<(), Error> {
    match methods.split(", ").any(|method| head.method == method) {
        true => Ok(()),
        false => Err(Kind::WrongMethod(methods).because(format!("this path takes {methods}"))),
    }
}
