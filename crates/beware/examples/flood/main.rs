//! A faulty member for `scripts/memory`. It runs in place of one replica of a cluster on loopback,
//! and sends the others whatever costs them most, as fast as they take it.
//!
//! It reads from one peer, to learn which slots and batches to ask for, and from clients, to have
//! requests to forward. What the other peers send it piles up at their end.

mod messages;

use std::{
    error::Error,
    fs::File,
    net::SocketAddr,
    path::PathBuf,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    thread,
    time::Duration,
};

use beware_topology::NodeConfig;
use beware_transport::{Access, Handler, Identity, Peers, Remote, ReplySink, Transit, serve};
use beware_types::*;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use crate::messages::{Aim, Flood};

struct Listener {
    informant: ReplicaId,
    aim: Mutex<Aim>,
}

impl Listener {
    fn aim(&self) -> MutexGuard<'_, Aim> {
        self.aim.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Handler for Listener {
    async fn peer_message(&self, from: ReplicaId, message: PeerMessage, _: usize) {
        if from != self.informant {
            std::future::pending().await
        } else if let PeerMessage::Consensus(ConsensusMessage::Vote(vote)) = message {
            self.aim().vote = vote.body;
        }
    }

    async fn client_request(&self, request: ClientRequest, _: &ReplySink) {
        self.aim().request = Some(request);
    }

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

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let home = std::env::args_os().nth(1).ok_or("usage: flood HOME")?;
    let config = NodeConfig::load(&PathBuf::from(home))?;
    let (cluster, members) = (&config.cluster, config.cluster.genesis.members());
    let mut remotes = Vec::new();
    for (member, entry) in members.iter().zip(&cluster.replicas) {
        if !(entry.address.parse()).is_ok_and(|it: SocketAddr| it.ip().is_loopback()) {
            return Err(format!("{} is not a loopback address", entry.address).into());
        }
        remotes.extend((member.id != config.id).then(|| Remote {
            id: member.id,
            key: member.key,
            address: entry.address.clone(),
            delay_out: Transit::default(),
            delay_back: Transit::default(),
        }));
    }
    let targets: Vec<_> = remotes.iter().map(|remote| remote.id).collect();
    let listener = Arc::new(Listener {
        informant: *targets.last().ok_or("there is no other replica")?,
        aim: Mutex::default(),
    });
    let identity = Identity::new(cluster.id, &config.key)?;
    let peers = Peers::dial(&identity, remotes);
    let signer = Signer {
        cluster: cluster.id,
        id: config.id,
        key: config.key.clone(),
    };
    let (flood, aiming) = (Flood::new(signer, members.len()), listener.clone());
    thread::spawn(move || send_for_ever(&peers, &targets, &flood, &aiming));
    let access = Access {
        members: members.to_vec(),
        clients: cluster.clients.clone(),
        ..Access::default()
    };
    let (_, access) = tokio::sync::watch::channel(access);
    let socket = TcpListener::bind(config.listen).await?;
    Ok(serve(socket, identity, access, listener, CancellationToken::new()).await?)
}

fn send_for_ever(peers: &Peers, targets: &[ReplicaId], flood: &Flood, listener: &Listener) {
    let mut turns = vec![0; targets.len()];
    loop {
        for (&target, turn) in targets.iter().zip(&mut turns) {
            if !peers.is_congested(target) {
                let aim = listener.aim().clone();
                let (message, copies) = flood.volley(*turn, aim);
                (0..copies).for_each(|_| peers.send(target, &message));
                *turn += 1;
            }
        }
        // With megabytes queued for each, no link runs dry meanwhile.
        if targets.iter().all(|target| peers.is_congested(*target)) {
            thread::sleep(Duration::from_millis(1));
        }
    }
}
