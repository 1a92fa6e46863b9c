//! Bringing a replica back from its data directory.

use std::{
    io,
    path::{Path, PathBuf},
};

use beware_app::StateMachine;
use beware_replica::{Effects, EpochPromise, Recovery, Replica, Setup, Snapshot};
use beware_storage::{Snapshots, Storage, StorageError};
use beware_transport::ReplySink;
use tracing::warn;

use crate::{error::Cause, founding::Founding, history::History, snapshot_policy::SnapshotPolicy};

#[derive(Debug)]
pub(crate) struct Restored<A> {
    pub(crate) replica: Replica<A, ReplySink>,
    /// Of the recovery, and not yet carried out.
    pub(crate) effects: Effects<A, ReplySink>,
    /// The application before its first slot.
    pub(crate) initial: A,
    pub(crate) storage: Storage,
    pub(crate) history: History,
    pub(crate) snapshot_policy: SnapshotPolicy,
}

impl<A: StateMachine> Restored<A> {
    /// Replaces a directory that is lost or damaged. The incarnation in `setup` is overwritten.
    pub(crate) fn open(dir: &Path, setup: Setup, app: A) -> Result<Self, Cause> {
        match Self::read(dir, setup.clone(), app.clone()) {
            Err(cause) if cause.is_damage() => {
                Storage::renew(dir, setup.signer.cluster, setup.signer.id)?;
                warn!(
                    "{cause}; the replica may have forgotten votes, so it starts empty, catches up \
                     from its peers, and votes again from a new epoch; what was left is in {}",
                    dir.join("damaged").display()
                );
                Self::read(dir, setup, app)
            }
            other => other,
        }
    }

    fn read(dir: &Path, mut setup: Setup, app: A) -> Result<Self, Cause> {
        let (storage, journal) = Storage::open(dir, setup.signer.cluster, setup.signer.id)?;
        setup.incarnation = storage.incarnation();
        let history = History::load(&storage, dir, Founding::of(&setup))?;
        let promises = journal.iter().map(|record| borsh::from_slice(record));
        let promises: Result<Vec<EpochPromise>, _> = promises.collect();
        let promises = promises.map_err(Cause::damaged(dir))?;

        let mut snapshot_policy = SnapshotPolicy::new(setup.tuning.snapshot_log_bytes);
        let mut snapshot = None;
        if let Some((_, path)) = storage.snapshots().newest()? {
            let mut body = Snapshots::read(&path)?;
            snapshot_policy.stored(body.limit());
            let read = Snapshot::read(&mut body, setup.founding(), &app);
            check(&app)?;
            snapshot = Some(read.map_err(|cause| unreadable(path, cause))?);
        }

        let mut recovery = Recovery::new(setup, app.clone(), snapshot);
        for decision in storage.log(recovery.next_slot()) {
            let decision = decision?;
            recovery.replay(&decision).map_err(Cause::damaged(dir))?;
            check(recovery.app())?;
            snapshot_policy.logged(&decision);
        }

        let mut seed = [0; 32];
        getrandom::fill(&mut seed).map_err(Cause::system("draw random numbers"))?;
        let mut effects = Effects::default();
        let replica = recovery.finish(promises, seed, &mut effects);
        Ok(Self {
            replica: replica.map_err(Cause::damaged(dir))?,
            effects,
            initial: app,
            history,
            storage,
            snapshot_policy,
        })
    }
}

/// An application that fails says nothing against the data directory.
pub(crate) fn check(app: &impl StateMachine) -> Result<(), Cause> {
    app.failure().map(Cause::Application).map_or(Ok(()), Err)
}

fn unreadable(path: PathBuf, cause: io::Error) -> Cause {
    if cause.raw_os_error().is_none() {
        return Cause::damaged(path)(cause);
    }
    let action = "read";
    StorageError::Io {
        path,
        action,
        cause,
    }
    .into()
}
