//! An application whose state is its operations, end to end. A result is the new length.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex, MutexGuard},
};

use beware_types::Digest;
use bytes::Bytes;
use futures::{
    StreamExt, TryStreamExt,
    stream::{self, BoxStream},
};
use tonic::{Request, Response, Status, Streaming};

use crate::proto::{application_service_server::ApplicationService, *};

/// Changes the parts of the next answer.
pub type Twist = fn(&mut Vec<Result<ExecuteResponse, Status>>);

#[derive(Clone, Default)]
pub struct Disk {
    pub state: Vec<u8>,
    pub slot: u64,
    pub answer: Vec<ExecuteResponse>,
    pub held: BTreeMap<Bytes, Vec<u8>>,
}

#[derive(Default)]
pub struct Inner {
    pub disk: Disk,
    /// What changed the state, in order.
    pub calls: Vec<String>,
    pub twist: Option<Twist>,
    /// Goes into each digest, as it would for another program.
    pub salt: u8,
    /// The least size of a result.
    pub padding: usize,
}

impl Inner {
    fn digest(&self, state: &[u8]) -> Bytes {
        Digest::of("mock", &(self.salt, state)).0.to_vec().into()
    }
}

#[derive(Clone, Default)]
pub struct Mock(Arc<Mutex<Inner>>);

impl Mock {
    pub fn lock(&self) -> MutexGuard<'_, Inner> {
        self.0.lock().unwrap()
    }
}

type Answer<T> = Result<Response<T>, Status>;
type Parts<T> = BoxStream<'static, Result<T, Status>>;

#[tonic::async_trait]
impl ApplicationService for Mock {
    type ExecuteStream = Parts<ExecuteResponse>;
    type SnapshotStream = Parts<SnapshotResponse>;

    async fn attach(&self, request: Request<AttachRequest>) -> Answer<AttachResponse> {
        let (AttachRequest { cluster, replica }, it) = (request.into_inner(), self.lock());
        let (slot, digest) = (it.disk.slot, it.digest(&it.disk.state));
        Ok(AttachResponse {
            cluster,
            replica,
            slot,
            digest,
        }
        .into())
    }

    async fn execute(&self, request: Request<ExecuteRequest>) -> Answer<Self::ExecuteStream> {
        let (request, it) = (request.into_inner(), &mut *self.lock());
        if request.previous_slot == it.disk.slot {
            it.calls.push(format!("apply {}", request.slot));
            (it.disk.slot, it.disk.answer) = (request.slot, Vec::new());
            for operation in request.operations {
                it.disk.state.extend(operation);
                let mut result = it.disk.state.len().to_string().into_bytes();
                result.extend(vec![b' '; it.padding]);
                let (results, digest) = (vec![result.into()], it.digest(&it.disk.state));
                it.disk.answer.push(ExecuteResponse { results, digest });
            }
        } else if request.slot != it.disk.slot || it.disk.answer.is_empty() {
            return Err(Status::failed_precondition("out of step"));
        }
        let mut parts = Vec::from_iter(it.disk.answer.iter().cloned().map(Ok));
        if let Some(twist) = it.twist.take() {
            twist(&mut parts);
        }
        // Each part leaves before the next is made.
        let parts = stream::iter(parts).then(|part| async {
            tokio::task::yield_now().await;
            part
        });
        Ok(parts.boxed().into())
    }

    async fn hold(&self, request: Request<HoldRequest>) -> Answer<HoldResponse> {
        let it = &mut *self.lock();
        it.disk
            .held
            .insert(it.digest(&it.disk.state), it.disk.state.clone());
        it.disk
            .held
            .retain(|key, _| request.get_ref().keep.contains(key));
        Ok(HoldResponse {}.into())
    }

    async fn snapshot(&self, request: Request<SnapshotRequest>) -> Answer<Self::SnapshotStream> {
        let held = self
            .lock()
            .disk
            .held
            .get(&request.get_ref().digest)
            .cloned();
        let held = held.ok_or_else(|| Status::not_found("not held"))?;
        let parts = held.chunks(100_000).map(Bytes::copy_from_slice);
        let parts = Vec::from_iter(parts.map(|data| Ok(SnapshotResponse { data })));
        Ok(stream::iter(parts).boxed().into())
    }

    async fn digest(&self, request: Request<Streaming<DigestRequest>>) -> Answer<DigestResponse> {
        let parts = request.into_inner().map_ok(|part| part.data.to_vec());
        let state: Vec<u8> = parts.try_concat().await?;
        let digest = self.lock().digest(&state);
        Ok(DigestResponse { digest }.into())
    }

    async fn restore(
        &self,
        request: Request<Streaming<RestoreRequest>>,
    ) -> Answer<RestoreResponse> {
        let parts: Vec<_> = request.into_inner().try_collect().await?;
        let (it, slot) = (&mut *self.lock(), parts[0].slot);
        it.calls.push(format!("restore {slot}"));
        let state = Vec::from_iter(parts.into_iter().flat_map(|part| part.data));
        let digest = it.digest(&state);
        it.disk = Disk {
            state,
            slot,
            ..Disk::default()
        };
        Ok(RestoreResponse { digest }.into())
    }
}
