//! A replica that does what the test tells it to.

use std::{fs::File, net, sync::Arc, time::Duration};

use beware_transport::{Access, Handler, Identity, ReplySink, serve};
use beware_types::{ClientRequest, Outcome, PeerMessage, ReplicaId, ReplicaStatus, Reply, Slot};
use tokio::{
    net::TcpListener,
    sync::{Mutex, mpsc},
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
    identity: Identity,
    access: Access,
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
            identity,
            access,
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
        let (identity, access) = (self.identity.clone(), self.access.clone());
        let stop = CancellationToken::new();
        let serving = serve(
            listener,
            identity,
            tokio::sync::watch::channel(access).1,
            self.script.clone(),
            stop.clone(),
        );
        *running = Some((stop, tokio::spawn(async { serving.await.unwrap() })));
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
