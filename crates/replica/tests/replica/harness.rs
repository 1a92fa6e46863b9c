use std::time::Duration;

use beware_app::{KvOperation, KvStore};
use beware_replica::{Recovery, Replica, Setup, Snapshot, Task};
use beware_types::*;

pub const CLUSTER: ClusterId = ClusterId([1; 16]);
pub type Effects = beware_replica::Effects<KvStore, ()>;

pub fn key(number: u8) -> SecretKey {
    SecretKey::from_seed([number; 32])
}

pub fn signer(id: u8) -> Signer {
    Signer {
        cluster: CLUSTER,
        id: ReplicaId(id.into()),
        key: key(id),
    }
}

pub fn certificate<T: Signable + Copy>(body: T, signers: &[u8]) -> Certificate<T> {
    let votes = signers.iter().map(|id| signer(*id).sign(body));
    let signatures = votes.map(|vote| (vote.signer, vote.signature)).collect();
    Certificate { body, signatures }
}

/// The last of `n` replicas. Keys 50 and 51 are clients.
pub fn setup(n: u8) -> Setup {
    let members = (0..n).map(signer).map(|signer| Member {
        id: signer.id,
        key: signer.key.public(),
    });
    let (ids, weights) = ((0..n.into()).map(ReplicaId), vec![Weight(1); n.into()]);
    let f = usize::from(n - 1) / 3;
    Setup {
        signer: signer(n - 1),
        incarnation: Incarnation::FOUNDING,
        genesis: Configuration::new(members.collect(), f, weights, ids.collect()).unwrap(),
        callers: beware_types::Callers::of_clients([key(50).public(), key(51).public()]),
        origin: None,
        tuning: Tuning {
            checkpoint_interval: 2,
            ..Tuning::default()
        },
    }
}

pub fn request(client: u8, session: (u64, u128), sequence: u64, op: &KvOperation) -> ClientRequest {
    let session = SessionId {
        opened_at: Slot(session.0),
        nonce: session.1,
    };
    ClientRequest::sign(CLUSTER, &key(client), session, sequence, op.encode().into())
}

pub fn put(bytes: usize) -> KvOperation {
    KvOperation::Put {
        key: b"k".into(),
        value: vec![1; bytes],
    }
}

pub fn get() -> KvOperation {
    KvOperation::Get { key: b"k".into() }
}

pub struct Driver {
    pub replica: Replica<KvStore, ()>,
    pub effects: Effects,
    pub now: Duration,
}

impl Driver {
    pub fn new(n: u8, snapshot: Option<Snapshot<KvStore>>) -> Self {
        Self::with(setup(n), snapshot)
    }

    pub fn with(setup: Setup, snapshot: Option<Snapshot<KvStore>>) -> Self {
        let mut effects = Effects::default();
        let recovery = Recovery::new(setup, KvStore::default(), snapshot);
        Self {
            replica: recovery.finish([], [0; 32], &mut effects).unwrap(),
            effects,
            now: Duration::ZERO,
        }
    }

    pub fn submit(&mut self, request: ClientRequest) {
        let request = request.verify(CLUSTER).unwrap();
        (self.replica).submit(self.now, request, (), &mut self.effects);
    }

    pub fn submit_unchecked(&mut self, request: ClientRequest) {
        (self.replica).submit_unchecked(self.now, request, (), &mut self.effects);
    }

    pub fn receive(&mut self, from: u32, message: PeerMessage) {
        let (now, from) = (self.now, ReplicaId(from));
        (self.replica).receive(now, now, from, message, &mut self.effects);
    }

    pub fn poll(&mut self) -> Effects {
        self.replica.poll(self.now, &mut self.effects);
        std::mem::take(&mut self.effects)
    }

    /// What a lone replica answers to `request`.
    pub fn call(&mut self, request: ClientRequest) -> Option<Outcome> {
        self.submit(request);
        self.poll().replies.pop().map(|(_, reply)| reply.outcome)
    }

    /// Has a lone replica run on to its next checkpoint, and returns the snapshot's bytes.
    pub fn snapshot(&mut self) -> Vec<u8> {
        for sequence in 1.. {
            self.submit(request(51, (0, 77), sequence, &get()));
            if let Some(Task::OfferSnapshot(snapshot)) = self.poll().tasks.pop() {
                let mut bytes = Vec::new();
                snapshot.write(&mut bytes).unwrap();
                return bytes;
            }
        }
        unreachable!()
    }
}
