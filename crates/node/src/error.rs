//! Why a daemon does not start, or stops.

use std::{io, net::SocketAddr, path::PathBuf};

use beware_storage::StorageError;
use beware_transport::TransportError;

/// A failure of the daemon. Its message is one line.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct NodeError(#[from] pub(crate) Cause);

#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
    #[error("{path}: cannot listen on {address}: {cause}; free the port, or set \"{key}\"")]
    Listen {
        key: &'static str,
        path: PathBuf,
        address: SocketAddr,
        cause: io::Error,
    },
    #[error(transparent)]
    Storage(#[from] StorageError),
    #[error(
        "{path}: written under a cluster file with {was}; that cannot change, so put it back (members change with `beware member` and `beware client`)"
    )]
    Refounded { path: PathBuf, was: String },
    #[error("{path}: damaged: {cause}")]
    Damaged { path: PathBuf, cause: String },
    #[error(transparent)]
    Transport(#[from] TransportError),
    #[error("the application failed: {0}")]
    Application(String),
    #[error("cannot {action}: {cause}")]
    System { action: &'static str, cause: String },
}

impl Cause {
    /// Whether the data directory is beyond use.
    pub(crate) fn is_damage(&self) -> bool {
        match self {
            Self::Storage(error) => error.is_damage(),
            other => matches!(other, Self::Damaged { .. }),
        }
    }

    pub(crate) fn system<E: ToString>(action: &'static str) -> impl Fn(E) -> Self {
        move |cause| Self::System {
            action,
            cause: cause.to_string(),
        }
    }

    pub(crate) fn damaged<E: ToString>(path: impl Into<PathBuf>) -> impl FnOnce(E) -> Self {
        move |cause| Self::Damaged {
            path: path.into(),
            cause: cause.to_string(),
        }
    }
}
