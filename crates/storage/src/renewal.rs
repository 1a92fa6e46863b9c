//! A new data directory in place of a lost or damaged one.
//!
//! The new identity is durable before the journal is touched, so an incarnation never meets a
//! journal that lacks its votes. After a crash at any step, the next start finds `damaged/next` or
//! a missing part, and renews again.
//!
//! What is left goes to `damaged/1`, and stays there at least until the replica votes again. By
//! then its log holds all that the old one did. A directory that is damaged before that has
//! nothing but what peers gave it, so only the latest of those is kept, as `damaged/2`.

use std::{
    fs::{self, File},
    io::Read,
    path::{Path, PathBuf},
};

use beware_types::{ClusterId, Incarnation, ReplicaId};

use crate::{
    Storage, StorageError,
    error::Context,
    files,
    identity::{self, Lock, Owner},
    journal, snapshots, store,
};

const DAMAGED: &str = "damaged";
const NEXT: &str = "damaged/next";
const SUPERSEDED: &str = "damaged/superseded";
const COPIES: [&str; 2] = ["damaged/1", "damaged/2"];
const PARTS: [&str; 3] = [journal::FILE, store::DIRECTORY, snapshots::DIRECTORY];

impl Storage {
    /// Moves what is left of `dir` under `dir/damaged`, and makes an empty data directory with a
    /// fresh incarnation. One that is in use, or not this replica's, is left untouched.
    pub fn renew(dir: &Path, cluster: ClusterId, replica: ReplicaId) -> Result<(), StorageError> {
        let renewal = Renewal::prepare(dir, Owner { cluster, replica })?;
        Renewal::STEPS.iter().try_for_each(|step| step(&renewal))
    }

    /// Makes [`Self::open`] report damage until `dir` is renewed.
    pub fn condemn(dir: &Path) -> Result<(), StorageError> {
        files::create_directory(&dir.join(DAMAGED))?;
        files::create_directory(&dir.join(NEXT))
    }

    /// Notes that the replica may vote, so that the next renewal can delete what earlier ones left.
    pub fn supersede_damaged(&mut self) -> Result<(), StorageError> {
        if files::exists(&self.dir.join(DAMAGED))? {
            self.commit(true)?;
            files::create_directory(&self.dir.join(SUPERSEDED))?;
        }
        Ok(())
    }
}

/// Fails if a renewal of `dir` is due or unfinished.
pub(crate) fn check(dir: &Path) -> Result<(), StorageError> {
    if files::exists(&dir.join(NEXT))? {
        return Err(StorageError::Condemned { path: dir.into() });
    }
    Ok(())
}

struct Renewal {
    dir: PathBuf,
    owner: Owner,
    lock: Lock,
}

type Step = fn(&Renewal) -> Result<(), StorageError>;

impl Renewal {
    const STEPS: [Step; 5] = [
        |this| Storage::condemn(&this.dir),
        Self::replace_identity,
        Self::gather_parts,
        Self::shelve,
        |this| Storage::create_parts(&this.dir),
    ];

    fn prepare(dir: &Path, owner: Owner) -> Result<Self, StorageError> {
        if let Err(error) = owner.check(dir)
            && !error.is_damage()
        {
            return Err(error);
        }
        fs::create_dir_all(dir).context("create", dir)?;
        files::sync_parent(dir)?;
        if !looks_ours(dir)? {
            return Err(StorageError::Foreign { path: dir.into() });
        }
        let (dir, lock) = (dir.to_owned(), Lock::take(dir)?);
        Ok(Self { dir, owner, lock })
    }

    fn replace_identity(&self) -> Result<(), StorageError> {
        let path = self.dir.join(identity::FILE);
        let copy = self.dir.join(NEXT).join(identity::FILE);
        if !files::exists(&copy)? && fs::metadata(&path).context("read", &path)?.len() > 0 {
            fs::copy(&path, &copy).context("copy", &path)?;
        }
        let [high, low] = [files::random(&path)?, files::random(&path)?].map(u128::from);
        let incarnation = Incarnation((high << 64 | low).max(1));
        (self.lock).write_identity(&self.dir, self.owner, incarnation)
    }

    fn gather_parts(&self) -> Result<(), StorageError> {
        let next = self.dir.join(NEXT);
        for part in PARTS {
            let path = self.dir.join(part);
            if files::exists(&path)? {
                fs::rename(&path, next.join(part)).context("move", &path)?;
            }
        }
        files::sync(&next)?;
        files::sync(&self.dir)
    }

    fn shelve(&self) -> Result<(), StorageError> {
        let [next, superseded] = [NEXT, SUPERSEDED].map(|name| self.dir.join(name));
        let [first, second] = COPIES.map(|name| self.dir.join(name));
        if files::exists(&superseded)? {
            files::remove_tree(&first)?;
            files::remove_tree(&second)?;
            files::remove_tree(&superseded)?;
        }
        if files::list(&next)?.is_empty() {
            return files::remove_tree(&next);
        }
        let place = if files::exists(&first)? {
            second
        } else {
            first
        };
        files::remove_tree(&place)?;
        fs::rename(&next, &place).context("move", &next)?;
        files::sync_parent(&place)
    }
}

/// Whether a file of ours is recognisable, or there is nothing under any other name.
fn looks_ours(dir: &Path) -> Result<bool, StorageError> {
    let starts_with = |name, magic: [u8; 8]| {
        let mut start = [0; 8];
        let read = File::open(dir.join(name)).and_then(|mut file| file.read_exact(&mut start));
        read.is_ok() && start == magic
    };
    let is_expected = |path: &PathBuf| {
        // The last is at the root of a new file system.
        let mut names = PARTS
            .iter()
            .chain(&[identity::FILE, DAMAGED, "application", "lost+found"]);
        names.any(|name| files::name(path) == Some(name)) || files::is_temporary(path)
    };
    Ok(starts_with(identity::FILE, identity::MAGIC)
        || starts_with(journal::FILE, journal::MAGIC)
        || files::list(dir)?.iter().all(is_expected))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crash_after_any_step_revives_no_incarnation_and_loses_no_remains() {
        let (cluster, replica) = (ClusterId([7; 16]), ReplicaId(3));
        for done in 1..=Renewal::STEPS.len() {
            let scratch = tempfile::tempdir().unwrap();
            let dir = scratch.path();
            let open = || Storage::open(dir, cluster, replica);
            Storage::create(dir, cluster, replica).unwrap();
            let journal = fs::read(dir.join("journal")).unwrap();

            let renewal = Renewal::prepare(dir, Owner { cluster, replica }).unwrap();
            (Renewal::STEPS[..done].iter()).for_each(|step| step(&renewal).unwrap());
            drop(renewal);
            if done < Renewal::STEPS.len() {
                assert!(open().unwrap_err().is_damage(), "after {done}");
                Storage::renew(dir, cluster, replica).unwrap();
            }
            assert_ne!(open().unwrap().0.incarnation(), Incarnation::FOUNDING);
            assert_eq!(fs::read(dir.join("damaged/1/journal")).unwrap(), journal);
        }
    }
}
