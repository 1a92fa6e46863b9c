//! Giving a replica of a new cluster its first state.

use beware_app::StateMachine;
use beware_storage::{Storage, StorageError};
use beware_topology::NodeConfig;

use crate::{Backup, BackupError, ErrorKind};

impl<A: StateMachine> Backup<A> {
    /// Puts the state into the data directory of `replica`, whole or not at all. Its cluster file
    /// must have the state's digest as `restored_from`, and the replica must not have run.
    pub fn restore(&self, replica: &NodeConfig) -> Result<(), BackupError> {
        let (cluster, digest) = (&replica.cluster, self.summary().state_digest);
        if cluster.origin != Some(digest) {
            let cause = match cluster.origin {
                Some(origin) => format!(
                    "its cluster begins with the state {origin}, but the backup holds {digest}; \
                     use the backup that the cluster file names"
                ),
                None => format!(
                    "its cluster does not begin with a backup; make a new one with \
                     `beware init --restored-from {digest}`"
                ),
            };
            return Err(BackupError::at(ErrorKind::Unsuitable, &replica.path, cause));
        }
        let save = |writer: &mut dyn std::io::Write| self.app().save(writer);
        Storage::put_origin(&replica.data_dir, cluster.id, replica.id, digest, save)
            .map_err(explain)
    }
}

fn explain(cause: StorageError) -> BackupError {
    match cause {
        StorageError::Io { .. } => BackupError::new(ErrorKind::Failed, cause),
        _ if cause.is_damage() => BackupError::new(
            ErrorKind::Unsuitable,
            format!("{cause}; just start the replica, which then gets the state from its peers"),
        ),
        _ => BackupError::new(ErrorKind::Unsuitable, cause),
    }
}
