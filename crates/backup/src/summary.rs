//! What a backup holds.

use std::{
    path::{Path, PathBuf},
    time::{Duration, SystemTime},
};

use beware_app::StateMachine;
use beware_replica::Snapshot;
use beware_topology::Cluster;
use beware_types::{ClusterId, Digest, Membership, Slot};

use crate::{
    BackupError, ErrorKind,
    format::{Head, Intact},
    opaque::Opaque,
};

/// The end of the year 9999, past which no date can be shown.
const LAST_UNIX_S: u64 = 253_402_300_799;

/// What a backup holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The file.
    pub path: PathBuf,
    /// Its length.
    pub bytes: u64,
    /// The cluster that it says it is from. [`Self::check_cluster`] proves that.
    pub cluster: ClusterId,
    /// The last slot that it includes.
    pub slot: Slot,
    /// The application's digest, which a new cluster's file has as `restored_from`.
    pub state_digest: Digest,
    /// When saving began, by the saver's clock. No replica vouches for it.
    pub saved_at: SystemTime,
    founding: Membership,
}

impl Summary {
    /// Checks all of the backup at `path` that can be checked without its application: everything
    /// but that the state has its digest.
    pub fn read(path: &Path) -> Result<Self, BackupError> {
        Self::of_intact(path, &Intact::open(path)?)
    }

    /// Fails unless the replicas that signed the backup are, or were, members of `cluster`.
    pub fn check_cluster(&self, cluster: &Cluster) -> Result<(), BackupError> {
        let cause = if self.cluster != cluster.id {
            let (found, expected) = (self.cluster, cluster.id);
            format!("a backup of cluster {found}, not of cluster {expected}")
        } else if self.founding != *cluster.founding().head() {
            "the backup names this cluster, but has other founding keys or another f than the \
             cluster file; one of the two is false"
                .into()
        } else {
            return Ok(());
        };
        Err(BackupError::at(ErrorKind::Unsuitable, &self.path, cause))
    }

    pub(crate) fn of_intact(path: &Path, file: &Intact) -> Result<Self, BackupError> {
        let (head, stand_in) = (&file.head, Opaque(file.head.state));
        let body = file.body();
        match body.and_then(|mut body| Snapshot::read(&mut body, head.chain(), &stand_in)) {
            Ok(snapshot) => Ok(Self::new(path, file.file_bytes, head, &snapshot)),
            Err(cause) if cause.raw_os_error().is_none() => Err(BackupError::damaged(path, cause)),
            Err(cause) => Err(BackupError::io("read", path)(cause)),
        }
    }

    pub(crate) fn new(
        path: &Path,
        bytes: u64,
        head: &Head,
        snapshot: &Snapshot<impl StateMachine>,
    ) -> Self {
        let since_1970 = Duration::from_secs(head.saved_unix_s.min(LAST_UNIX_S));
        Self {
            path: path.to_owned(),
            bytes,
            cluster: head.cluster,
            slot: snapshot.slot(),
            state_digest: head.state,
            saved_at: SystemTime::UNIX_EPOCH + since_1970,
            founding: head.founding.clone(),
        }
    }
}
