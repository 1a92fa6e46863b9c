//! One connection, and so one process: it never reconnects unseen. Answers are checked here.

use std::{
    io::Write,
    path::Path,
    task::{Context, Poll},
};

use beware_types::{ClusterId, Digest, ReplicaId, Slot, limits::MAX_RESULT_BYTES};
use bytes::Bytes;
use futures::{future::BoxFuture, stream};
use hyper::{
    Request, Response, Uri,
    body::Incoming,
    client::conn::http2::{SendRequest, handshake},
};
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpStream, UnixStream},
};
use tonic::{body::Body, codegen::Service};

use crate::{
    AppAddress,
    error::Fault,
    image::Image,
    proto::{
        AttachRequest, DigestRequest, ExecuteRequest, HoldRequest, RestoreRequest, SnapshotRequest,
        application_service_client::ApplicationServiceClient,
    },
};

/// What gRPC libraries accept by default.
const MAX_MESSAGE_BYTES: usize = 4 << 20;

/// A state, and the last slot that went into it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub(crate) slot: Slot,
    pub(crate) digest: Digest,
}

#[derive(Debug)]
pub(crate) struct Connection(ApplicationServiceClient<Channel>);

impl Connection {
    pub(crate) async fn open(address: &AppAddress) -> Result<Self, Fault> {
        match address {
            AppAddress::Loopback(address) if address.ip().is_loopback() => {
                let stream = TcpStream::connect(address).await.map_err(Fault::passing)?;
                stream.set_nodelay(true).map_err(Fault::passing)?;
                Self::over(stream).await
            }
            AppAddress::Loopback(_) => Err(Fault::Fatal("it is not on loopback".into())),
            AppAddress::Unix(path) => {
                Self::over(UnixStream::connect(path).await.map_err(Fault::passing)?).await
            }
        }
    }

    async fn over(io: impl AsyncRead + AsyncWrite + Send + Unpin + 'static) -> Result<Self, Fault> {
        let opened = handshake(TokioExecutor::new(), TokioIo::new(io)).await;
        let (sender, driver) = opened.map_err(Fault::passing)?;
        // It ends once the sender is dropped.
        tokio::spawn(driver);
        let origin = Uri::from_static("http://localhost");
        let client = ApplicationServiceClient::with_origin(Channel(sender), origin);
        Ok(Self(client.max_decoding_message_size(MAX_MESSAGE_BYTES)))
    }

    pub(crate) async fn attach(
        &mut self,
        cluster: ClusterId,
        replica: ReplicaId,
    ) -> Result<Position, Fault> {
        let request = AttachRequest {
            cluster: cluster.to_string(),
            replica: replica.0,
        };
        let answer = self.0.attach(request.clone()).await;
        let answer = answer.map_err(Fault::of("Attach"))?.into_inner();
        if (&answer.cluster, answer.replica) != (&request.cluster, request.replica) {
            return Err(Fault::Fatal(format!(
                "it belongs to replica {} of cluster {}, not to replica {replica} of cluster \
                 {cluster}; give each replica an application and a state of its own",
                answer.replica,
                String::from_iter(answer.cluster.escape_debug().take(64)),
            )));
        }
        let (slot, digest) = (Slot(answer.slot), digest(&answer.digest)?);
        Ok(Position { slot, digest })
    }

    /// Passes on each result with its index as it comes, since together they could be gigabytes.
    pub(crate) async fn execute(
        &mut self,
        previous: Slot,
        slot: Slot,
        operations: &[Bytes],
        mut result: impl FnMut(usize, Bytes),
    ) -> Result<Position, Fault> {
        let request = ExecuteRequest {
            slot: slot.0,
            previous_slot: previous.0,
            operations: operations.to_vec(),
        };
        let (failed, expected) = (Fault::of("Execute"), operations.len());
        let mut parts = self.0.execute(request).await.map_err(&failed)?.into_inner();
        let (mut count, mut last) = (0, Bytes::new());
        let miscounted = |how| {
            Fault::breach(format!(
                "gave too {how} results for the {expected} operations of slot {slot}"
            ))
        };
        while let Some(part) = parts.message().await.map_err(&failed)? {
            for bytes in part.results {
                if count == expected {
                    return Err(miscounted("many"));
                }
                if bytes.len() > MAX_RESULT_BYTES {
                    return Err(Fault::breach(format!(
                        "gave a result of {} bytes in slot {slot}, over the limit of {MAX_RESULT_BYTES}",
                        bytes.len()
                    )));
                }
                result(count, bytes);
                count += 1;
            }
            last = part.digest;
        }
        if count < expected {
            return Err(miscounted("few"));
        }
        Ok(Position {
            slot,
            digest: digest(&last)?,
        })
    }

    pub(crate) async fn hold(&mut self, keep: &[Digest]) -> Result<(), Fault> {
        let keep = keep.iter().map(|it| it.0.to_vec().into()).collect();
        let answer = self.0.hold(HoldRequest { keep }).await;
        answer.map(drop).map_err(Fault::of("Hold"))
    }

    /// `dir` is where `file` lies.
    pub(crate) async fn snapshot(
        &mut self,
        of: Digest,
        file: &mut impl Write,
        dir: &Path,
    ) -> Result<(), Fault> {
        let (digest, failed) = (of.0.to_vec().into(), Fault::of("Snapshot"));
        let parts = self.0.snapshot(SnapshotRequest { digest }).await;
        let mut parts = parts.map_err(&failed)?.into_inner();
        while let Some(part) = parts.message().await.map_err(&failed)? {
            file.write_all(&part.data).map_err(Fault::disk(dir))?;
        }
        Ok(())
    }

    pub(crate) async fn digest(&mut self, image: &Image) -> Result<Digest, Fault> {
        let parts = image.parts().map(|data| DigestRequest { data });
        let answer = self.0.digest(stream::iter(parts)).await;
        image.check()?;
        digest(&answer.map_err(Fault::of("Digest"))?.get_ref().digest)
    }

    pub(crate) async fn restore(&mut self, slot: Slot, image: &Image) -> Result<Position, Fault> {
        let parts = (image.parts()).map(move |data| RestoreRequest { slot: slot.0, data });
        let answer = self.0.restore(stream::iter(parts)).await;
        image.check()?;
        let digest = digest(&answer.map_err(Fault::of("Restore"))?.get_ref().digest)?;
        Ok(Position { slot, digest })
    }
}

fn digest(bytes: &[u8]) -> Result<Digest, Fault> {
    let wrong = |_| Fault::breach(format!("gave a digest of {} bytes, not 32", bytes.len()));
    bytes.try_into().map(Digest).map_err(wrong)
}

#[derive(Debug)]
struct Channel(SendRequest<Body>);

impl Service<Request<Body>> for Channel {
    type Response = Response<Incoming>;
    type Error = hyper::Error;
    type Future = BoxFuture<'static, hyper::Result<Self::Response>>;

    /// Always ready: on a closed connection the call itself fails.
    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<hyper::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<Body>) -> Self::Future {
        Box::pin(self.0.send_request(request))
    }
}
