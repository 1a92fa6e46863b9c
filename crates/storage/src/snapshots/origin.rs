//! The application's first state, in a cluster that was restored from a backup.
//!
//! The file is the state's digest, the body, and a BLAKE3 hash of both. The hash tells damage from
//! the state of another application.

use std::{
    fs::{self, File},
    io::{self, BufReader, BufWriter, Read, Seek, Take, Write},
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
};

use beware_types::{ClusterId, Digest, ReplicaId, Slot};

use super::Snapshots;
use crate::{
    Storage, StorageError,
    error::Context,
    files,
    identity::{Lock, Owner},
    store::Store,
};

const FILE: &str = "origin";
const HASH_BYTES: u64 = 32;

/// A first state whose file is intact.
#[derive(Debug)]
pub struct Origin {
    /// Where it is, for messages.
    pub path: PathBuf,
    /// What the application made of the body when it was written.
    pub digest: Digest,
    /// What the application saved.
    pub body: Take<BufReader<File>>,
}

impl Storage {
    /// Stores what `body` writes as the state before the first slot, durably and all at once.
    ///
    /// Refuses a directory that has run, unless all that it did was wait for this state.
    pub fn put_origin(
        dir: &Path,
        cluster: ClusterId,
        replica: ReplicaId,
        digest: Digest,
        body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), StorageError> {
        let (owner, snapshots) = (Owner { cluster, replica }, Snapshots::path(dir));
        owner.check(dir)?;
        let lock = Lock::take(dir)?;
        // sled makes its files when it is first opened.
        if files::list(&Store::path(dir))?.is_empty() {
            files::remove_temporaries(&snapshots)?;
            return write(&snapshots, digest, body);
        }
        let has_run = || Err(StorageError::HasRun { path: dir.into() });
        if !(files::list(&snapshots)?.iter()).all(|path| files::is_temporary(path)) {
            return has_run();
        }
        drop(lock);
        let (storage, _) = Self::open(dir, cluster, replica)?;
        if storage.log(Slot(1)).next().is_some() || storage.snapshots().newest()?.is_some() {
            return has_run();
        }
        write(&snapshots, digest, body)
    }
}

impl Snapshots {
    /// What [`Storage::put_origin`] stored, until [`Self::prune`] finds a snapshot in its place.
    pub fn origin(&self) -> Result<Option<Origin>, StorageError> {
        let path = self.0.dir.join(FILE);
        if !files::exists(&path)? {
            return Ok(None);
        }
        let Some((digest, body)) = read(&path).context("read", &path)? else {
            let cause = "wrong checksum".into();
            return Err(StorageError::DamagedContents { path, cause });
        };
        Ok(Some(Origin { path, digest, body }))
    }

    pub(super) fn remove_origin(&self) -> Result<(), StorageError> {
        let path = self.0.dir.join(FILE);
        match fs::remove_file(&path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
            removed => removed.context("delete", &path),
        }
    }
}

fn write(
    snapshots: &Path,
    digest: Digest,
    body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), StorageError> {
    let (draft, path) = (files::temporary(snapshots)?, snapshots.join(FILE));
    let fill = |mut file: &File| {
        let mut writer = BufWriter::new(file);
        writer.write_all(&digest.0)?;
        body(&mut writer)?;
        writer.flush()?;
        let hash = hash(file, file.metadata()?.len())?;
        file.write_all(hash.as_bytes())
    };
    fill(draft.as_file()).context("write", &path)?;
    files::install(draft, &path).map(drop)
}

fn read(path: &Path) -> io::Result<Option<(Digest, Take<BufReader<File>>)>> {
    let mut file = File::open(path)?;
    let Some(body_bytes) = file.metadata()?.len().checked_sub(2 * HASH_BYTES) else {
        return Ok(None);
    };
    let (mut digest, mut stored) = ([0; 32], [0; 32]);
    file.read_exact_at(&mut stored, HASH_BYTES + body_bytes)?;
    if hash(&file, HASH_BYTES + body_bytes)? != stored {
        return Ok(None);
    }
    file.rewind()?;
    file.read_exact(&mut digest)?;
    let body = BufReader::new(file).take(body_bytes);
    Ok(Some((Digest(digest), body)))
}

/// Of the first `bytes`, after which it leaves the file's position.
fn hash(mut file: &File, bytes: u64) -> io::Result<blake3::Hash> {
    file.rewind()?;
    let mut hasher = blake3::Hasher::new();
    Ok(hasher.update_reader(file.take(bytes))?.finalize())
}
