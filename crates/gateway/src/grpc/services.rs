//! The services of `gateway.proto`.

use tonic::{Request, Response, Status};

use super::proto::{
    CasRequest, CasResponse, DelRequest, DelResponse, ExecuteRequest, ExecuteResponse, GetRequest,
    GetResponse, ListRequest, ListResponse, PutRequest, PutResponse,
    gateway_service_server::GatewayService, kv_service_server::KvService,
};
use crate::cluster::Cluster;

type Answer<T> = Result<Response<T>, Status>;

#[tonic::async_trait]
impl GatewayService for Cluster {
    async fn execute(&self, request: Request<ExecuteRequest>) -> Answer<ExecuteResponse> {
        let operation = request.into_inner().operation.into();
        let result = Cluster::execute(self, operation).await?.into();
        Ok(Response::new(ExecuteResponse { result }))
    }
}

#[tonic::async_trait]
impl KvService for Cluster {
    async fn put(&self, request: Request<PutRequest>) -> Answer<PutResponse> {
        let PutRequest { key, value } = request.into_inner();
        Cluster::put(self, &key, &value).await?;
        Ok(Response::new(PutResponse {}))
    }

    async fn get(&self, request: Request<GetRequest>) -> Answer<GetResponse> {
        let value = Cluster::get(self, &request.into_inner().key).await?;
        Ok(Response::new(GetResponse { value }))
    }

    async fn del(&self, request: Request<DelRequest>) -> Answer<DelResponse> {
        let deleted = Cluster::del(self, &request.into_inner().key).await?;
        Ok(Response::new(DelResponse { deleted }))
    }

    async fn cas(&self, request: Request<CasRequest>) -> Answer<CasResponse> {
        let CasRequest { key, old, value } = request.into_inner();
        let swapped = Cluster::cas(self, &key, old.as_deref(), &value).await?;
        Ok(Response::new(CasResponse { swapped }))
    }

    async fn list(&self, request: Request<ListRequest>) -> Answer<ListResponse> {
        let ListRequest { prefix, after } = request.into_inner();
        let page = Cluster::list(self, &prefix, after.as_deref()).await?;
        let (keys, next) = (page.keys, page.next);
        Ok(Response::new(ListResponse { keys, next }))
    }
}
