//! The handle through which a replica writes.

use std::{
    fs, iter,
    path::{Path, PathBuf},
    sync::Arc,
};

use beware_types::{ClusterId, Decision, Epoch, Incarnation, ReplicaId, Slot};

use crate::{
    Snapshots, StorageError,
    error::Context,
    files,
    identity::{Lock, Owner},
    journal::{Journal, Kind, Record},
    renewal,
    store::Store,
};

/// An open data directory.
///
/// After one write has failed, all later ones are refused: the kernel may have dropped the data,
/// and a second sync would report success all the same.
#[derive(Debug)]
pub struct Storage {
    pub(crate) dir: PathBuf,
    incarnation: Incarnation,
    journal: Journal,
    halted: bool,
    store: Arc<Store>,
    // Holds the lock, so it is dropped last.
    snapshots: Snapshots,
}

impl Storage {
    /// Makes the data directory of a replica that has never run. `dir` must be missing or empty.
    pub fn create(dir: &Path, cluster: ClusterId, replica: ReplicaId) -> Result<(), StorageError> {
        fs::create_dir_all(dir).context("create", dir)?;
        if !files::list(dir)?.is_empty() {
            return Err(StorageError::NotEmpty { path: dir.into() });
        }
        Self::create_parts(dir)?;
        // Last, so that an unfinished directory cannot be opened.
        let owner = Owner { cluster, replica };
        Lock::take(dir)?.write_identity(dir, owner, Incarnation::FOUNDING)?;
        files::sync_parent(dir)
    }

    pub(crate) fn create_parts(dir: &Path) -> Result<(), StorageError> {
        files::create_directory(&Store::path(dir))?;
        files::create_directory(&Snapshots::path(dir))?;
        Journal::create(dir, iter::empty()).map(drop)
    }

    /// Locks `dir`, recovers from a crash if there was one, and returns the promises in the order
    /// in which they were made. A directory that is in use, is not this replica's, or has a
    /// damaged journal is left untouched.
    pub fn open(
        dir: &Path,
        cluster: ClusterId,
        replica: ReplicaId,
    ) -> Result<(Self, Vec<Vec<u8>>), StorageError> {
        let owner = Owner { cluster, replica };
        owner.check(dir)?;
        let lock = Lock::take(dir)?;
        // Whoever held the lock may have renewed the directory.
        let incarnation = owner.check(dir)?;
        renewal::check(dir)?;
        files::require(&Store::path(dir))?;
        files::require(&Snapshots::path(dir))?;
        let (journal, records) = Journal::open(dir)?;
        files::remove_temporaries(dir)?;
        let store = Arc::new(Store::open(dir)?);
        let storage = Self {
            dir: dir.into(),
            incarnation,
            journal,
            halted: false,
            snapshots: Snapshots::open(dir, store.clone(), lock)?,
            store,
        };
        let promises = storage.replay(records)?;
        // After a kill, sled may hold decisions that the journal never got. They are about to be
        // built on.
        storage.store.sync()?;
        Ok((storage, promises))
    }

    /// Gives sled what it may have lost, and returns the promises.
    fn replay(&self, records: Vec<Record>) -> Result<Vec<Vec<u8>>, StorageError> {
        let trimmed_through = self.store.trimmed_through()?;
        let mut promises = Vec::new();
        for record in records {
            let numbered = || {
                let split = record.payload.split_first_chunk();
                let (number, body) = split.ok_or_else(|| StorageError::Damaged {
                    path: self.journal.path().into(),
                    offset: record.offset,
                    cause: "a record is too short",
                })?;
                Ok((u64::from_le_bytes(*number), body))
            };
            match record.kind {
                Kind::Promise => promises.push(record.payload),
                Kind::Decision => {
                    let (slot, decision) = numbered()?;
                    if Some(Slot(slot)) > trimmed_through {
                        self.store.restore_decision(Slot(slot), decision)?;
                    }
                }
                Kind::Epoch => {
                    let (epoch, body) = numbered()?;
                    self.store.put_epoch(Epoch(epoch), body)?;
                }
                Kind::Stamp => self.store.require_stamp(numbered()?.0)?,
            }
        }
        Ok(promises)
    }

