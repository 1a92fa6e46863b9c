//! Four scripted replicas with f = 1, and a client of theirs.

use std::{fs, net, ops::Index};

use beware_client::{Client, ClientConfig, ClientError, Session};
use beware_topology::create_key_file;
use beware_transport::Identity;
use beware_types::{
    Amendment, Chain, ClientRequest, Digest, Epoch, EpochStatus, Outcome, Place, PublicKey,
    ReplicaId, ReplicaStatus, Round, SecretKey, Slot, View,
};
use bytes::Bytes;
use futures::future::join_all;
use tokio::net::TcpSocket;

use crate::{
    history::amended,
    replica::{PATIENCE, Replica, access, done},
};

/// The seed of the administrator's key. A replica's is its id.
pub const ADMIN: usize = 100;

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
    dead_ports: Vec<TcpSocket>,
}

impl Cluster {
    pub async fn healthy() -> Self {
        let cluster = Self::of([Role::At(0); 4]).await;
        cluster.await_links(&[0, 1, 2, 3]).await;
        cluster
    }

    pub async fn of(roles: [Role; 4]) -> Self {
        let sockets = roles.map(|_| socket());
        let config = config(sockets.each_ref().map(|s| s.local_addr().unwrap()));
        let mut cluster = Self {
            client: Client::connect(&config).unwrap(),
            config,
            replicas: Vec::new(),
            dead_ports: Vec::new(),
        };
        for (role, socket) in roles.into_iter().zip(sockets) {
            cluster.seat(role, socket).await;
        }
        cluster.client = cluster.connect();
        cluster
    }

    async fn seat(&mut self, role: Role, socket: TcpSocket) {
        let identity = self.identity(self.replicas.len());
        self.replicas.push(match role {
            Role::At(executed) => {
                let replica = replica(&self.config, identity, socket, executed);
                replica.start().await;
                Some(replica)
            }
            Role::Hung => Some(replica(&self.config, identity, socket, 0)),
            Role::Dead => {
                self.dead_ports.push(socket);
                None
            }
        });
    }

    /// Another client, which knows only what `config` says.
    pub fn connect(&self) -> Client {
        Client::connect(&self.config)
            .unwrap()
            .with_timeout(PATIENCE)
    }

    pub fn identity(&self, seed: usize) -> Identity {
        Identity::new(self.config.cluster.id, &key(seed)).unwrap()
    }

    pub fn founding(&self) -> Chain {
        self.config.cluster.founding()
    }

    /// Sets up the replica with the next id.
    pub async fn add(&mut self, role: Role) -> (PublicKey, Place) {
        let (id, socket) = (self.replicas.len(), socket());
        let (site, address) = (format!("s{id}"), socket.local_addr().unwrap().to_string());
        self.seat(role, socket).await;
        (key(id).public(), Place { site, address })
    }

    /// The chain in which a new replica takes the place of `old`. Nobody knows of it yet.
    pub async fn replace(&mut self, chain: &Chain, old: u32, role: Role) -> Chain {
        let (key, place) = self.add(role).await;
        amended(chain, Amendment::ReplaceReplica(ReplicaId(old), key, place))
    }

    /// The chain in which replicas 4 to 7 take the place of the founders.
    pub async fn replace_all(&mut self, role: Role) -> Chain {
        let mut chain = self.founding();
        for old in 0..4 {
            chain = self.replace(&chain, old, role).await;
        }
        chain
    }

    /// Has these replicas offer `chain`, unless they are dead.
    pub fn publish(&self, chain: &Chain, ids: impl IntoIterator<Item = usize>) {
        for replica in ids.into_iter().filter_map(|id| self.replicas[id].as_ref()) {
            replica.publish(chain);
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

fn socket() -> TcpSocket {
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    socket
}

pub fn key(id: usize) -> SecretKey {
    SecretKey::from_seed([id as u8; 32])
}

fn config(addresses: [net::SocketAddr; 4]) -> ClientConfig {
    let dir = tempfile::tempdir().unwrap();
    let path = |name| dir.path().join(name);
    let client = create_key_file(&path("client.key")).unwrap().public();
    let mut cluster = format!("format = 1\nid = '{}'\nf = 1\n", "07".repeat(16));
    cluster += &format!("[[client]]\nkey = '{client}'\n");
    cluster += &format!("[[admin]]\nkey = '{}'\n", key(ADMIN).public());
    for (id, address) in addresses.iter().enumerate() {
        cluster += &format!("[[replica]]\nid = {id}\nsite = 's{id}'\naddress = '{address}'\n");
        cluster += &format!("key = '{}'\n", key(id).public());
    }
    fs::write(path("cluster.toml"), cluster).unwrap();
    let client = "format = 1\ncluster = 'cluster.toml'\nkey_file = 'client.key'\n";
    fs::write(path("client.toml"), client).unwrap();
    ClientConfig::load(&path("client.toml")).unwrap()
}

fn replica(config: &ClientConfig, identity: Identity, socket: TcpSocket, executed: u64) -> Replica {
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
    let access = access(&config.cluster.founding());
    let listener = socket.listen(16).unwrap().into_std().unwrap();
    Replica::new(listener, identity, access, status)
}
