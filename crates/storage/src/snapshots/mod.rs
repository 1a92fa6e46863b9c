//! Snapshot files, named by slot. Each is a body, which is the caller's to define and to verify,
//! and then a manifest.

mod assembly;
mod draft;
mod manifest;
mod origin;

use std::{
    fs::{self, File},
    io::{self, BufReader, Read, Take},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use beware_types::Slot;

pub use self::{
    assembly::Assembly,
    manifest::{Chunk, Manifest},
    origin::Origin,
};
use self::{
    draft::Draft,
    manifest::{Chunker, read_range},
};
use crate::{StorageError, error::Context, files, identity::Lock, store::Store};

pub(crate) const DIRECTORY: &str = "snapshots";
const SUFFIX: &str = ".snapshot";

/// The snapshots of a data directory, for use from any thread. Every method blocks on the disk.
/// The directory stays locked while a clone exists.
#[derive(Clone, Debug)]
pub struct Snapshots(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    dir: PathBuf,
    store: Arc<Store>,
    pruning: Mutex<()>,
    // Last, so that sled is closed before another process may open it.
    _lock: Lock,
}

impl Snapshots {
    pub(crate) fn open(dir: &Path, store: Arc<Store>, lock: Lock) -> Result<Self, StorageError> {
        let dir = Self::path(dir);
        files::remove_temporaries(&dir)?;
        // A killed process may have renamed a snapshot without syncing the name.
        files::sync(&dir)?;
        let snapshots = Self(Arc::new(Shared {
            dir,
            store,
            pruning: Mutex::new(()),
            _lock: lock,
        }));
        let newest = snapshots.list()?.pop().map(|(slot, _)| slot);
        match snapshots.0.store.newest_checkpoint()? {
            Some(slot) if Some(slot) > newest => {
                let path = snapshots.file_path(slot);
                Err(StorageError::Lost { path })
            }
            _ => Ok(snapshots),
        }
    }

    pub(crate) fn path(dir: &Path) -> PathBuf {
        dir.join(DIRECTORY)
    }

    /// Stores what `body` writes as the snapshot after `slot`, durably and all at once. Returns
    /// its size in bytes.
    pub fn write(
        &self,
        slot: Slot,
        body: impl FnOnce(&mut dyn io::Write) -> io::Result<()>,
    ) -> Result<u64, StorageError> {
        let (mut draft, path) = (Draft::new(&self.0.dir)?, self.file_path(slot));
        let mut chunker = Chunker::new(slot, |offset, data: &[u8]| draft.write_at(offset, data));
        let manifest = body(&mut chunker).and_then(|()| chunker.finish());
        draft.install(&manifest.context("write", &path)?, &path)
    }

    /// The body of the snapshot at `path`. Its limit is its size.
    pub fn read(path: &Path) -> Result<Take<impl Read + use<>>, StorageError> {
        let file = File::open(path).context("open", path)?;
        let Some(manifest) = Manifest::of(&file).context("read", path)? else {
            let (path, cause) = (path.into(), "the manifest is not valid".into());
            return Err(StorageError::DamagedContents { path, cause });
        };
        Ok(BufReader::new(file).take(manifest.body_bytes()))
    }

    /// Whether every byte of the snapshot at `path` is as it was written.
    pub fn is_intact(path: &Path) -> Result<bool, StorageError> {
        let file = File::open(path).context("open", path)?;
        let Some(manifest) = Manifest::of(&file).context("read", path)? else {
            return Ok(false);
        };
        for chunk in &manifest.chunks {
            if !chunk.matches(&read_range(&file, &chunk.range).context("read", path)?) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The snapshot with the highest slot. Once a newer one exists, [`Self::prune`] may delete the
    /// file; one that is open by then stays readable.
    pub fn newest(&self) -> Result<Option<(Slot, PathBuf)>, StorageError> {
        Ok(self.list()?.pop())
    }

    /// Deletes every snapshot but the newest, and the decided log through the snapshot before it.
    /// The log in between stays, to serve peers that are only a little behind. A snapshot also
    /// takes the place of the origin.
    pub fn prune(&self) -> Result<(), StorageError> {
        let pruning = self.0.pruning.lock();
        let _pruning = pruning.unwrap_or_else(PoisonError::into_inner);
        let mut older = self.list()?;
        let Some((newest, _)) = older.pop() else {
            return Ok(());
        };
        // Another thread may have renamed the newest without having synced the name yet.
        files::sync(&self.0.dir)?;
        let previous = older.last().map(|(slot, _)| *slot);
        self.0.store.advance_checkpoints(newest, previous)?;
        self.remove_origin()?;
        older
            .iter()
            .try_for_each(|(_, path)| fs::remove_file(path).context("delete", path))
    }

    fn list(&self) -> Result<Vec<(Slot, PathBuf)>, StorageError> {
        let slot_of = |path: &Path| files::name(path)?.strip_suffix(SUFFIX)?.parse().ok();
        let mut snapshots: Vec<_> = files::list(&self.0.dir)?
            .into_iter()
            .filter_map(|path| Some((Slot(slot_of(&path)?), path)))
            .collect();
        snapshots.sort();
        Ok(snapshots)
    }

    fn file_path(&self, slot: Slot) -> PathBuf {
        self.0.dir.join(format!("{slot:020}{SUFFIX}"))
    }
}
