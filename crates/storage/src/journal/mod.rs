//! An append-only file of checksummed records.

mod format;
pub mod fuzzing;
pub mod image;
mod recovery;
#[cfg(test)]
mod tests;

use std::{
    fs::File,
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
};

pub(crate) use format::{Kind, MAGIC};
use format::{PREAMBLE_BYTES, Preamble};
pub(crate) use recovery::Record;

use crate::{StorageError, error::Context, files};

/// The largest promise, or other record.
pub const MAX_RECORD_BYTES: usize = 32 << 20;
/// A buffer of this size is written out without waiting for a commit.
const BUFFER_BYTES: usize = 1 << 20;
const MIN_GROWTH_BYTES: u64 = 8 << 20;
/// Replicas write alike. If they all paused to compact at once, no quorum would carry on.
const STAGGER_BYTES: u64 = 2 << 20;
/// Zeros written ahead of small records. Their syncs then leave the file's size alone, which saves
/// the file system a commit of its own.
static SPARE: [u8; 128 << 10] = [0; 128 << 10];
pub(crate) const FILE: &str = "journal";

#[derive(Debug)]
pub(crate) struct Journal {
    path: PathBuf,
    file: File,
    preamble: Preamble,
    buffer: Vec<u8>,
    written_bytes: u64,
    synced_bytes: u64,
    /// With the spare zeros.
    file_bytes: u64,
}

impl Journal {
    /// Atomically replaces the journal in `dir`, if there is one, by one with just these records.
    pub fn create(
        dir: &Path,
        records: impl Iterator<Item = (Kind, Vec<u8>)>,
    ) -> Result<Self, StorageError> {
        let path = dir.join(FILE);
        let temporary = files::temporary(dir)?;
        let preamble = Preamble {
            salt: files::random(&path)?,
            initial_bytes: PREAMBLE_BYTES as u64,
        };
        let file = temporary.as_file().try_clone().context("open", &path)?;
        let mut journal = Self::resume(path, file, preamble, preamble.initial_bytes);
        for (kind, payload) in records {
            journal.append(kind, &payload)?;
        }
        journal.commit(false)?;
        journal.preamble.initial_bytes = journal.written_bytes;
        let written = journal.file.write_all_at(&journal.preamble.encode(), 0);
        written.context("write", &journal.path)?;
        files::install(temporary, &journal.path)?;
        journal.synced_bytes = journal.written_bytes;
        Ok(journal)
    }

    /// Reads the journal in `dir` and cuts off a torn tail. A damaged one is left as it is.
    pub fn open(dir: &Path) -> Result<(Self, Vec<Record>), StorageError> {
        let path = dir.join(FILE);
        let bytes = files::read_required(&path)?;
        let recovered = recovery::recover(&path, &bytes)?;
        let intact_bytes = recovered.intact_bytes;
        let file = File::options().write(true).open(&path);
        let file = file.context("open", &path)?;
        if bytes[intact_bytes as usize..].iter().any(|byte| *byte != 0) {
            tracing::warn!(
                path = %path.display(),
                offset = intact_bytes,
                "cutting off a write that a crash interrupted"
            );
        }
        file.set_len(intact_bytes).context("truncate", &path)?;
        // What a killed process wrote may be in the page cache only, and is about to be acted on.
        file.sync_all().context("sync", &path)?;
        files::sync(dir)?;
        let journal = Self::resume(path, file, recovered.preamble, intact_bytes);
        Ok((journal, recovered.records))
    }

    fn resume(path: PathBuf, file: File, preamble: Preamble, length: u64) -> Self {
        Self {
            path,
            file,
            preamble,
            buffer: Vec::new(),
            written_bytes: length,
            synced_bytes: length,
            file_bytes: length,
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn append(&mut self, kind: Kind, payload: &[u8]) -> Result<(), StorageError> {
        if payload.len() > MAX_RECORD_BYTES {
            return Err(StorageError::TooLarge {
                path: self.path.clone(),
                bytes: payload.len(),
            });
        }
        let salt = self.preamble.salt;
        format::frame(&mut self.buffer, salt, self.synced_bytes, kind, payload);
        if self.buffer.len() >= BUFFER_BYTES {
            self.commit(false)?;
        }
        Ok(())
    }

    pub fn commit(&mut self, sync: bool) -> Result<(), StorageError> {
        if !self.buffer.is_empty() {
            let written = self.file.write_all_at(&self.buffer, self.written_bytes);
            written.context("write", &self.path)?;
            self.written_bytes += self.buffer.len() as u64;
            self.buffer.clear();
            self.buffer.shrink_to(2 * BUFFER_BYTES);
        }
        if sync && self.synced_bytes < self.written_bytes {
            self.make_spare()?;
            self.file.sync_data().context("sync", &self.path)?;
            self.synced_bytes = self.written_bytes;
        }
        Ok(())
    }

    /// Ahead of large records, the zeros would only double the writing.
    fn make_spare(&mut self) -> Result<(), StorageError> {
        let is_small = self.written_bytes - self.synced_bytes <= SPARE.len() as u64 / 4;
        if is_small && self.written_bytes > self.file_bytes {
            let written = self.file.write_all_at(&SPARE, self.written_bytes);
            written.context("write", &self.path)?;
            self.file_bytes = self.written_bytes + SPARE.len() as u64;
        }
        Ok(())
    }

    /// Waiting until the file has doubled keeps the cost of rewriting in proportion.
    pub fn wants_compaction(&self) -> bool {
        let initial_bytes = self.preamble.initial_bytes;
        let stagger_bytes = self.preamble.salt % STAGGER_BYTES;
        self.written_bytes - initial_bytes >= initial_bytes.max(MIN_GROWTH_BYTES) + stagger_bytes
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        if self.file_bytes > self.written_bytes {
            // The next start cuts the zeros off just as well.
            let _ = self.file.set_len(self.written_bytes);
        }
    }
}
