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
            // Called damage, the wrong program would cost every replica that it starts its vote.
            if read.as_ref().is_err_and(|it| it.raw_os_error().is_none())
                && Snapshots::is_intact(&path)?
            {
                return Err(Cause::Application(format!(
                    "it cannot load {}, which is intact; start the application, and the version of \
                     it, that wrote the file",
                    path.display()
                )));
            }
            snapshot = Some(read.map_err(|cause| unreadable(path, cause))?);
        }

        let first = match snapshot {
            Some(_) => app.clone(),
            None => first_state(&storage.snapshots(), &setup, &app)?,
        };
        let mut recovery = Recovery::new(setup, first, snapshot);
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

/// The application before the first slot: `initial`, unless a backup was restored here.
fn first_state<A: StateMachine>(
    snapshots: &Snapshots,
    setup: &Setup,
    initial: &A,
) -> Result<A, Cause> {
    let origin = match snapshots.origin() {
        // It holds no vote, so it is only a log after it that makes the directory useless.
        Err(cause) if cause.is_damage() => {
            warn!("{cause}");
            None
        }
        other => other?,
    };
    let Some(mut origin) = origin else {
        if setup.origin.is_some_and(|it| it != initial.digest()) {
            warn!(
                "the cluster begins with a backup that is not here, so the replica waits for a \
                 peer's snapshot; if no peer has the backup, stop and run `beware snapshot restore`"
            );
        }
        return Ok(initial.clone());
    };
    if setup.origin != Some(origin.digest) {
        let (path, was) = (
            origin.path,
            format!("restored_from = \"{}\"", origin.digest),
        );
        return Err(Cause::Refounded { path, was });
    }
    let loaded = initial.load_beside(&mut origin.body);
    check(initial)?;
    match loaded {
        Ok(app) if app.digest() == origin.digest => Ok(app),
        Err(cause) if cause.raw_os_error().is_some() => Err(unreadable(origin.path, cause)),
        // The file is intact. Called damage, this mistake would cost every replica its vote.
        _ => Err(Cause::Application(format!(
            "it cannot load the backup's state in {}; start the application that it came from",
            origin.path.display()
        ))),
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
