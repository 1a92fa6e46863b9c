//! Reading a backup, and checking all of it.

use std::{io, path::Path};

use beware_app::StateMachine;
use beware_replica::Snapshot;
use beware_types::Chain;

use crate::{BackupError, ErrorKind, Summary, format::Intact};

/// A backup that is intact, whose state has the digest that f+1 of its members signed.
#[derive(Debug)]
pub struct Backup<A> {
    summary: Summary,
    app: A,
}

impl<A: StateMachine> Backup<A> {
    /// Reads and checks the file at `path`. `initial` is the application before its first slot.
    pub fn read(path: &Path, initial: &A) -> Result<Self, BackupError> {
        let file = Intact::open(path)?;
        let summary = Summary::of_intact(path, &file)?;
        let mut body = file.body().map_err(BackupError::io("read", path))?;
        match load(path, &mut body, file.head.chain(), initial)? {
            Ok(snapshot) => {
                let app = snapshot.app().clone();
                Ok(Self { summary, app })
            }
            Err(cause) => {
                let cause = format!(
                    "the file is intact and signed (slot {}, state digest {}), but the application \
                     cannot load that state from it ({cause}); it is another application's, or was forged",
                    summary.slot, summary.state_digest
                );
                Err(BackupError::at(ErrorKind::OtherApplication, path, cause))
            }
        }
    }

    /// What it holds.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The application after the backup's slot.
    pub fn app(&self) -> &A {
        &self.app
    }
}

/// The inner error is the fault of the bytes. The outer is that of our disk or our application.
pub(crate) fn load<A: StateMachine>(
    path: &Path,
    body: &mut dyn io::Read,
    founding: Chain,
    initial: &A,
) -> Result<io::Result<Snapshot<A>>, BackupError> {
    let read = Snapshot::read(body, founding, initial);
    if let Some(cause) = initial.failure() {
        let message = format!("the application failed: {cause}");
        return Err(BackupError::new(ErrorKind::Failed, message));
    }
    match read {
        Err(cause) if cause.raw_os_error().is_some() => Err(BackupError::io("read", path)(cause)),
        read => Ok(read),
    }
}
