//! A replica's outgoing streams, one to each other member.

use std::{
    collections::BTreeMap,
    convert::Infallible,
    sync::{Arc, PoisonError, RwLock, RwLockReadGuard},
};

use beware_types::{
    PeerMessage, PublicKey, ReplicaId,
    limits::{MAX_REPLICAS, max_message_bytes},
};
use bytes::Bytes;
use prost::Message;
use tokio::{runtime::Handle, time::sleep};
use tokio_util::sync::{CancellationToken, DropGuard};
use tracing::{info, warn};

use super::{Remote, connection::Connection, redial::Redial, within};
use crate::{
    Identity, TransportError,
    delay::Delay,
    limits::{HANDSHAKE_TIMEOUT, LINGER, SEND_QUEUE_BYTES},
    queue::Queue,
    scope::Scope,
    wire::Wire,
};

/// Sends to other replicas, from any thread and without blocking. The links close when the last
/// clone is dropped.
///
/// Only `delay_out` is emulated here; the way back is the other replica's way out.
#[derive(Clone, Debug)]
pub struct Peers(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    identity: Identity,
    links: RwLock<BTreeMap<ReplicaId, Link>>,
    runtime: Handle,
    scope: Scope,
    _tasks: DropGuard,
}

/// Once this is dropped, its connection lingers and is not dialled again.
#[derive(Debug)]
struct Link {
    key: PublicKey,
    address: String,
    queue: Arc<Queue>,
    _listed: DropGuard,
}

impl Peers {
    /// Starts to dial every remote, and keeps redialling. Must be called within a tokio runtime.
    pub fn dial(identity: &Identity, remotes: Vec<Remote>) -> Self {
        let (scope, _tasks) = Scope::new();
        let peers = Self(Arc::new(Shared {
            identity: identity.clone(),
            links: RwLock::default(),
            runtime: Handle::current(),
            scope,
            _tasks,
        }));
        peers.set(remotes);
        peers
    }

    /// Replaces the remotes, from any thread. One with the same id, key and address keeps its link.
    /// Any other link takes no more messages, and has two seconds to deliver those that it holds.
    pub fn set(&self, remotes: Vec<Remote>) {
        let _within = self.0.runtime.enter();
        let mut links = self.0.links.write().unwrap_or_else(PoisonError::into_inner);
        let mut former = std::mem::take(&mut *links);
        for remote in remotes {
            let is_same = |it: &Link| it.key == remote.key && it.address == remote.address;
            let kept = former.remove(&remote.id).filter(is_same);
            (links.entry(remote.id)).or_insert_with(|| kept.unwrap_or_else(|| self.link(remote)));
        }
    }

    fn link(&self, remote: Remote) -> Link {
        let (queue, dropped) = (Queue::new(SEND_QUEUE_BYTES), CancellationToken::new());
        let link = Link {
            key: remote.key,
            address: remote.address.clone(),
            queue: Arc::clone(&queue),
            _listed: dropped.clone().drop_guard(),
        };
        let identity = self.0.identity.clone();
        self.0
            .scope
            .spawn(maintain(identity, remote, queue, dropped));
        link
    }

    /// Queues a message. It is dropped if `to` is unknown or disconnected, or its queue is full.
    pub fn send(&self, to: ReplicaId, message: &PeerMessage) {
        let links = self.links();
        Self::push(links.get(&to).into_iter(), links.len(), message);
    }

    /// Sends to every remote, encoding the message only once.
    pub fn broadcast(&self, message: &PeerMessage) {
        let links = self.links();
        Self::push(links.values(), links.len(), message);
    }

    /// Whether the queue is over a quarter full, so that bulk should wait and leave room for votes.
    pub fn is_congested(&self, to: ReplicaId) -> bool {
        (self.links().get(&to)).is_some_and(|link| link.queue.is_congested())
    }

    fn links(&self) -> RwLockReadGuard<'_, BTreeMap<ReplicaId, Link>> {
        self.0.links.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn push<'a>(links: impl Iterator<Item = &'a Link>, remotes: usize, message: &PeerMessage) {
        let proto = message.to_proto();
        let limit = max_message_bytes((remotes + 1).min(MAX_REPLICAS));
        let bytes = proto.encoded_len();
        if bytes > limit {
            // The receiver would end the stream over it, and all behind it would be lost too.
            return warn!(bytes, limit, "dropped an oversized peer message");
        }
        // A peer that asks for much and reads nothing must not cost us the encoding.
        let mut encoded = None;
        for link in links.filter(|link| link.queue.has_room(bytes)) {
            let encoded = encoded.get_or_insert_with(|| Bytes::from(proto.encode_to_vec()));
            link.queue.push(encoded.clone());
        }
    }
}

async fn maintain(
    identity: Identity,
    remote: Remote,
    queue: Arc<Queue>,
    dropped: CancellationToken,
) {
    let mut redial = Redial::default();
    while !dropped.is_cancelled() {
        let lingering = async {
            dropped.cancelled().await;
            // A call that began now would end that of a newer link to the same replica.
            if !queue.is_closed() {
                sleep(LINGER).await;
            }
        };
        let Err(cause) = tokio::select! {
            biased;
            () = lingering => return,
            ended = deliver(&identity, &remote, &queue, &mut redial) => ended,
        };
        if !dropped.is_cancelled() && redial.is_news(&cause) {
            let peer = remote.id.0;
            match cause {
                // Members never start at the same moment.
                TransportError::Unreachable { .. } => info!(peer, %cause, "waiting for peer"),
                _ => warn!(peer, %cause, "link to peer is down"),
            }
        }
        sleep(redial.next_pause()).await;
    }
}

/// Runs one connection until it fails.
async fn deliver(
    identity: &Identity,
    remote: &Remote,
    queue: &Arc<Queue>,
    redial: &mut Redial,
) -> Result<Infallible, TransportError> {
    let delay = Delay::new(&remote.delay_out)?;
    let connection = Connection::open(identity, remote).await?;
    let mut service = connection.peer_service();
    let accepted = within(HANDSHAKE_TIMEOUT, service.deliver(queue.open(delay))).await?;
    redial.connected();
    info!(peer = remote.id.0, address = %remote.address, "link to peer is up");
    // Nothing comes back but the reason why the stream ended.
    let last = accepted.into_inner().message().await;
    Err(last.map_or_else(TransportError::from_status, |_| TransportError::ended()))
}
