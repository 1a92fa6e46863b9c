//! A server that records what it hears.

use std::{
    fs::File,
    sync::{Arc, Mutex},
};

use beware_transport::{Access, Handler, Peers, ReplySink, TransportError, serve};
use tokio::{
    sync::{mpsc, watch},
    task::JoinHandle,
};
use tokio_util::sync::CancellationToken;

use super::*;

pub struct Recorder {
    /// Holds one message, so a test that does not look is a replica that does not read.
    heard: mpsc::Sender<(ReplicaId, PeerMessage, usize)>,
    pub sink: Mutex<Option<ReplySink>>,
    pub snapshot: Mutex<Option<File>>,
}

impl Handler for Recorder {
    async fn peer_message(&self, from: ReplicaId, message: PeerMessage, wire_bytes: usize) {
        let _ = self.heard.send((from, message, wire_bytes)).await;
    }

    async fn client_request(&self, request: ClientRequest, replies: &ReplySink) {
        *self.sink.lock().unwrap() = Some(replies.clone());
        replies.send(echo(request));
    }

    fn executed(&self) -> Slot {
        EXECUTED
    }

    async fn status(&self) -> Option<ReplicaStatus> {
        Some(status())
    }

    async fn snapshot(&self) -> Option<File> {
        let snapshot = self.snapshot.lock().unwrap();
        snapshot.as_ref().map(|file| file.try_clone().unwrap())
    }
}

pub struct Replica {
    pub remote: Remote,
    pub recorder: Arc<Recorder>,
    pub heard: mpsc::Receiver<(ReplicaId, PeerMessage, usize)>,
    pub access: watch::Sender<Access>,
    port: Port,
    shutdown: CancellationToken,
    served: JoinHandle<Result<(), TransportError>>,
}

impl Replica {
    pub fn start(seed: u8) -> Self {
        Self::start_on(Port::reserve(), seed)
    }

    pub fn start_on(port: Port, seed: u8) -> Self {
        let (sender, heard) = mpsc::channel(1);
        let recorder = Arc::new(Recorder {
            heard: sender,
            sink: Mutex::default(),
            snapshot: Mutex::default(),
        });
        let access = Access {
            members: members(),
            clients: vec![key(CLIENT).public()],
            admins: vec![key(ADMIN).public()],
            chain: None,
        };
        let access = watch::Sender::new(access);
        let shutdown = CancellationToken::new();
        let served = tokio::spawn(serve(
            port.listen(),
            identity(seed),
            access.subscribe(),
            Arc::clone(&recorder),
            shutdown.clone(),
        ));
        Self {
            remote: port.remote(seed),
            recorder,
            heard,
            access,
            port,
            shutdown,
            served,
        }
    }

    pub async fn stop(self) -> Port {
        self.shutdown.cancel();
        eventually(self.served).await.unwrap().unwrap();
        assert_eq!(Arc::strong_count(&self.recorder), 1, "still in use");
        self.port
    }

    /// The next message other than a knock.
    pub async fn next(&mut self) -> (ReplicaId, PeerMessage, usize) {
        loop {
            let heard = eventually(self.heard.recv()).await.unwrap();
            if heard.1 != KNOCK {
                return heard;
            }
        }
    }

    /// Knocks until the link carries messages. The first one heard must be a knock.
    pub async fn reached_by(&mut self, peers: &Peers) {
        until(|| {
            peers.send(self.remote.id, &KNOCK);
            !self.heard.is_empty()
        })
        .await;
        assert_eq!(self.heard.try_recv().unwrap().1, KNOCK);
    }
}

const KNOCK: PeerMessage = PeerMessage::LogTrimmed(Slot(0));
