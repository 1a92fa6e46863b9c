//! What gets ordered, and what clients hear back.

use borsh::{BorshDeserialize, BorshSerialize};
use bytes::Bytes;

use crate::{
    ClusterId, Configuration, Digest, Endorsement, PublicKey, Rejoin, Report, SecretKey, Signature,
    Signed, Slot, Verified,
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
    pub client: PublicKey,
    pub session: SessionId,
    /// Rises within the session.
    pub sequence: u64,
    pub operation: Bytes,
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
        let mut request = Self {
            client: key.public(),
            session,
            sequence,
            operation,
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
        Digest::of("beware/request", &(header, &self.operation))
    }
}

/// Anything that consensus orders.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Request {
    Client(ClientRequest),
    Report(Signed<Report>),
    Endorsement(Signed<Endorsement>),
    Rejoin(Signed<Rejoin>),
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
        }
    }

    /// The size of the canonical encoding.
    pub fn size_bytes(&self) -> usize {
        borsh::object_length(self).unwrap_or(usize::MAX)
    }
}

impl From<Verified<Signed<Report>>> for Verified<Request> {
    fn from(report: Verified<Signed<Report>>) -> Self {
        Self(Request::Report(report.0))
    }
}

impl From<Verified<Signed<Endorsement>>> for Verified<Request> {
    fn from(endorsement: Verified<Signed<Endorsement>>) -> Self {
        Self(Request::Endorsement(endorsement.0))
    }
}

impl From<Verified<Signed<Rejoin>>> for Verified<Request> {
    fn from(rejoin: Verified<Signed<Rejoin>>) -> Self {
        Self(Request::Rejoin(rejoin.0))
    }
}

/// One replica's answer to a request. A client believes f+1 equal outcomes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reply {
    pub session: SessionId,
    pub sequence: u64,
    /// How far the replica has executed, for opening later sessions.
    pub executed: Slot,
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
