//! The keys, messages and ports that the tests share.

mod client;
mod replica;

use std::time::Duration;

use beware_transport::{Identity, Remote, Transit};
use beware_types::*;
use bytes::Bytes;
use tokio::{
    net::{TcpListener, TcpSocket},
    time::{sleep, timeout},
};

pub use self::{client::Client, replica::Replica};

pub const CLUSTER: ClusterId = ClusterId([7; 16]);
pub const EXECUTED: Slot = Slot(42);
/// Keys 0 to 3 are the members'.
pub const CLIENT: u8 = 100;
pub const ADMIN: u8 = 101;
pub const STRANGER: u8 = 200;

pub fn key(seed: u8) -> SecretKey {
    SecretKey::from_seed([seed; 32])
}

pub fn identity(seed: u8) -> Identity {
    Identity::new(CLUSTER, &key(seed)).unwrap()
}

fn members() -> Vec<Member> {
    let member = |seed: u8| Member {
        id: ReplicaId(seed.into()),
        key: key(seed).public(),
    };
    (0..4).map(member).collect()
}

/// Turns a hang into a failure. No test comes near this limit.
pub async fn eventually<T>(outcome: impl Future<Output = T>) -> T {
    timeout(Duration::from_secs(120), outcome)
        .await
        .expect("the test hangs")
}

pub async fn until(mut condition: impl FnMut() -> bool) {
    eventually(async {
        while !condition() {
            sleep(Duration::from_millis(2)).await;
        }
    })
    .await;
}

pub fn request(seed: u8, sequence: u64, operation: impl Into<Bytes>) -> ClientRequest {
    let session = SessionId {
        opened_at: EXECUTED,
        nonce: 1,
    };
    ClientRequest::sign(CLUSTER, &key(seed), session, sequence, operation.into())
}

/// The reply that a [`Replica`] gives.
pub fn echo(request: ClientRequest) -> Reply {
    Reply {
        session: request.session,
        sequence: request.sequence,
        executed: EXECUTED,
        outcome: Outcome::Done(request.operation),
    }
}

pub fn status() -> ReplicaStatus {
    let leaders = (0..4).map(ReplicaId).collect();
    ReplicaStatus {
        view: View(1),
        round: Round(2),
        executed: EXECUTED,
        stable: Slot(32),
        state_digest: Digest([3; 32]),
        unequal_endorsements: 0,
        voting: true,
        current: EpochStatus {
            epoch: Epoch(0),
            first_slot: Slot(1),
            started_unix_ms: 4,
            configuration: Configuration::new(members(), 1, vec![Weight(1); 4], leaders).unwrap(),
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
    }
}

/// A free port that stays reserved, but refuses connections while no replica listens on it.
pub struct Port(TcpSocket);

impl Port {
    pub fn reserve() -> Self {
        Self(shared_socket("127.0.0.1:0".parse().unwrap()))
    }

    pub fn listen(&self) -> TcpListener {
        shared_socket(self.0.local_addr().unwrap())
            .listen(1024)
            .unwrap()
    }

    pub fn remote(&self, seed: u8) -> Remote {
        Remote {
            id: ReplicaId(seed.into()),
            key: key(seed).public(),
            address: self.0.local_addr().unwrap().to_string(),
            delay_out: Transit::default(),
            delay_back: Transit::default(),
        }
    }
}

fn shared_socket(address: std::net::SocketAddr) -> TcpSocket {
    let socket = TcpSocket::new_v4().unwrap();
    // Shared only once it is ours, or two tests could be handed the same port.
    socket.set_reuseport(address.port() != 0).unwrap();
    socket.bind(address).unwrap();
    socket.set_reuseport(true).unwrap();
    socket
}
