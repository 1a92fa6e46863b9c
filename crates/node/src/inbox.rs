//! From the network to the driver's queue.
//!
//! Each peer, and the clients together, have a budget in the queue. A source that has used up its
//! own is not read from until the driver catches up, which slows nobody else.

use std::{
    collections::BTreeMap,
    fs::File,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::Instant,
};

use beware_app::StateMachine;
use beware_observe::Board;
use beware_replica::{Planned, Setup, Snapshot};
use beware_storage::Snapshots;
use beware_transport::{Handler, Peers, ReplySink};
use beware_types::{
    ClientRequest, ConsensusMessage, PeerMessage, ReplicaId, ReplicaStatus, Request, Slot, Verified,
};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use crate::{admission::Admission, error::Cause};

const BUDGET_BYTES: usize = 8 << 20;
/// The least that an item is charged, which bounds how many of them others can wait behind.
const PEER_MESSAGE_BYTES: usize = BUDGET_BYTES / 256;
/// For a message that can cost a signature check or an answer each time that it is sent.
const COSTLY_MESSAGE_BYTES: usize = BUDGET_BYTES / 16;
const CLIENT_CALL_BYTES: usize = BUDGET_BYTES / 1024;

/// Gives its share of a budget back when dropped.
type Share = OwnedSemaphorePermit;

/// A client's request, on its way to the driver.
pub(crate) type Call<T> = (T, ReplySink, Share);

/// Those without a share come from the driver's own tasks, one at a time of each kind.
pub(crate) enum Input<A> {
    Peer(ReplicaId, PeerMessage, Instant, Share),
    Checked(Vec<Call<Verified<Request>>>),
    Unchecked(Vec<Call<ClientRequest>>),
    Status(oneshot::Sender<ReplicaStatus>, Share),
    Planned(Planned),
    /// With its size in bytes.
    Fetched(Option<(Box<Snapshot<A>>, u64)>),
    /// A snapshot of this many bytes is on disk.
    Stored(u64),
    Failed(Cause),
    /// Stop, once another replica leads.
    Leave,
    Stop,
}

/// What the network may read without asking the driver.
#[derive(Debug, Default)]
pub(crate) struct Gauges {
    pub(crate) board: Board,
    pub(crate) executed: AtomicU64,
    pub(crate) is_leader: AtomicBool,
}

pub(crate) struct Inbox<A> {
    queue: flume::Sender<Input<A>>,
    admission: Admission,
    /// Only members get this far.
    peer_budgets: Mutex<BTreeMap<ReplicaId, Arc<Semaphore>>>,
    client_budget: Arc<Semaphore>,
    gauges: Arc<Gauges>,
    peers: Peers,
    snapshots: Snapshots,
}

impl<A: StateMachine> Inbox<A> {
    /// Must be called within a tokio runtime.
    pub(crate) fn new(
        setup: &Setup,
        peers: Peers,
        snapshots: Snapshots,
        board: Board,
    ) -> (Self, flume::Receiver<Input<A>>) {
        let (queue, inputs) = flume::unbounded();
        let gauges = Arc::new(Gauges {
            board,
            ..Gauges::default()
        });
        let inbox = Self {
            admission: Admission::spawn(setup.signer.cluster, gauges.clone(), queue.clone()),
            queue,
            peer_budgets: Mutex::default(),
            client_budget: budget(),
            gauges,
            peers,
            snapshots,
        };
        (inbox, inputs)
    }

    pub(crate) fn sender(&self) -> flume::Sender<Input<A>> {
        self.queue.clone()
    }

    pub(crate) fn gauges(&self) -> Arc<Gauges> {
        self.gauges.clone()
    }

    fn budget_of(&self, peer: ReplicaId) -> Arc<Semaphore> {
        let mut budgets = (self.peer_budgets.lock()).unwrap_or_else(PoisonError::into_inner);
        budgets.entry(peer).or_insert_with(budget).clone()
    }

    async fn push(
        &self,
        budget: &Arc<Semaphore>,
        bytes: usize,
        input: impl FnOnce(Share) -> Input<A>,
    ) {
        if let Some(share) = share(budget, bytes).await {
            // Fails only while the daemon stops.
            let _ = self.queue.send(input(share));
        }
    }
}

fn budget() -> Arc<Semaphore> {
    Arc::new(Semaphore::new(BUDGET_BYTES))
}

async fn share(budget: &Arc<Semaphore>, bytes: usize) -> Option<Share> {
    let bytes = bytes.min(BUDGET_BYTES) as u32;
    budget.clone().acquire_many_owned(bytes).await.ok()
}

/// Consensus checks a member's vote once for each slot, and a proposal only from the leader.
fn least_charge(message: &PeerMessage) -> usize {
    match message {
        PeerMessage::Consensus(ConsensusMessage::Vote(_) | ConsensusMessage::Proposal(_))
        | PeerMessage::Pong(_) => PEER_MESSAGE_BYTES,
        _ => COSTLY_MESSAGE_BYTES,
    }
}

impl<A: StateMachine> Handler for Inbox<A> {
    async fn peer_message(&self, from: ReplicaId, message: PeerMessage, memory_bytes: usize) {
        let arrived = Instant::now();
        if let PeerMessage::Ping(probe) = message {
            // Here, so that a probe times the link and not the driver's sync.
            self.peers.send(from, &PeerMessage::Pong(probe));
        } else {
            let bytes = memory_bytes.max(least_charge(&message));
            let input = |share| Input::Peer(from, message, arrived, share);
            self.push(&self.budget_of(from), bytes, input).await;
        }
    }

    async fn client_request(&self, request: ClientRequest, replies: &ReplySink) {
        let bytes = request.operation.len().max(CLIENT_CALL_BYTES);
        self.admission.serve_penalty(request.client).await;
        if let Some(share) = share(&self.client_budget, bytes).await {
            self.admission.admit((request, replies.clone(), share));
        }
    }

    fn executed(&self) -> Slot {
        Slot(self.gauges.executed.load(Ordering::Relaxed))
    }

    fn is_ready(&self) -> bool {
        self.gauges.board.readiness() == beware_types::Readiness::Ready
    }

    async fn status(&self) -> Option<ReplicaStatus> {
        let (answer, status) = oneshot::channel();
        let input = |share| Input::Status(answer, share);
        (self.push(&self.client_budget, CLIENT_CALL_BYTES, input)).await;
        status.await.ok()
    }

    async fn snapshot(&self) -> Option<File> {
        let snapshots = self.snapshots.clone();
        let open = move || File::open(snapshots.newest().ok()??.1).ok();
        tokio::task::spawn_blocking(open).await.ok()?
    }
}
