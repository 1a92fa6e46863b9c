//! Why there is no backup, or no restored replica.

use std::{fmt::Display, io, path::Path};

/// A failure to save, read or restore. Its message is one line.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct BackupError {
    kind: ErrorKind,
    message: String,
}

/// What sort of failure it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file is no backup, or is not as it was saved.
    Damaged,
    /// The file has a later format.
    Newer,
    /// The state is not one that the given application can load.
    OtherApplication,
    /// The path of a new backup is taken.
    Exists,
    /// A path, key, cluster file or data directory is not one that this can be done with.
    Unsuitable,
    /// The disk, the cluster or the application failed.
    Failed,
}

impl BackupError {
    /// What sort of failure it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        let message = message.to_string();
        Self { kind, message }
    }

    pub(crate) fn at(kind: ErrorKind, path: &Path, cause: impl Display) -> Self {
        Self::new(kind, format_args!("{}: {cause}", path.display()))
    }

    pub(crate) fn damaged(path: &Path, cause: impl Display) -> Self {
        let cause = format_args!("the backup is damaged: {cause}; use another copy");
        Self::at(ErrorKind::Damaged, path, cause)
    }

    pub(crate) fn io(action: &'static str, path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::at(ErrorKind::Failed, path, format!("cannot {action}: {cause}"))
    }
}
