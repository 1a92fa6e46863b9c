//! A cluster of five, with fixed keys.

use beware_types::{
    Action, Amendment, Assent, Callers, Certificate, ClientRequest, ClusterId, Configuration,
    Digest, Epoch, Member, Membership, Motion, Order, Phase, Place, PublicKey, ReplicaId,
    SecretKey, SessionId, Signable, Signature, Signed, Signer, Slot, Succession, View, Vote,
    Weight,
};
use bytes::Bytes;

pub const CLUSTER: ClusterId = ClusterId([0xc1; 16]);
pub const OTHER_CLUSTER: ClusterId = ClusterId([0xc2; 16]);

/// None of them is its own position.
pub const IDS: [u8; 5] = [10, 20, 30, 40, 50];
/// With f = 1 the threshold is 5.
pub const WEIGHTS: [u64; 5] = [2, 1, 1, 1, 2];

/// The neutral point. Anyone can sign for it.
pub const WEAK_KEY: PublicKey = {
    let mut bytes = [0; 32];
    bytes[0] = 1;
    PublicKey(bytes)
};

pub fn signer(id: u8) -> Signer {
    Signer {
        cluster: CLUSTER,
        id: ReplicaId(id.into()),
        key: SecretKey::from_seed([id; 32]),
    }
}

pub fn members(ids: &[u8]) -> Vec<Member> {
    let member = |signer: Signer| Member {
        id: signer.id,
        key: signer.key.public(),
    };
    ids.iter().map(|&id| member(signer(id))).collect()
}

pub fn ids(ids: &[u8]) -> Vec<ReplicaId> {
    ids.iter().map(|&id| ReplicaId(id.into())).collect()
}

pub fn weights(weights: &[u64]) -> Vec<Weight> {
    weights.iter().copied().map(Weight).collect()
}

pub fn configuration() -> Configuration {
    Configuration::new(members(&IDS), 1, weights(&WEIGHTS), ids(&IDS)).unwrap()
}

pub fn vote() -> Vote {
    Vote {
        phase: Phase::Commit,
        epoch: Epoch(2),
        view: View(3),
        slot: Slot(4),
        digest: Digest([0xdd; 32]),
    }
}

pub fn signed<T: Signable>(id: u8, body: T) -> Signed<T> {
    signer(id).sign(body).into_inner()
}

/// [`vote`], with the signatures of `signers` in this order.
pub fn certificate(signers: &[u8]) -> Certificate<Vote> {
    let votes = signers.iter().map(|&id| signed(id, vote()));
    Certificate {
        body: vote(),
        signatures: votes.map(|vote| (vote.signer, vote.signature)).collect(),
    }
}

pub fn request(operation: impl Into<Bytes>) -> ClientRequest {
    let session = SessionId {
        opened_at: Slot(5),
        nonce: 6,
    };
    ClientRequest::sign(CLUSTER, &signer(99).key, session, 7, operation.into())
}

pub const ADMINS: [u8; 3] = [60, 61, 62];
pub const CLIENT: u8 = 99;

pub fn key(number: u8) -> PublicKey {
    signer(number).key.public()
}

pub fn place() -> Place {
    Place {
        site: "Oslo".into(),
        address: "h:1".into(),
    }
}

/// Two of its three administrators must approve a change.
pub fn founding() -> Membership {
    let callers = Callers {
        clients: [key(CLIENT)].into(),
        admins: ADMINS.map(key).into(),
        admin_threshold: 2,
    };
    Membership::founding(&configuration(), callers)
}

pub fn approval(admin: u8, version: u64, amendment: &Amendment) -> (PublicKey, Signature) {
    let action = Action::Amend(amendment.clone());
    match (Motion { version, action }).approve(CLUSTER, &signer(admin).key) {
        Order::Approve(_, signature) => (key(admin), signature),
        order => panic!("{order:?} is no approval"),
    }
}

/// The step from `list` by `amendment`, with the signatures of these administrators and replicas.
pub fn step(list: &Membership, amendment: Amendment, admins: &[u8], replicas: &[u8]) -> Succession {
    let approvals = admins
        .iter()
        .map(|&it| approval(it, list.version, &amendment));
    let mut approvals = Vec::from_iter(approvals);
    approvals.sort_by_key(|(key, _)| *key);
    let body = Assent::to(&list.amended(&amendment).unwrap());
    let assents = replicas.iter().map(|&id| signed(id, body));
    let signatures = assents.map(|it| (it.signer, it.signature)).collect();
    Succession {
        amendment,
        approvals,
        assents: Certificate { body, signatures },
    }
}
