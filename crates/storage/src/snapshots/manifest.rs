//! The end of a snapshot file: a list of the chunks that make up the body before it.
//!
//! Chunks are cut where the content says (FastCDC), so the snapshots of different slots and
//! replicas share those that no write has touched.

use std::{
    fs::File,
    io::{self, Write},
    ops::Range,
    os::unix::fs::FileExt,
};

use beware_types::Slot;
use borsh::{BorshDeserialize, BorshSerialize};
use fastcdc::v2020::FastCDC;

const MIN_CHUNK_BYTES: u32 = 16 << 10;
const USUAL_CHUNK_BYTES: u32 = 64 << 10;
const MAX_CHUNK_BYTES: u32 = 256 << 10;
const ENTRY_BYTES: u64 = 36;
const FOOTER_BYTES: u64 = 20;
const BUFFER_BYTES: usize = 2 << 20;

/// A stretch of the body, and its BLAKE3 hash.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chunk {
    /// Its place in the file.
    pub range: Range<u64>,
    pub(super) hash: [u8; 32],
}

impl Chunk {
    pub(super) fn bytes(&self) -> u64 {
        self.range.end - self.range.start
    }

    pub(super) fn matches(&self, data: &[u8]) -> bool {
        data.len() as u64 == self.bytes() && blake3::hash(data) == self.hash
    }
}

/// What a snapshot file says of itself. Only the body can show whether that is true.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Manifest {
    /// The last slot that the snapshot includes.
    pub slot: Slot,
    pub(super) chunks: Vec<Chunk>,
}

impl Manifest {
    /// Where the footer of a file of this length is.
    pub fn footer(file_bytes: u64) -> Option<Range<u64>> {
        Some(file_bytes.checked_sub(FOOTER_BYTES)?..file_bytes)
    }

    /// Where the whole manifest is, by its `footer`. It is a small part of any large file.
    pub fn locate(file_bytes: u64, footer: &[u8]) -> Option<Range<u64>> {
        let (_slot, count, _crc): (Slot, u64, u32) = borsh::from_slice(footer).ok()?;
        if count > file_bytes.div_ceil(MIN_CHUNK_BYTES.into()) {
            return None;
        }
        Some(file_bytes.checked_sub(count * ENTRY_BYTES + FOOTER_BYTES)?..file_bytes)
    }

    /// Decodes what is at [`Self::locate`].
    pub fn decode(file_bytes: u64, encoded: &[u8]) -> Option<Self> {
        let (entries, footer) = encoded.split_last_chunk::<{ FOOTER_BYTES as usize }>()?;
        let mut manifest = Self::empty(Slot::deserialize(&mut &footer[..]).ok()?);
        for entry in entries.chunks(ENTRY_BYTES as usize) {
            let (bytes, hash): (u32, _) = borsh::from_slice(entry).ok()?;
            if !(1..=MAX_CHUNK_BYTES).contains(&bytes) {
                return None;
            }
            manifest.push(bytes, hash);
        }
        let fits = manifest.body_bytes() + encoded.len() as u64 == file_bytes;
        (fits && manifest.encode().ok()? == encoded).then_some(manifest)
    }

    /// `None` if the file has no intact manifest.
    pub(super) fn of(file: &File) -> io::Result<Option<Self>> {
        let file_bytes = file.metadata()?.len();
        let Some(footer) = Self::footer(file_bytes) else {
            return Ok(None);
        };
        let Some(place) = Self::locate(file_bytes, &read_range(file, &footer)?) else {
            return Ok(None);
        };
        Ok(Self::decode(file_bytes, &read_range(file, &place)?))
    }

    pub(super) fn body_bytes(&self) -> u64 {
        self.chunks.last().map_or(0, |chunk| chunk.range.end)
    }

    pub(super) fn encode(&self) -> io::Result<Vec<u8>> {
        let mut encoded = Vec::new();
        for chunk in &self.chunks {
            (chunk.bytes() as u32, chunk.hash).serialize(&mut encoded)?;
        }
        (self.slot, self.chunks.len() as u64).serialize(&mut encoded)?;
        encoded.extend(crc32fast::hash(&encoded).to_le_bytes());
        Ok(encoded)
    }

    fn empty(slot: Slot) -> Self {
        let chunks = Vec::new();
        Self { slot, chunks }
    }

    fn push(&mut self, bytes: u32, hash: [u8; 32]) {
        let start = self.body_bytes();
        let range = start..start + u64::from(bytes);
        self.chunks.push(Chunk { range, hash });
    }
}

pub(super) fn read_range(file: &File, range: &Range<u64>) -> io::Result<Vec<u8>> {
    let mut data = vec![0; (range.end - range.start) as usize];
    file.read_exact_at(&mut data, range.start)?;
    Ok(data)
}

/// Cuts what is written to it into chunks, and hands each to `emit` with its offset.
pub(super) struct Chunker<F> {
    emit: F,
    pending: Vec<u8>,
    manifest: Manifest,
}

impl<F: FnMut(u64, &[u8]) -> io::Result<()>> Chunker<F> {
    pub fn new(slot: Slot, emit: F) -> Self {
        Self {
            emit,
            pending: Vec::new(),
            manifest: Manifest::empty(slot),
        }
    }

    pub fn finish(mut self) -> io::Result<Manifest> {
        self.cut(0)?;
        Ok(self.manifest)
    }

    /// Stops when no more than `spare` bytes are left.
    fn cut(&mut self, spare: usize) -> io::Result<()> {
        let pending = &self.pending;
        let mut done = 0;
        for cut in FastCDC::new(pending, MIN_CHUNK_BYTES, USUAL_CHUNK_BYTES, MAX_CHUNK_BYTES) {
            if pending.len() - done <= spare {
                break;
            }
            let data = &pending[done..done + cut.length];
            (self.emit)(self.manifest.body_bytes(), data)?;
            (self.manifest).push(cut.length as u32, blake3::hash(data).into());
            done += cut.length;
        }
        self.pending.drain(..done);
        Ok(())
    }
}

impl<F: FnMut(u64, &[u8]) -> io::Result<()>> Write for Chunker<F> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.pending.extend_from_slice(data);
        if self.pending.len() >= BUFFER_BYTES {
            // A cut must not depend on where the buffer happens to end.
            self.cut(MAX_CHUNK_BYTES as usize)?;
        }
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
