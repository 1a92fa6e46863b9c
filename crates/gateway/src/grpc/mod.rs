//! The gRPC services: the gateway's own, health and reflection.

mod health;
mod services;

use std::{convert::Infallible, sync::Arc};

use futures::StreamExt;
use http_body_util::{BodyStream, StreamBody};
use hyper::{Version, body::Incoming, http::request::Parts};
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;
use tonic::{
    Code, Status,
    body::Body,
    codegen::{BoxFuture, Service},
    metadata::MetadataValue,
    server::NamedService,
};
use tonic_health::pb::health_server::HealthServer;
use tonic_reflection::server::Builder;

use self::proto::{
    gateway_service_server::GatewayServiceServer, kv_service_server::KvServiceServer,
};
use crate::{
    StartError,
    cluster::Cluster,
    connection::Class,
    error::{Error, Kind},
    front::Response,
    limits::{IDLE_TIME, MAX_BODY_BYTES, MAX_PROBE_BYTES},
    readiness::Probe,
};

mod proto {
    include!(concat!(env!("OUT_DIR"), "/beware.v1.rs"));
}

const SCHEMA: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/schema.bin"));
const ERROR: &str = "beware-error";
const MAY_HAVE_RUN: &str = "beware-may-have-run";

type Request = hyper::Request<Body>;
type Route = Box<dyn Fn(Request) -> BoxFuture<Response, Infallible> + Send + Sync>;

/// gRPC-Web, which is for browsers, is not served.
pub(crate) fn is_call(head: &Parts) -> bool {
    let kind = head.headers.get("content-type").map(|it| it.as_bytes());
    let rest = kind.and_then(|kind| kind.strip_prefix(b"application/grpc"));
    head.version == Version::HTTP_2 && matches!(rest, Some([] | [b'+' | b';', ..]))
}

pub(crate) fn class(head: &Parts) -> Class {
    match head.uri.path().starts_with("/grpc.") {
        true => Class::Probe,
        false => Class::Call,
    }
}

/// Whether the caller waits for answers before it ends its request.
pub(crate) fn is_stream(head: &Parts) -> bool {
    head.uri.path().starts_with("/grpc.reflection.")
}

/// Ends a stream of requests in time, so that a forgotten one does not keep its room.
pub(crate) fn bounded_stream(body: Incoming) -> Body {
    let frames = BodyStream::new(body).take_until(sleep(IDLE_TIME));
    Body::new(StreamBody::new(frames))
}

pub(crate) struct Grpc([(&'static str, Route); 5]);

impl Grpc {
    pub fn new(
        cluster: Arc<Cluster>,
        probe: Arc<Probe>,
        stopping: CancellationToken,
    ) -> Result<Self, StartError> {
        let schemas = || {
            Builder::configure()
                .register_encoded_file_descriptor_set(SCHEMA)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let (current, former) = (schemas().build_v1()?, schemas().build_v1alpha()?);
        let health = HealthServer::new(health::Reporter { probe, stopping });
        let opaque = GatewayServiceServer::from_arc(Arc::clone(&cluster));
        let store = KvServiceServer::from_arc(cluster);
        Ok(Self([
            route(opaque.max_decoding_message_size(MAX_BODY_BYTES)),
            route(store.max_decoding_message_size(MAX_BODY_BYTES)),
            route(health.max_decoding_message_size(MAX_PROBE_BYTES)),
            route(current.max_decoding_message_size(MAX_PROBE_BYTES)),
            route(former.max_decoding_message_size(MAX_PROBE_BYTES)),
        ]))
    }

    pub async fn answer(&self, request: Request) -> Result<Response, Error> {
        let unknown = || Kind::NoSuchPath.because("no such method; reflection lists them all");
        let service = request.uri().path().split('/').nth(1);
        let found = self.0.iter().find(|(name, _)| Some(*name) == service);
        let (_, route) = found.ok_or_else(unknown)?;
        let Ok(response) = route(request).await;
        // Any other failure than ours is tonic's, which could not hand the request to a method.
        let status = Status::from_header_map(response.headers());
        let Some(status) = status.filter(|status| !status.metadata().contains_key(ERROR)) else {
            return Ok(response);
        };
        match status.code() {
            Code::Unimplemented if status.message().is_empty() => Err(unknown()),
            Code::Internal => Err(Kind::Invalid.because(status.message())),
            Code::OutOfRange => Err(Kind::TooLarge.because(status.message())),
            _ => Ok(response),
        }
    }
}

fn route<S>(service: S) -> (&'static str, Route)
where
    S: Service<Request, Future = BoxFuture<Response, Infallible>>,
    S: NamedService + Clone + Send + Sync + 'static,
{
    (S::NAME, Box::new(move |call| service.clone().call(call)))
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let (name, _, code) = error.kind.codes();
        let may_have_run = match error.kind.may_have_run() {
            true => "true",
            false => "false",
        };
        let mut status = Self::new(code, error.message);
        for (key, value) in [(ERROR, name), (MAY_HAVE_RUN, may_have_run)] {
            (status.metadata_mut()).insert(key, MetadataValue::from_static(value));
        }
        status
    }
}
