//! A client's stream to one replica.

use std::{convert::Infallible, sync::Arc};

use beware_types::{
    ClientRequest, ReplicaId, ReplicaStatus, Reply, Slot, Succession, limits::MAX_OPERATION_BYTES,
};
use bytes::Bytes;
use futures::{Stream, TryStreamExt};
use tokio::sync::{mpsc, watch};
use tokio_util::sync::DropGuard;
use tonic::Status;
use tracing::{debug, warn};

use super::{
    Remote,
    connection::{Channel, Connection},
    redial::Redial,
    within,
};
use crate::{
    Identity, TransportError,
    delay::Delay,
    limits::{HANDSHAKE_TIMEOUT, SEND_QUEUE_BYTES, STALL_TIMEOUT},
    queue::Queue,
    rpc::ClientServiceClient,
    scope::Scope,
    wire::{self, ChainRequest, SubmitResponse},
};

/// What happens on a [`ClientLink`], in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LinkEvent {
    /// Connected. Requests that were sent before may be lost, and should be sent again.
    Up {
        /// The last slot that the replica says it has executed.
        executed: Slot,
        /// The latest version of the member list that it says it can prove.
        version: u64,
    },
    /// The replica now says that it can prove this version of the member list.
    Amended(u64),
    /// The replica's answer to a request.
    Reply(Reply),
    /// The connection broke, or an attempt failed. The same cause is not reported twice in a row.
    Down {
        /// In words for people.
        cause: String,
        /// The replica was reached, and did not let the client in.
        is_refusal: bool,
    },
}

/// A request in the form in which it goes out on any number of links.
#[derive(Debug)]
pub struct EncodedRequest(Option<Bytes>);

impl EncodedRequest {
    /// An oversized request is never sent: the replica would end the stream, which others share.
    pub fn new(request: &ClientRequest) -> Self {
        let bytes = request.operation.len();
        if bytes > MAX_OPERATION_BYTES {
            warn!(bytes, "dropped an oversized request");
            return Self(None);
        }
        Self(Some(wire::encode(request)))
    }
}

/// A connection to one replica that mends itself, until it is dropped.
#[derive(Debug)]
pub struct ClientLink {
    queue: Arc<Queue>,
    state: watch::Receiver<State>,
    _task: DropGuard,
}

/// How the latest attempt went; `None` during the first.
type State = Option<Result<Established, TransportError>>;

#[derive(Clone, Debug)]
struct Established {
    service: ClientServiceClient<Channel>,
    delay_out: Delay,
    delay_back: Delay,
}

impl ClientLink {
    /// Starts to dial. Must be called within a tokio runtime.
    ///
    /// While `events` is full, the link neither reads nor redials. It needs no receiver, though.
    pub fn dial(
        identity: &Identity,
        remote: Remote,
        events: mpsc::Sender<(ReplicaId, LinkEvent)>,
    ) -> Self {
        let (scope, task) = Scope::new();
        let queue = Queue::new(SEND_QUEUE_BYTES);
        let (publish, state) = watch::channel(None);
        let driver = Driver {
            identity: identity.clone(),
            remote,
            queue: Arc::clone(&queue),
            state: publish,
            events,
            redial: Redial::default(),
        };
        scope.spawn(driver.run());
        Self {
            queue,
            state,
            _task: task,
        }
    }

    /// Queues a request. It is dropped if the link is down or the queue is full.
    pub fn send(&self, request: &EncodedRequest) {
        if let Some(bytes) = &request.0 {
            self.queue.push(bytes.clone());
        }
    }

    /// Asks the replica how it is doing. Waits for the first attempt to connect; after that, a link
    /// that is down fails at once, with the cause. An emulated cut does not stop the question,
    /// so that an experiment can be watched on both sides of it.
    pub async fn status(&self) -> Result<ReplicaStatus, TransportError> {
        let mut link = self.established().await?;
        link.delay_out.pass().await;
        let answer = within(STALL_TIMEOUT, link.service.get_status(Bytes::new())).await?;
        link.delay_back.pass().await;
        wire::decode(answer.into_inner()).map_err(TransportError::malformed)
    }

