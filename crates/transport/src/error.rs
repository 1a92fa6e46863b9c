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
    #[error("cannot set up TLS: {0}")]
    Tls(String),
    #[error("cannot make a timer for link emulation: {0}")]
    Timer(String),
    #[error("cannot connect to {address}: {cause}")]
    Unreachable { address: String, cause: String },
    #[error("{address} does not hold the key {expected}; check the address and the cluster file")]
    WrongKey {
        address: String,
        expected: PublicKey,
    },
    #[error("{address} does not accept the key {key}; it must be in the member list")]
    Unlisted { address: String, key: PublicKey },
    /// The replica's own words.
    #[error("refused: {0}")]
    Refused(String),
    #[error("connection lost: {0}")]
    Lost(String),
    #[error("no answer within {0:?}")]
    Stalled(Duration),
    #[error("malformed answer: {0}")]
    Malformed(String),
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
