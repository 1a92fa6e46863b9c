//! What can go wrong on disk.

use std::{
    io,
    path::{Path, PathBuf},
};

use beware_types::{ClusterId, ReplicaId};

use crate::{MAX_RECORD_BYTES, identity::FORMAT_VERSION};

/// A failure of storage. Each message is one line that starts with a path.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says it")]
pub enum StorageError {
    #[error("{path}: cannot {action}: {cause}")]
    Io {
        path: PathBuf,
        action: &'static str,
        cause: io::Error,
    },
    #[error("{path}: not empty, so it cannot become a new data directory")]
    NotEmpty { path: PathBuf },
    #[error("{path}: holds other files and no replica's data; set \"data_dir\", or empty it")]
    Foreign { path: PathBuf },
    #[error("{path}: missing or empty")]
    Lost { path: PathBuf },
    #[error("{path}: the data directory is in use by another process")]
    InUse { path: PathBuf },
    #[error("{path}: has format version {found}, but this build reads version {FORMAT_VERSION}")]
    Version { path: PathBuf, found: u32 },
    #[error("{path}: the data directory belongs to cluster {found}, not to cluster {expected}")]
    OtherCluster {
        path: PathBuf,
        found: ClusterId,
        expected: ClusterId,
    },
    #[error("{path}: the data directory belongs to replica {found}, not to replica {expected}")]
    OtherReplica {
        path: PathBuf,
        found: ReplicaId,
        expected: ReplicaId,
    },
    #[error("{path}: damaged at offset {offset}: {cause}")]
    Damaged {
        path: PathBuf,
        offset: u64,
        cause: &'static str,
    },
    #[error("{path}: damaged: {cause}")]
    DamagedContents { path: PathBuf, cause: String },
    #[error("{path}: found damaged before the last restart")]
    Condemned { path: PathBuf },
    #[error("{path}: a record of {bytes} bytes is over the limit of {MAX_RECORD_BYTES}")]
    TooLarge { path: PathBuf, bytes: usize },
    #[error("{path}: an earlier write failed, so nothing more is written")]
    Halted { path: PathBuf },
}

impl StorageError {
    /// Whether data is gone, which [`Storage::renew`](crate::Storage::renew) is for. Any other
    /// failure leaves the data fit for use once its cause is removed.
    pub fn is_damage(&self) -> bool {
        matches!(
            self,
            Self::Lost { .. }
                | Self::Damaged { .. }
                | Self::DamagedContents { .. }
                | Self::Condemned { .. }
        )
    }
}

/// Says where an error happened.
pub(crate) trait Context<T> {
    fn context(self, action: &'static str, path: &Path) -> Result<T, StorageError>;
}

impl<T, E: Into<io::Error>> Context<T> for Result<T, E> {
    fn context(self, action: &'static str, path: &Path) -> Result<T, StorageError> {
        self.map_err(|cause| StorageError::Io {
            path: path.to_owned(),
            action,
            cause: cause.into(),
        })
    }
}
