//! What can go wrong, in words that fit on one line.

use std::{error::Error, time::Duration};

use beware_types::PublicKey;
use tonic::{Code, Status};

use crate::wire::Malformed;

const MAX_QUOTED_CHARS: usize = 300;

/// Why a link or a call failed. The caller knows which replica it addressed, and should say so.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TransportError {
    /// Our own key or TLS settings cannot be used.
    #[error("cannot set up TLS: {0}")]
    Tls(String),
    /// The system gave no timer.
    #[error("cannot make a timer for link emulation: {0}")]
    Timer(String),
    /// No connection came about.
    #[error("cannot connect to {address}: {cause}")]
    Unreachable {
        /// What was dialled.
        address: String,
        /// In the system's words.
        cause: String,
    },
    /// Somebody else answered.
    #[error("{address} does not hold the key {expected}; check the address and the cluster file")]
    WrongKey {
        /// What was dialled.
        address: String,
        /// The key of the replica that was meant.
        expected: PublicKey,
    },
    /// The replica turned our key away.
    #[error("{address} does not accept the key {key}; it must be in the member list")]
    Unlisted {
        /// What was dialled.
        address: String,
        /// Our key.
        key: PublicKey,
    },
    /// The replica's own words.
    #[error("refused: {0}")]
    Refused(String),
    /// The connection or the stream ended.
    #[error("connection lost: {0}")]
    Lost(String),
    /// The replica stayed silent for this long.
    #[error("no answer within {0:?}")]
    Stalled(Duration),
    /// The replica broke the protocol.
    #[error("malformed answer: {0}")]
    Malformed(String),
    /// There is nothing to fetch yet.
    #[error("the replica has no snapshot")]
    NoSnapshot,
}

// These are not `From` impls, which would make tonic part of the public interface.
impl TransportError {
    pub(crate) fn from_status(status: Status) -> Self {
        // A status that came over the wire has no source.
        match status.source() {
            Some(source) => Self::lost(source),
            None if status.code() == Code::NotFound => Self::NoSnapshot,
            None => Self::Refused(printable(status.message())),
        }
    }

    pub(crate) fn lost(mut error: &dyn Error) -> Self {
        while let Some(source) = error.source() {
            error = source;
        }
        Self::Lost(printable(&error.to_string()))
    }

    pub(crate) fn malformed(error: Malformed) -> Self {
        Self::Malformed(error.to_string())
    }

    pub(crate) fn ended() -> Self {
        Self::Lost("the replica ended the stream".into())
    }
}

/// A faulty replica chooses this text, and it ends up in logs and on terminals.
fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() { ' ' } else { c })
        .take(MAX_QUOTED_CHARS)
        .collect()
}
