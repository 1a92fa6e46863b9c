//! What gets ordered, and what clients hear back.

use borsh::{BorshDeserialize, BorshSerialize};
use bytes::Bytes;

use crate::{
    Assent, ClusterId, Configuration, Digest, Endorsement, Presence, PublicKey, Rejoin, ReplicaId,
    Report, SecretKey, Signature, Signed, Slot, Verified,
    claim::Claim,
    limits::{MAX_MEMORY_BYTES, MAX_OPERATION_BYTES},
};

/// Names one of a client key's sessions. A session runs one request at a time.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, BorshSerialize, BorshDeserialize,
)]
pub struct SessionId {
    /// A recent slot, no later than the one that runs the session's first request. It tells a new
    /// session from one that the replicas have forgotten, without a round trip to register.
    pub opened_at: Slot,
    /// Random.
    pub nonce: u128,
}

/// An operation for the application, signed by a client.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct ClientRequest {
    /// The key that signed it.
    pub client: PublicKey,
    /// The session that it belongs to.
    pub session: SessionId,
    /// Rises within the session.
    pub sequence: u64,
    /// What is to be executed.
    pub operation: Bytes,
    /// If set, the operation is an encoded [`Order`](crate::Order), which the application never sees.
    pub is_order: bool,
    /// Covers the cluster's id and all other fields.
    pub signature: Signature,
}

impl ClientRequest {
    /// Makes and signs a request.
    pub fn sign(
        cluster: ClusterId,
        key: &SecretKey,
        session: SessionId,
        sequence: u64,
        operation: Bytes,
    ) -> Self {
        Self::make(cluster, key, (session, sequence), operation, false)
    }

    /// Like [`Self::sign`], for an encoded [`Order`](crate::Order).
    pub fn sign_order(
        cluster: ClusterId,
        key: &SecretKey,
        session: SessionId,
        sequence: u64,
        order: Bytes,
    ) -> Self {
        Self::make(cluster, key, (session, sequence), order, true)
    }

    fn make(
        cluster: ClusterId,
        key: &SecretKey,
        (session, sequence): (SessionId, u64),
        operation: Bytes,
        is_order: bool,
    ) -> Self {
        let mut request = Self {
            client: key.public(),
            session,
            sequence,
            operation,
            is_order,
            signature: Signature([0; 64]),
        };
        request.signature = key.sign(request.signing_digest(cluster));
        request
    }

    /// Checks the size and the signature, but not whether the key is listed.
    pub fn verify(self, cluster: ClusterId) -> Option<Verified<Request>> {
        let holds = self.claim(cluster)?.holds();
        holds.then_some(Verified(Request::Client(self)))
    }

    /// Like [`Self::verify`] on each, and several times faster. One bad request fails them all.
    pub fn verify_all(requests: &[&Self], cluster: ClusterId) -> Option<Vec<Verified<Request>>> {
        let verified = |it: &&Self| Verified(Request::Client(Self::clone(it)));
        Claim::all_hold(requests.iter().map(|it| it.claim(cluster)))
            .then(|| requests.iter().map(verified).collect())
    }

    fn claim(&self, cluster: ClusterId) -> Option<Claim> {
        (self.operation.len() <= MAX_OPERATION_BYTES).then(|| Claim {
            key: self.client,
            digest: self.signing_digest(cluster),
            signature: self.signature,
        })
    }

    fn signing_digest(&self, cluster: ClusterId) -> Digest {
        let header = (cluster, self.client, self.session, self.sequence);
        let tag = if self.is_order {
            "beware/order"
        } else {
            "beware/request"
        };
        Digest::of(tag, &(header, &self.operation))
    }
}

/// Anything that consensus orders.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Request {
    /// An operation or an order.
    Client(ClientRequest),
    /// A replica's measurements.
    Report(Signed<Report>),
    /// A replica's support for a plan.
    Endorsement(Signed<Endorsement>),
    /// From a replica that has lost its data.
    Rejoin(Signed<Rejoin>),
    /// An answer to the roll call before a change.
    Presence(Signed<Presence>),
    /// A signature on the next member list.
    Assent(Signed<Assent>),
}

impl Request {
    /// Checks the size and the signature, but not whether a client's key is listed.
    pub fn verify(self, cluster: ClusterId, members: &Configuration) -> Option<Verified<Self>> {
        let holds = self.claim(cluster, members)?.holds();
        holds.then_some(Verified(self))
    }

    /// Like [`Self::verify`] on each, and several times faster. One bad request fails them all.
    pub fn verify_all(
        requests: &[&Self],
        cluster: ClusterId,
        members: &Configuration,
    ) -> Option<Vec<Verified<Self>>> {
        let verified = |it: &&Self| Verified(Self::clone(it));
        Claim::all_hold(requests.iter().map(|it| it.claim(cluster, members)))
            .then(|| requests.iter().map(verified).collect())
    }

    /// None if it is out of bounds, or not from a member.
    fn claim(&self, cluster: ClusterId, members: &Configuration) -> Option<Claim> {
        let n = members.members().len();
        match self {
            Self::Client(request) => request.claim(cluster),
            Self::Report(report) => {
                let fits = report.body.links.len() < n
                    && (report.body.timings.iter()).all(|timings| timings.votes.len() == n);
                fits.then(|| report.claim(cluster, members))?
            }
            Self::Endorsement(endorsement) => {
                let Endorsement { memory, change, .. } = &endorsement.body;
                let fits = memory.len() <= MAX_MEMORY_BYTES
                    && (change.iter()).all(|to| to.weights.len() == n && to.leaders.len() == n);
                fits.then(|| endorsement.claim(cluster, members))?
            }
            Self::Rejoin(rejoin) => rejoin.claim(cluster, members),
            // Whether the key is awaited is for the slot that runs it to say.
            Self::Presence(presence) => Some(presence.claim_of(cluster, presence.body.key)),
            Self::Assent(assent) => assent.claim(cluster, members),
        }
    }

    /// The replica that made it, unless a client did.
    pub fn signer(&self) -> Option<ReplicaId> {
        match self {
            Self::Client(_) => None,
            Self::Report(it) => Some(it.signer),
            Self::Endorsement(it) => Some(it.signer),
            Self::Rejoin(it) => Some(it.signer),
            Self::Presence(it) => Some(it.signer),
            Self::Assent(it) => Some(it.signer),
        }
    }

    /// The size of the canonical encoding.
    pub fn size_bytes(&self) -> usize {
        borsh::object_length(self).unwrap_or(usize::MAX)
    }
}

macro_rules! orderable {
    ($($kind:ident),+) => {$(
        impl From<Verified<Signed<$kind>>> for Verified<Request> {
            fn from(statement: Verified<Signed<$kind>>) -> Self {
                Self(Request::$kind(statement.0))
            }
        }
    )+};
}

orderable!(Report, Endorsement, Rejoin, Presence, Assent);

/// One replica's answer to a request. A client believes f+1 equal outcomes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reply {
    /// That of the request.
    pub session: SessionId,
    /// That of the request.
    pub sequence: u64,
    /// How far the replica has executed, for opening later sessions.
    pub executed: Slot,
    /// What became of it.
    pub outcome: Outcome,
}

/// What became of a request.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It ran once, with this result.
    Done(Bytes),
    /// The session is forgotten. The request will not run from now on, but may have run before.
    Expired,
    /// This replica has no room for it now. Another replica may still get it ordered.
    Busy,
}
