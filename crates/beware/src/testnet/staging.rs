//! Builds a directory out of sight, so that it appears whole or not at all.

use std::{
    fs,
    io::{self, ErrorKind},
    path::{Component, Path, PathBuf},
};

use tempfile::TempDir;

use super::cannot_write;
use crate::failure::Failure;

/// A hidden directory that is removed, with all that was not published, when it is dropped.
#[derive(Debug)]
pub struct Staging {
    /// The longest part of the target's path that exists. It may be a mount point or the working
    /// directory, so it is filled, never replaced.
    anchor: PathBuf,
    /// The rest of the target's path.
    missing: PathBuf,
    hidden: TempDir,
}

impl Staging {
    /// Refuses a `target` that is neither missing nor an empty directory.
    pub fn for_new_directory(target: &Path) -> Result<Self, Failure> {
        let refuse = |path: &Path, cause: &str| {
            let path = path.display();
            Failure::input(format!("{path}: {cause}; name a new or empty directory"))
        };
        let failed = |cause| cannot_write(target, &cause);
        let (anchor, missing) = split(target.components().as_path());
        if !anchor.is_dir() {
            return Err(refuse(anchor, "this is not a directory"));
        }
        if missing.components().any(|c| c == Component::ParentDir) {
            return Err(refuse(target, "\"..\" follows a missing directory"));
        }
        let exists = missing.as_os_str().is_empty();
        if exists && fs::read_dir(anchor).map_err(failed)?.next().is_some() {
            return Err(refuse(target, "the directory is not empty"));
        }
        let hidden = TempDir::with_prefix_in(".beware-", anchor).map_err(|cause| {
            // The library's message would name a path that the user has never seen.
            let (anchor, kind) = (anchor.display(), cause.kind());
            Failure::operation(format!("{anchor}: cannot create a directory here: {kind}"))
        })?;
        Ok(Self {
            hidden,
            anchor: anchor.to_owned(),
            missing: missing.to_owned(),
        })
    }

    /// Where to build what the target is to hold.
    pub fn path(&self) -> PathBuf {
        self.hidden.path().join(&self.missing)
    }

    /// Moves everything into place. For a new target, that is one rename.
    pub fn publish(self) -> io::Result<()> {
        let staged = |name| self.hidden.path().join(name);
        let entries = fs::read_dir(self.hidden.path())?;
        let names = entries.map(|entry| Ok(entry?.file_name()));
        let mut names: Vec<_> = names.collect::<io::Result<_>>()?;
        // A rename replaces a file but not a full directory. With directories first, the loser of
        // a race for one target stops before it has replaced anything.
        names.sort_by_cached_key(|name| (!self.hidden.path().join(name).is_dir(), name.clone()));
        for (moved, name) in names.iter().enumerate() {
            if let Err(cause) = fs::rename(staged(name), self.anchor.join(name)) {
                for name in &names[..moved] {
                    fs::rename(self.anchor.join(name), staged(name))?;
                }
                return Err(cause);
            }
        }
        Ok(())
    }
}

/// The longest part of `path` that may exist, and the rest.
fn split(path: &Path) -> (&Path, &Path) {
    let is_missing = |part: &Path| {
        let kind = part.symlink_metadata().err().map(|cause| cause.kind());
        matches!(kind, Some(ErrorKind::NotFound | ErrorKind::NotADirectory))
    };
    let anchor = path.ancestors().find(|part| !is_missing(part));
    let split = anchor.and_then(|anchor| Some((anchor, path.strip_prefix(anchor).ok()?)));
    split.unwrap_or((Path::new("."), path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_that_fails_takes_back_the_earlier_ones() {
        let target = TempDir::new().unwrap();
        let staging = Staging::for_new_directory(target.path()).unwrap();
        for name in ["a", "b"] {
            fs::create_dir(staging.path().join(name)).unwrap();
        }
        fs::create_dir_all(target.path().join("b/theirs")).unwrap();

        assert!(staging.publish().is_err());
        assert_eq!(fs::read_dir(target.path()).unwrap().count(), 1);
        assert!(target.path().join("b/theirs").exists());
    }
}
