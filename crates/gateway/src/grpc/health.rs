//! gRPC's standard health service, which says what `/readyz` says.

use std::sync::Arc;

use futures::{
    StreamExt,
    stream::{self, BoxStream},
};
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;
use tonic::{Request, Response, Status};
use tonic_health::pb::{
    HealthCheckRequest, HealthCheckResponse, health_check_response::ServingStatus,
    health_server::Health,
};

use super::proto::{gateway_service_server, kv_service_server};
use crate::readiness::{Probe, REUSED_FOR};

const SERVICES: [&str; 3] = [
    "",
    gateway_service_server::SERVICE_NAME,
    kv_service_server::SERVICE_NAME,
];

pub(super) struct Reporter {
    pub probe: Arc<Probe>,
    pub stopping: CancellationToken,
}

async fn health(probe: &Probe, service: &str) -> ServingStatus {
    if !SERVICES.contains(&service) {
        ServingStatus::ServiceUnknown
    } else if probe.verdict().await.ready {
        ServingStatus::Serving
    } else {
        ServingStatus::NotServing
    }
}

fn answer(status: ServingStatus) -> HealthCheckResponse {
    let status = status.into();
    HealthCheckResponse { status }
}

#[tonic::async_trait]
impl Health for Reporter {
    type WatchStream = BoxStream<'static, Result<HealthCheckResponse, Status>>;

    async fn check(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<HealthCheckResponse>, Status> {
        match health(&self.probe, &request.get_ref().service).await {
            ServingStatus::ServiceUnknown => Err(Status::not_found("there is no such service")),
            status => Ok(Response::new(answer(status))),
        }
    }

    async fn watch(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<Self::WatchStream>, Status> {
        let start = (Arc::clone(&self.probe), request.into_inner().service, None);
        let changes = stream::unfold(start, |(probe, service, told)| async move {
            loop {
                let status = health(&probe, &service).await;
                if told != Some(status) {
                    return Some((status, (probe, service, Some(status))));
                }
                sleep(REUSED_FOR).await;
            }
        });
        let statuses = changes
            .take_until(self.stopping.clone().cancelled_owned())
            .chain(stream::iter([ServingStatus::NotServing]));
        Ok(Response::new(statuses.map(answer).map(Ok).boxed()))
    }
}
