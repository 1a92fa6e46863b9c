//! The calling side.

mod client_link;
mod connection;
mod peers;
mod redial;
mod snapshot;

use std::time::Duration;

use beware_types::{PublicKey, ReplicaId};

#[cfg(test)]
pub(crate) use self::connection::Connection;
pub use self::{
    client_link::{ClientLink, EncodedRequest, LinkEvent},
    peers::Peers,
    snapshot::SnapshotSource,
};
use crate::{Transit, TransportError};

/// A replica to call.
#[derive(Clone, Debug)]
pub struct Remote {
    /// Its id in the member list.
    pub id: ReplicaId,
    /// Whoever answers must hold this key.
    pub key: PublicKey,
    /// `host:port`, resolved anew for every attempt.
    pub address: String,
    /// The emulated delay on the way there.
    pub delay_out: Transit,
    /// The emulated delay on the way back.
    pub delay_back: Transit,
}

/// Waits for a call or for the next item of a stream, but not for ever.
async fn within<T>(
    limit: Duration,
    answer: impl Future<Output = Result<T, tonic::Status>>,
) -> Result<T, TransportError> {
    tokio::time::timeout(limit, answer)
        .await
        .map_err(|_| TransportError::Stalled(limit))?
        .map_err(TransportError::from_status)
}
