//! Why an order is not carried out. Results are replicated state, so they hold values and not words.

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{
    PublicKey, ReplicaId,
    limits::{MAX_CLIENT_KEYS, MAX_PLACE_BYTES, MAX_REPLICAS},
};

/// Why an [`Order`](crate::Order) changed nothing.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says it")]
pub enum Refusal {
    #[error("the order is malformed, badly signed, or of a later release")]
    Malformed,
    #[error("this key is not an administrator's; use admin.toml")]
    NotAdmin,
    #[error("the member list has changed meanwhile; look at it, and try again")]
    Outdated,
    #[error("another change is under way; wait for it, or run `beware member cancel`")]
    Busy,
    #[error("no change is under way that can still be cancelled")]
    NothingToCancel,
    #[error("that is so already")]
    NoChange,
    #[error("there is no replica {0}; see `beware member list`")]
    NoSuchReplica(ReplicaId),
    #[error("the key {0} is not listed in that role; see `beware member list`")]
    NoSuchKey(PublicKey),
    #[error("the key {0} is listed already; make another with `beware keygen`")]
    KeyInUse(PublicKey),
    #[error("{0} is not a usable Ed25519 public key")]
    WeakKey(PublicKey),
    #[error("a site and an address take 1 to {MAX_PLACE_BYTES} bytes, without control characters")]
    BadPlace,
    #[error(
        "{0} replicas cannot tolerate f = {1}: that takes n ≥ 3f+1; add a replica first, or lower f"
    )]
    TooFewReplicas(usize, usize),
    #[error(
        "that would leave {0} administrators for a threshold of {1}, which must be from 1 to all"
    )]
    TooFewAdmins(usize, usize),
    #[error("a cluster has at most {MAX_REPLICAS} replicas and {MAX_CLIENT_KEYS} other keys")]
    Full,
    #[error("the cluster has used up its ids or its changes; restore a backup into a new one")]
    Exhausted,
    #[error(
        "the weights must be one for each replica, and admit a threshold; try `beware predict`"
    )]
    BadWeights,
}
