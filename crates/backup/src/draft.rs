//! A backup that does not have its name yet.

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
};

use tempfile::NamedTempFile;

use crate::{BackupError, ErrorKind};

/// A hidden file beside where a backup is to be, for its owner alone. Dropping it deletes the file.
#[derive(Debug)]
pub struct Draft {
    file: NamedTempFile,
    path: PathBuf,
    replaces: bool,
}

impl Draft {
    /// For a backup at `path`, where there must be nothing.
    pub fn new(path: &Path) -> Result<Self, BackupError> {
        Self::begin(path, false)
    }

    /// Like [`Self::new`], but a file at `path` is replaced, once the backup is complete.
    pub fn replacing(path: &Path) -> Result<Self, BackupError> {
        Self::begin(path, true)
    }

    fn begin(path: &Path, replaces: bool) -> Result<Self, BackupError> {
        let refuse = |cause: String| BackupError::at(ErrorKind::Unsuitable, path, cause);
        let is_directory = path.as_os_str().as_encoded_bytes().ends_with(b"/");
        match path.symlink_metadata() {
            Ok(found) if found.is_file() && replaces => {}
            Ok(found) if found.is_file() => return Err(exists(path)),
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                return Err(refuse(format!("cannot write here: {cause}")));
            }
            Err(_) if path.file_name().is_some() && !is_directory => {}
            _ => return Err(refuse("not a regular file; name a new one".into())),
        }
        // The library's message would name a path that the user has never seen.
        let file = NamedTempFile::with_prefix_in(".beware-", directory(path))
            .map_err(|cause| refuse(format!("cannot write in its directory: {}", cause.kind())))?;
        Ok(Self {
            file,
            path: path.to_owned(),
            replaces,
        })
    }

    pub(crate) fn file(&self) -> &File {
        self.file.as_file()
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// After a crash, the path has either what it had or the whole backup.
    pub(crate) fn install(self) -> Result<(), BackupError> {
        let (path, failed) = (&self.path, BackupError::io("write", &self.path));
        self.file.as_file().sync_all().map_err(&failed)?;
        let named = match self.replaces {
            true => self.file.persist(path),
            false => self.file.persist_noclobber(path),
        };
        named.map_err(|it| match it.error.kind() {
            io::ErrorKind::AlreadyExists => exists(path),
            _ => failed(it.error),
        })?;
        (File::open(directory(path)).and_then(|dir| dir.sync_all())).map_err(failed)
    }
}

fn directory(path: &Path) -> PathBuf {
    Path::new(".").join(path.parent().unwrap_or(Path::new("")))
}

fn exists(path: &Path) -> BackupError {
    BackupError::at(ErrorKind::Exists, path, "it exists; name a new file")
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_file_that_appears_meanwhile_is_not_replaced() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("backup");
        let draft = Draft::new(&path).unwrap();
        fs::write(&path, "theirs").unwrap();

        assert_eq!(draft.install().unwrap_err().kind(), ErrorKind::Exists);
        assert_eq!(fs::read(&path).unwrap(), b"theirs");
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 1);
    }
}
