//! gRPC's standard health and reflection services. Any listed key may call them, and without the
//! metadata that general tools know nothing of.

use std::{convert::Infallible, sync::Arc, time::Duration};

use futures::{
    StreamExt,
    stream::{self, BoxStream},
};
use hyper::body::Incoming;
use tonic::{
    Request, Response, Status,
    codegen::{BoxFuture, Service},
};
use tonic_health::pb::{
    HealthCheckRequest, HealthCheckResponse,
    health_check_response::ServingStatus,
    health_server::{Health, HealthServer},
};
use tonic_reflection::server::{Builder, Error};

use super::{Handler, connection::Answer};
use crate::TransportError;

const SCHEMA: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/schema.bin"));
/// A request holds a name at most.
const MAX_REQUEST_BYTES: usize = 1 << 10;
const WATCH_EVERY: Duration = Duration::from_millis(250);

type Call = hyper::Request<Incoming>;
type Route = Box<dyn Fn(Call) -> Answer + Send + Sync>;

/// The services, each under the prefix of its paths.
pub(super) struct Standard([(&'static str, Route); 3]);

impl Standard {
    pub(super) fn new<H: Handler>(handler: Arc<H>) -> Result<Self, TransportError> {
        let schemas = || {
            Builder::configure()
                .register_encoded_file_descriptor_set(SCHEMA)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let unreadable = |error: Error| TransportError::Malformed(error.to_string());
        let health = HealthServer::new(Probe(handler));
        let current = schemas().build_v1().map_err(unreadable)?;
        let former = (schemas().build_v1alpha()).map_err(unreadable)?;
        Ok(Self([
            (
                "/grpc.health.v1.Health/",
                route(health.max_decoding_message_size(MAX_REQUEST_BYTES)),
            ),
            (
                "/grpc.reflection.v1.ServerReflection/",
                route(current.max_decoding_message_size(MAX_REQUEST_BYTES)),
            ),
            (
                "/grpc.reflection.v1alpha.ServerReflection/",
                route(former.max_decoding_message_size(MAX_REQUEST_BYTES)),
            ),
        ]))
    }

    /// The service that `path` belongs to, if it is one of these.
    pub(super) fn find(&self, path: &str) -> Option<&Route> {
        let found = self.0.iter().find(|(prefix, _)| path.starts_with(prefix));
        found.map(|(_, route)| route)
    }
}

fn route<S>(service: S) -> Route
where
    S: Service<Call, Future = BoxFuture<hyper::Response<tonic::body::Body>, Infallible>>,
    S: Clone + Send + Sync + 'static,
{
    Box::new(move |call| service.clone().call(call))
}

struct Probe<H>(Arc<H>);

fn health(handler: &impl Handler, service: &str) -> ServingStatus {
    match service {
        "" | "beware.v1.ClientService" if !handler.is_ready() => ServingStatus::NotServing,
        // Its peers are how a replica becomes ready.
        "" | "beware.v1.ClientService" | "beware.v1.PeerService" => ServingStatus::Serving,
        _ => ServingStatus::ServiceUnknown,
    }
}

fn answer(status: ServingStatus) -> HealthCheckResponse {
    let status = status.into();
    HealthCheckResponse { status }
}

#[tonic::async_trait]
impl<H: Handler> Health for Probe<H> {
    type WatchStream = BoxStream<'static, Result<HealthCheckResponse, Status>>;

    async fn check(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<HealthCheckResponse>, Status> {
        match health(&*self.0, &request.get_ref().service) {
            ServingStatus::ServiceUnknown => Err(Status::not_found("there is no such service")),
            status => Ok(Response::new(answer(status))),
        }
    }

    async fn watch(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<Self::WatchStream>, Status> {
        let start = (Arc::clone(&self.0), request.into_inner().service, None);
        let changes = stream::unfold(start, |(handler, service, told)| async move {
            loop {
                let status = health(&*handler, &service);
                if told != Some(status) {
                    return Some((Ok(answer(status)), (handler, service, Some(status))));
                }
                tokio::time::sleep(WATCH_EVERY).await;
            }
        });
        Ok(Response::new(changes.boxed()))
    }
}