    /// The name under which the replica may vote from this directory.
    pub fn incarnation(&self) -> Incarnation {
        self.incarnation
    }

    /// Adds something that the replica must remember having said, of at most
    /// [`MAX_RECORD_BYTES`](crate::MAX_RECORD_BYTES). It is durable after `commit(true)`.
    pub fn promise(&mut self, record: &[u8]) -> Result<(), StorageError> {
        self.write(|this| this.journal.append(Kind::Promise, record))
    }

    /// Adds a decision to the log. It is readable at once, and durable after `commit(true)`.
    pub fn decided(&mut self, decision: &Decision) -> Result<(), StorageError> {
        self.write(|this| {
            let slot = decision.slot();
            let record = borsh::to_vec(&(slot, decision)).context("encode", &this.dir)?;
            this.journal.append(Kind::Decision, &record)?;
            this.store.put_decision(slot, &record[size_of::<u64>()..])
        })
    }

    /// Adds an epoch to the history, unless it is there already. The history covers the latest
    /// 1024 epochs. The record is readable at once, and durable after `commit(true)`.
    pub fn record_epoch(&mut self, epoch: Epoch, record: &[u8]) -> Result<(), StorageError> {
        self.write(|this| {
            if this.store.put_epoch(epoch, record)? {
                let record = [&epoch.0.to_le_bytes(), record].concat();
                this.journal.append(Kind::Epoch, &record)?;
            }
            Ok(())
        })
    }

    /// Writes out what was added, so that it survives the process. With `sync`, it also survives
    /// the machine, as does everything before it. With nothing to do, this makes no system call.
    pub fn commit(&mut self, sync: bool) -> Result<(), StorageError> {
        self.write(|this| this.journal.commit(sync))
    }

    /// Whether the journal has doubled, and grown by 8 MiB, since it was last compacted. Each
    /// journal adds up to 2 MiB of its own choice.
    pub fn wants_compaction(&self) -> bool {
        self.journal.wants_compaction()
    }

    /// Replaces all promises so far, committed or not, by `live_promises`. On return they are
    /// durable, and so is every decision and epoch.
    pub fn compact(
        &mut self,
        live_promises: impl Iterator<Item = Vec<u8>>,
    ) -> Result<(), StorageError> {
        self.write(|this| {
            let stamp = (
                Kind::Stamp,
                this.store.advance_stamp()?.to_le_bytes().into(),
            );
            let promises = live_promises.map(|promise| (Kind::Promise, promise));
            let new = Journal::create(&this.dir, iter::once(stamp).chain(promises))?;
            let old = std::mem::replace(&mut this.journal, new);
            // Closing it frees its blocks, which takes milliseconds. Failing a thread, that is here.
            let _ = std::thread::Builder::new().spawn(move || drop(old));
            Ok(())
        })
    }

    /// The decisions of `from` and the slots after it, up to the first gap or error.
    pub fn log(&self, from: Slot) -> impl Iterator<Item = Result<Decision, StorageError>> + '_ {
        let mut next = Some(from);
        iter::from_fn(move || {
            let slot = next.take()?;
            let decision = self.store.decision(slot).transpose()?;
            if decision.is_ok() {
                next = slot.0.checked_add(1).map(Slot);
            }
            Some(decision)
        })
    }

    /// The records of the `latest` epochs, oldest first.
    pub fn epochs(&self, latest: usize) -> Result<Vec<(Epoch, Vec<u8>)>, StorageError> {
        self.store.epochs(latest)
    }

    /// A handle on the snapshots, for other threads.
    pub fn snapshots(&self) -> Snapshots {
        self.snapshots.clone()
    }

    fn write(
        &mut self,
        action: impl FnOnce(&mut Self) -> Result<(), StorageError>,
    ) -> Result<(), StorageError> {
        if self.halted {
            let path = self.dir.clone();
            return Err(StorageError::Halted { path });
        }
        let result = action(self);
        self.halted = result.is_err();
        result
    }
}