    /// Asks for a page of the changes of the member list `after` a version, in the manner of
    /// [`Self::status`]. The caller must check them.
    pub async fn chain(&self, after: u64) -> Result<Vec<Succession>, TransportError> {
        let mut link = self.established().await?;
        link.delay_out.pass().await;
        let request = wire::encode(&ChainRequest { after });
        let answer = within(STALL_TIMEOUT, link.service.get_chain(request)).await?;
        link.delay_back.pass().await;
        wire::decode(answer.into_inner()).map_err(TransportError::malformed)
    }

    async fn established(&self) -> Result<Established, TransportError> {
        let mut state = self.state.clone();
        let latest = state.wait_for(Option::is_some).await.ok();
        latest
            .and_then(|latest| latest.clone())
            .ok_or_else(|| TransportError::Lost("the runtime has shut down".into()))?
    }
}

struct Driver {
    identity: Identity,
    remote: Remote,
    queue: Arc<Queue>,
    state: watch::Sender<State>,
    events: mpsc::Sender<(ReplicaId, LinkEvent)>,
    redial: Redial,
}

impl Driver {
    async fn run(mut self) {
        loop {
            let Err(failure) = self.submit().await;
            let former = self.state.send_replace(Some(Err(failure.clone())));
            if self.redial.is_news(&failure) {
                let cause = failure.to_string();
                debug!(replica = self.remote.id.0, cause, "link to replica is down");
                // A stream also ends when its replica stops. The next attempt will tell.
                let is_refusal = !matches!(former, Some(Ok(_)))
                    && matches!(
                        failure,
                        TransportError::Unlisted { .. } | TransportError::Refused(_)
                    );
                self.report(LinkEvent::Down { cause, is_refusal }).await;
            }
            tokio::time::sleep(self.redial.next_pause()).await;
        }
    }

    /// Runs one connection until it fails.
    async fn submit(&mut self) -> Result<Infallible, TransportError> {
        let delay_out = Delay::new(&self.remote.delay_out)?;
        let delay_back = Delay::new(&self.remote.delay_back)?;
        let connection = Connection::open(&self.identity, &self.remote).await?;
        let mut service = connection.client_service();
        let (welcome, responses) = within(HANDSHAKE_TIMEOUT, async {
            let requests = self.queue.open(delay_out.clone());
            let mut responses = service.submit(requests).await?.into_inner();
            Ok((responses.message().await?, responses))
        })
        .await?;
        let SubmitResponse::Welcome { executed, version } = decode(welcome)? else {
            return Err(TransportError::Malformed("no welcome".into()));
        };
        delay_back.pass().await;

        self.redial.connected();
        self.state.send_replace(Some(Ok(Established {
            service,
            delay_out,
            delay_back: delay_back.clone(),
        })));
        debug!(replica = self.remote.id.0, "link to replica is up");
        self.report(LinkEvent::Up { executed, version }).await;
        self.relay(delay_back.hold_back(responses)).await
    }

    async fn relay(
        &self,
        mut responses: impl Stream<Item = Result<Bytes, Status>> + Unpin,
    ) -> Result<Infallible, TransportError> {
        loop {
            let next = responses.try_next().await;
            let event = match decode(next.map_err(TransportError::from_status)?)? {
                SubmitResponse::Reply(reply) => LinkEvent::Reply(reply),
                SubmitResponse::Amended { version } => LinkEvent::Amended(version),
                SubmitResponse::Welcome { .. } => {
                    return Err(TransportError::Malformed("a second welcome".into()));
                }
            };
            self.report(event).await;
        }
    }

    async fn report(&self, event: LinkEvent) {
        // An owner who only asks for the status has no need to listen.
        let _ = self.events.send((self.remote.id, event)).await;
    }
}

fn decode(item: Option<Bytes>) -> Result<SubmitResponse, TransportError> {
    wire::decode(item.ok_or_else(TransportError::ended)?).map_err(TransportError::malformed)
}
