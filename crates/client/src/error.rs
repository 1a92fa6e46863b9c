//! Why a request has no result.

use std::{fmt, time::Duration};

use beware_app::KvError;
use beware_transport::TransportError;
use beware_types::{
    ReplicaId,
    limits::{MAX_OPERATION_BYTES, POOL_BYTES},
};

/// So that the message stays one readable line in a large cluster.
const SHOWN_CAUSES: usize = 2;

/// A failure of the client. Whether a request ran is open only after `Expired`, and after a
/// `Timeout` or `TurnedAway` that says it was sent.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ClientError {
    /// [`Client::connect`](crate::Client::connect) was called outside a runtime.
    #[error("a client must be made inside a tokio runtime")]
    NoRuntime,
    /// TLS could not be set up, or a call to one replica failed.
    #[error(transparent)]
    Transport(#[from] TransportError),
    /// No session could be opened, for this reason.
    #[error("the system gave no random number for a session: {0}")]
    NoRandomness(String),
    /// The operation was not sent.
    #[error("an operation of {bytes} bytes is over the limit of {MAX_OPERATION_BYTES}")]
    TooLarge {
        /// Its length.
        bytes: usize,
    },
    /// More than f replicas refuse the key, the cluster id or one more connection.
    #[error("{} replicas turned the client away, and {}{}", .by.len(), fate(*.sent), first(.by))]
    TurnedAway {
        /// Each of them, and its reason.
        by: Vec<(ReplicaId, String)>,
        /// If true, the request had gone out before, and may have run.
        sent: bool,
    },
    /// Too few replicas agreed in time.
    #[error(transparent)]
    Timeout(#[from] Timeout),
    /// The request will not run from now on. The session reopens with its next one.
    #[error("the replicas have forgotten the session; the request may or may not have run")]
    Expired,
    /// The key-value store does not take the operation, which changed nothing.
    #[error(transparent)]
    Refused(#[from] KvError),
    /// The operation ran, but not on a key-value store.
    #[error("the result is not one of the key-value store; does the cluster run something else?")]
    UnexpectedResult,
    /// The order ran, but its result cannot be read.
    #[error("the result of the order cannot be read; is the cluster newer than this client?")]
    UnexpectedRuling,
    /// The member list has no such replica.
    #[error("replica {0} is not a member")]
    NoSuchReplica(ReplicaId),
}

fn fate(sent: bool) -> &'static str {
    if sent {
        "the request may or may not have run"
    } else {
        "the request was not sent"
    }
}

fn first(causes: &[(ReplicaId, String)]) -> String {
    (causes.first()).map_or_else(String::new, |(id, cause)| {
        format!("; replica {id}: {cause}")
    })
}

/// How far a request had come when its time ran out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Timeout {
    /// The time that it had.
    pub after: Duration,
    /// If false, too few replicas could be reached to open the session, and nothing ran. If true,
    /// the request may have run, or may still run before the session's next one.
    pub sent: bool,
    /// The number of members.
    pub replicas: usize,
    /// The replicas that gave an outcome; for a request that was not sent, those that were reached.
    pub answered: usize,
    /// The equal answers that a result needs: f+1.
    pub needed: usize,
    /// The replicas that gave no outcome, and said that they had no room.
    pub busy: usize,
    /// Each link that is not up, and why.
    pub down: Vec<(ReplicaId, String)>,
}

impl std::error::Error for Timeout {}

impl fmt::Display for Timeout {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "no result within {:?}: {} of {} replicas answered, and {} must agree",
            self.after, self.answered, self.replicas, self.needed
        )?;
        if self.busy > 0 {
            let (busy, mebibytes) = (self.busy, POOL_BYTES >> 20);
            write!(
                out,
                "; {busy} had no room in this key's share of the {mebibytes} MiB pool"
            )?;
        }
        write!(out, "; {}", fate(self.sent))?;
        for (id, cause) in self.down.iter().take(SHOWN_CAUSES) {
            write!(out, "; replica {id}: {cause}")?;
        }
        match self.down.len().saturating_sub(SHOWN_CAUSES) {
            0 => Ok(()),
            more => write!(out, "; {more} more down"),
        }
    }
}
