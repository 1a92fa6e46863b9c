//! A replica that does what the test tells it to.

use std::{fs::File, net, sync::Arc, time::Duration};

use beware_transport::{Access, Handler, Identity, ReplySink, serve};
use beware_types::{
    Chain, ClientRequest, Outcome, PeerMessage, ReplicaId, ReplicaStatus, Reply, Slot,
};
use tokio::{
    net::TcpListener,
    sync::{Mutex, mpsc, watch},
    task::JoinHandle,
};
use tokio_util::sync::CancellationToken;

/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// A request, and the way back to its client.
pub struct Received {
    pub request: ClientRequest,
    replies: ReplySink,
    executed: Slot,
}

impl Received {
    /// A reply to this request, for a test to tamper with.
    pub fn reply(&self, outcome: Outcome) -> Reply {
        Reply {
            session: self.request.session,
            sequence: self.request.sequence,
            executed: self.executed,
            outcome,
        }
    }

    pub fn send(&self, reply: Reply) {
        self.replies.send(reply);
    }

    pub fn answer(&self, outcome: Outcome) {
        self.send(self.reply(outcome));
    }

    pub fn client_is_gone(&self) -> bool {
        self.replies.is_closed()
    }
}

pub fn done(result: impl Into<Vec<u8>>) -> Outcome {
    Outcome::Done(result.into().into())
}

pub fn access(chain: &Chain) -> Access {
    let callers = &chain.head().callers;
    Access {
        members: Vec::new(),
        clients: callers.clients.iter().copied().collect(),
        admins: callers.admins.iter().copied().collect(),
        chain: Some(chain.clone()),
    }
}

pub async fn until(mut condition: impl FnMut() -> bool) {
    let waiting = async {
        while !condition() {
            tokio::time::sleep(Duration::from_millis(2)).await;
        }
    };
    tokio::time::timeout(PATIENCE, waiting).await.unwrap();
}

struct Script {
    status: ReplicaStatus,
    received: mpsc::UnboundedSender<Received>,
}

impl Handler for Script {
    async fn peer_message(&self, _: ReplicaId, message: PeerMessage, _: usize) {
        panic!("a client sent {message:?}");
    }

    async fn client_request(&self, request: ClientRequest, replies: &ReplySink) {
        drop(self.received.send(Received {
            request,
            replies: replies.clone(),
            executed: self.status.executed,
        }));
    }

    fn executed(&self) -> Slot {
        self.status.executed
    }

    async fn status(&self) -> Option<ReplicaStatus> {
        Some(self.status.clone())
    }

    async fn snapshot(&self) -> Option<File> {
        None
    }
}

/// Until it is started, it accepts connections and says nothing, like a stopped process.
pub struct Replica {
    listener: net::TcpListener,
    identity: Mutex<Identity>,
    access: watch::Sender<Access>,
    script: Arc<Script>,
    received: Mutex<mpsc::UnboundedReceiver<Received>>,
    running: Mutex<Option<(CancellationToken, JoinHandle<()>)>>,
}

impl Replica {
    pub fn new(
        listener: net::TcpListener,
        identity: Identity,
        access: Access,
        status: ReplicaStatus,
    ) -> Self {
        listener.set_nonblocking(true).unwrap();
        let (sender, received) = mpsc::unbounded_channel();
        let script = Script {
            status,
            received: sender,
        };
        Self {
            listener,
            identity: Mutex::new(identity),
            access: watch::Sender::new(access),
            script: Arc::new(script),
            received: Mutex::new(received),
            running: Mutex::default(),
        }
    }

    /// Closes every connection, if there are any, and serves on the same port.
    pub async fn start(&self) {
        let mut running = self.running.lock().await;
        if let Some((stop, task)) = running.take() {
            stop.cancel();
            task.await.unwrap();
        }
        let listener = TcpListener::from_std(self.listener.try_clone().unwrap()).unwrap();
        let (identity, access) = (self.identity.lock().await.clone(), self.access.subscribe());
        let stop = CancellationToken::new();
        let serving = serve(
            listener,
            identity,
            access,
            self.script.clone(),
            stop.clone(),
        );
        *running = Some((stop, tokio::spawn(async { serving.await.unwrap() })));
    }

    pub async fn restart_as(&self, identity: Identity) {
        *self.identity.lock().await = identity;
        self.start().await;
    }

    /// Offers `chain`, and admits the callers that it ends with.
    pub fn publish(&self, chain: &Chain) {
        self.access.send_replace(access(chain));
    }

    pub async fn next(&self) -> Received {
        let mut queue = self.received.lock().await;
        let next = tokio::time::timeout(PATIENCE, queue.recv()).await;
        next.expect("no request came").unwrap()
    }

    /// The next request with this operation. Those before it are dropped.
    pub async fn receive(&self, operation: impl AsRef<[u8]>) -> Received {
        loop {
            let received = self.next().await;
            if received.request.operation == operation.as_ref() {
                return received;
            }
        }
    }
}
