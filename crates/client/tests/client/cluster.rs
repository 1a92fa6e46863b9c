//! Four scripted replicas with f = 1, and a client of theirs.

use std::{fs, net, ops::Index};

use beware_client::{Client, ClientConfig, ClientError, Session};
use beware_topology::create_key_file;
use beware_transport::{Access, Identity};
use beware_types::{
    ClientRequest, Digest, Epoch, EpochStatus, Outcome, ReplicaStatus, Round, SecretKey, Slot, View,
};
use bytes::Bytes;
use futures::future::join_all;
use tokio::net::TcpSocket;

use crate::replica::{PATIENCE, Replica, done};

/// What a replica does from the start.
#[derive(Clone, Copy)]
pub enum Role {
    /// Serves, and claims to have executed this slot.
    At(u64),
    Hung,
    Dead,
}

pub struct Cluster {
    pub config: ClientConfig,
    pub client: Client,
    replicas: Vec<Option<Replica>>,
    /// Bound but not listening, so that the ports refuse connections and nobody else takes them.
    _dead_ports: Vec<TcpSocket>,
}

impl Cluster {
    pub async fn healthy() -> Self {
        let cluster = Self::of([Role::At(0); 4]).await;
        cluster.await_links(&[0, 1, 2, 3]).await;
        cluster
    }

    pub async fn of(roles: [Role; 4]) -> Self {
        let sockets = roles.map(|_| TcpSocket::new_v4().unwrap());
        for socket in &sockets {
            socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
        }
        let config = config(sockets.each_ref().map(|s| s.local_addr().unwrap()));
        let (mut replicas, mut dead_ports) = (Vec::new(), Vec::new());
        for (id, (role, socket)) in roles.into_iter().zip(sockets).enumerate() {
            replicas.push(match role {
                Role::At(executed) => {
                    let replica = replica(&config, id, socket, executed);
                    replica.start().await;
                    Some(replica)
                }
                Role::Hung => Some(replica(&config, id, socket, 0)),
                Role::Dead => {
                    dead_ports.push(socket);
                    None
                }
            });
        }
        Self {
            client: Client::connect(&config).unwrap().with_timeout(PATIENCE),
            config,
            replicas,
            _dead_ports: dead_ports,
        }
    }

    /// Runs one request, to which `answering` all give `outcome`.
    pub async fn execute(
        &self,
        session: &mut Session,
        operation: &'static str,
        answering: &[usize],
        outcome: Outcome,
    ) -> (Result<Bytes, ClientError>, ClientRequest) {
        let answers = self.answer(operation, answering, outcome);
        tokio::join!(session.execute(operation), answers)
    }

    /// Waits until all of `answering` have the request, and gives the same outcome from each.
    pub async fn answer(
        &self,
        operation: impl AsRef<[u8]>,
        answering: &[usize],
        outcome: Outcome,
    ) -> ClientRequest {
        let received = join_all(answering.iter().map(|&id| self[id].receive(&operation))).await;
        for one in &received {
            assert_eq!(one.request, received[0].request);
            one.answer(outcome.clone());
        }
        received[0].request.clone()
    }

    /// Returns once the client has these links up, and has read all that was sent on them.
    pub async fn await_links(&self, ids: &[usize]) {
        for pair in ids.windows(2) {
            // A unique operation, so that no earlier request is taken for it.
            let operation = getrandom::u64().unwrap().to_le_bytes().to_vec();
            let mut session = self.client.session();
            let answers = self.answer(operation.clone(), pair, done(""));
            tokio::join!(session.execute(operation), answers).0.unwrap();
        }
    }
}

impl Index<usize> for Cluster {
    type Output = Replica;

    fn index(&self, id: usize) -> &Replica {
        self.replicas[id].as_ref().unwrap()
    }
}

fn key(id: usize) -> SecretKey {
    SecretKey::from_seed([id as u8; 32])
}

fn config(addresses: [net::SocketAddr; 4]) -> ClientConfig {
    let dir = tempfile::tempdir().unwrap();
    let path = |name| dir.path().join(name);
    let client = create_key_file(&path("client.key")).unwrap().public();
    let mut cluster = format!("format = 1\nid = '{}'\nf = 1\n", "07".repeat(16));
    cluster += &format!("[[client]]\nkey = '{client}'\n");
    for (id, address) in addresses.iter().enumerate() {
        cluster += &format!("[[replica]]\nid = {id}\nsite = 's{id}'\naddress = '{address}'\n");
        cluster += &format!("key = '{}'\n", key(id).public());
    }
    fs::write(path("cluster.toml"), cluster).unwrap();
    let client = "format = 1\ncluster = 'cluster.toml'\nkey_file = 'client.key'\n";
    fs::write(path("client.toml"), client).unwrap();
    ClientConfig::load(&path("client.toml")).unwrap()
}

fn replica(config: &ClientConfig, id: usize, socket: TcpSocket, executed: u64) -> Replica {
    let status = ReplicaStatus {
        view: View(0),
        round: Round(0),
        executed: Slot(executed),
        stable: Slot(0),
        state_digest: Digest([0; 32]),
        unequal_endorsements: 0,
        voting: true,
        current: EpochStatus {
            epoch: Epoch(0),
            first_slot: Slot(1),
            started_unix_ms: 0,
            configuration: config.cluster.genesis.clone(),
            predicted_us: None,
            floor_us: None,
            led_slots: 0,
            consensus_p50_us: None,
            recent: Vec::new(),
            reported_us: None,
            reason: Default::default(),
        },
        earlier: Vec::new(),
        insight: Default::default(),
    };
    let access = Access {
        clients: config.cluster.clients.clone(),
        ..Access::default()
    };
    let identity = Identity::new(config.cluster.id, &key(id)).unwrap();
    let listener = socket.listen(16).unwrap().into_std().unwrap();
    Replica::new(listener, identity, access, status)
}
