//! `/v1/json`: the messages of `gateway.proto` as JSON, with all bytes in base64.

use base64::{Engine, prelude::BASE64_STANDARD as BASE64};
use hyper::{StatusCode, http::request::Parts};
use serde::{
    Deserialize, Deserializer,
    de::{DeserializeOwned, Error as _},
};
use serde_json::json;

use super::{allow, answers, url::Query};
use crate::{
    cluster::Cluster,
    error::{Error, Kind},
    front::Response,
};

#[derive(Default)]
struct Base64(Vec<u8>);

impl<'de> Deserialize<'de> for Base64 {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let decoded = BASE64.decode(String::deserialize(from)?);
        (decoded.map(Self)).map_err(|_| D::Error::custom("expected standard base64 with padding"))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Execute {
    operation: Base64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Put {
    key: Base64,
    value: Base64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Key {
    key: Base64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Cas {
    key: Base64,
    old: Option<Base64>,
    value: Base64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct List {
    #[serde(default)]
    prefix: Base64,
    after: Option<Base64>,
}

pub(super) async fn call(
    cluster: &Cluster,
    head: &Parts,
    name: &str,
    body: &[u8],
) -> Result<Response, Error> {
    let encode = |bytes: Vec<u8>| BASE64.encode(bytes);
    let answer = match name {
        "execute" => {
            let Execute { operation } = parse(head, body)?;
            json!({"result": BASE64.encode(cluster.execute(operation.0.into()).await?)})
        }
        "put" => {
            let Put { key, value } = parse(head, body)?;
            cluster.put(&key.0, &value.0).await?;
            json!({})
        }
        "get" => {
            let Key { key } = parse(head, body)?;
            json!({"value": cluster.get(&key.0).await?.map(encode)})
        }
        "del" => {
            let Key { key } = parse(head, body)?;
            json!({"deleted": cluster.del(&key.0).await?})
        }
        "cas" => {
            let Cas { key, old, value } = parse(head, body)?;
            let old = old.map(|old| old.0);
            json!({"swapped": cluster.cas(&key.0, old.as_deref(), &value.0).await?})
        }
        "list" => {
            let List { prefix, after } = parse(head, body)?;
            let after = after.map(|after| after.0);
            let page = cluster.list(&prefix.0, after.as_deref()).await?;
            let keys = Vec::from_iter(page.keys.into_iter().map(encode));
            json!({"keys": keys, "next": page.next.map(encode)})
        }
        _ => {
            let advice = "the calls under /v1/json/ are execute, put, get, del, cas and list";
            return Err(Kind::NoSuchPath.because(advice));
        }
    };
    Ok(answers::json(StatusCode::OK, &answer))
}

fn parse<T: DeserializeOwned>(head: &Parts, body: &[u8]) -> Result<T, Error> {
    allow(head, "POST")?;
    Query::parse(&head.uri, &[])?;
    // serde would also take an array, field by field.
    if !body.trim_ascii_start().starts_with(b"{") {
        return Err(Kind::Invalid.because("the body must be a JSON object"));
    }
    serde_json::from_slice(body).map_err(|cause| Kind::Invalid.because(format!("body: {cause}")))
}
