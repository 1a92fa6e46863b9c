//! A member that only listens, and notes the TLS record in which each vote came.
//!
//! A relay hands the real server one record at a time. Both run on one thread, and the relay sleeps
//! after each record, so the server has dealt with it before the next one comes.

use std::{
    collections::BTreeSet,
    fs::File,
    io,
    net::{Ipv4Addr, SocketAddr},
    sync::Arc,
    thread,
    time::Duration,
};

use anyhow::{Context, Result};
use beware_topology::NodeConfig;
use beware_transport::{Access, Handler, Identity, ReplySink};
use beware_types::{
    ClientRequest, ConsensusMessage, PeerMessage, ReplicaId, ReplicaStatus, Slot, Vote,
};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    sync::{Mutex, watch},
    time::{sleep, timeout},
};
use tokio_util::sync::{CancellationToken, DropGuard};

const HEADER_BYTES: usize = 5;

/// A vote as it arrived. A proposal counts as its leader's prepare.
#[derive(Clone, Debug)]
pub struct Sighting {
    pub from: ReplicaId,
    pub vote: Vote,
    /// Still encrypted.
    pub record: Vec<u8>,
}

#[derive(Debug, Default)]
struct Notes {
    record: Vec<u8>,
    heard: BTreeSet<ReplicaId>,
    sightings: Vec<Sighting>,
}

#[derive(Debug, Default)]
struct Desk {
    notes: watch::Sender<Notes>,
    /// Held by the connection whose record the server is reading.
    turn: Mutex<()>,
}

#[derive(Debug)]
pub struct Witness {
    desk: Arc<Desk>,
    _stop: DropGuard,
}

impl Witness {
    pub fn start(config: NodeConfig) -> Result<Self> {
        let (desk, stop) = (Arc::new(Desk::default()), CancellationToken::new());
        let identity = Identity::new(config.cluster.id, &config.key)?;
        let access = Access {
            members: config.cluster.genesis.members().to_vec(),
            ..Access::default()
        };
        let (_, access) = tokio::sync::watch::channel(access);
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.enable_all().build()?;
        let bind = |address: SocketAddr| {
            let _within = runtime.enter();
            let listener = std::net::TcpListener::bind(address)?;
            listener.set_nonblocking(true)?;
            TcpListener::from_std(listener)
        };
        let (front, back) = (bind(config.listen)?, bind((Ipv4Addr::LOCALHOST, 0).into())?);
        runtime.spawn(accept(front, back.local_addr()?, desk.clone()));
        let serving = beware_transport::serve(back, identity, access, desk.clone(), stop.clone());
        thread::spawn(move || runtime.block_on(serving));
        let _stop = stop.drop_guard();
        Ok(Self { desk, _stop })
    }

    pub async fn wait_for_links(&self, count: usize) -> Result<()> {
        let mut notes = self.desk.notes.subscribe();
        let linked = notes.wait_for(|notes| notes.heard.len() >= count);
        let linked = timeout(Duration::from_secs(60), linked).await;
        linked.context("the replicas did not connect")??;
        Ok(())
    }

    pub fn sightings(&self) -> Vec<Sighting> {
        self.desk.notes.borrow().sightings.clone()
    }
}

async fn accept(front: TcpListener, server: SocketAddr, desk: Arc<Desk>) {
    while let Ok((caller, _)) = front.accept().await {
        tokio::spawn(relay(caller, server, desk.clone()));
    }
}

async fn relay(mut caller: TcpStream, server: SocketAddr, desk: Arc<Desk>) -> io::Result<()> {
    let mut server = TcpStream::connect(server).await?;
    server.set_nodelay(true)?;
    let (mut from_caller, mut to_caller) = caller.split();
    let (mut from_server, mut to_server) = server.split();
    let inward = async {
        loop {
            let mut record = vec![0; HEADER_BYTES];
            from_caller.read_exact(&mut record).await?;
            let length = u16::from_be_bytes([record[3], record[4]]);
            record.resize(HEADER_BYTES + usize::from(length), 0);
            from_caller.read_exact(&mut record[HEADER_BYTES..]).await?;
            let _turn = desk.turn.lock().await;
            (desk.notes).send_modify(|notes| notes.record.clone_from(&record));
            to_server.write_all(&record).await?;
            // The first may end in the very poll that wakes the server.
            for _ in 0..2 {
                sleep(Duration::from_millis(1)).await;
            }
        }
    };
    tokio::select! {
        ended = inward => ended,
        ended = tokio::io::copy(&mut from_server, &mut to_caller) => ended.map(drop),
    }
}

impl Handler for Desk {
    async fn peer_message(&self, from: ReplicaId, message: PeerMessage, _: usize) {
        let vote = match message {
            PeerMessage::Consensus(ConsensusMessage::Vote(vote)) => Some(vote.body),
            PeerMessage::Consensus(ConsensusMessage::Proposal(it)) => Some(it.prepare.body),
            _ => None,
        };
        self.notes.send_modify(|notes| {
            notes.heard.insert(from);
            let is_new = |vote: &Vote| {
                !(notes.sightings.iter()).any(|seen| (seen.from, seen.vote) == (from, *vote))
            };
            if let Some(vote) = vote.filter(is_new) {
                let record = notes.record.clone();
                notes.sightings.push(Sighting { from, vote, record });
            }
        });
    }

    async fn client_request(&self, _: ClientRequest, _: &ReplySink) {}

    fn executed(&self) -> Slot {
        Slot(0)
    }

    async fn status(&self) -> Option<ReplicaStatus> {
        None
    }

    async fn snapshot(&self) -> Option<File> {
        None
    }
}
