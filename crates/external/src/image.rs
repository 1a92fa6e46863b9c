//! An application's snapshot, in a file without a name, and its form inside a replica's snapshot.

use std::{
    fs::{DirBuilder, File},
    io::{self, ErrorKind, Read, Write},
    os::unix::fs::{DirBuilderExt, FileExt},
    path::Path,
    sync::{Arc, OnceLock},
};

use beware_types::Digest;
use borsh::{BorshDeserialize, BorshSerialize};
use bytes::Bytes;

use crate::error::Fault;

/// The saved form is this, the digest, the length, the bytes, and a checksum. The checksum tells
/// damage from the snapshot of another application.
const MAGIC: [u8; 8] = *b"BEWAREA1";
const PART_BYTES: u64 = 256 << 10;

/// The default has no bytes, and stands for the state before the first slot.
#[derive(Clone, Debug, Default)]
pub(crate) struct Image {
    file: Option<Arc<File>>,
    bytes: u64,
    /// A stream of requests has no way to fail, so it ends early and leaves the cause here.
    unreadable: Arc<OnceLock<String>>,
}

#[derive(Debug)]
pub(crate) enum Unloaded {
    /// Of the reader, or of what it gave.
    Input(io::Error),
    Fault(Fault),
}

impl Image {
    /// An empty file in `dir`, which is gone once closed.
    pub(crate) fn draft(dir: &Path) -> Result<File, Fault> {
        let file = create_directory(dir).and_then(|()| tempfile::tempfile_in(dir));
        file.map_err(Fault::disk(dir))
    }

    pub(crate) fn of(draft: File, dir: &Path) -> Result<Self, Fault> {
        Ok(Self {
            bytes: draft.metadata().map_err(Fault::disk(dir))?.len(),
            file: Some(Arc::new(draft)),
            unreadable: Arc::default(),
        })
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.bytes
    }

    /// At least one. [`Self::check`] must follow.
    pub(crate) fn parts(&self) -> impl Iterator<Item = Bytes> + Send + use<> {
        let image = self.clone();
        let offsets = (0..self.bytes.max(1)).step_by(PART_BYTES as usize);
        offsets.map_while(move |offset| {
            let mut part = vec![0; PART_BYTES.min(image.bytes - offset) as usize];
            if let Some(file) = &image.file
                && let Err(cause) = file.read_exact_at(&mut part, offset)
            {
                image.unreadable.get_or_init(|| cause.to_string());
                return None;
            }
            Some(part.into())
        })
    }

    pub(crate) fn check(&self) -> Result<(), Fault> {
        let failed = |cause| {
            Err(Fault::Fatal(format!(
                "cannot read its snapshot back: {cause}"
            )))
        };
        self.unreadable.get().map_or(Ok(()), failed)
    }

    pub(crate) fn save(&self, digest: Digest, mut writer: &mut dyn Write) -> io::Result<()> {
        (MAGIC, digest, self.bytes).serialize(&mut writer)?;
        let mut checksum = blake3::Hasher::new_keyed(&digest.0);
        for part in self.parts() {
            checksum.update(&part);
            writer.write_all(&part)?;
        }
        self.check().map_err(io::Error::other)?;
        writer.write_all(checksum.finalize().as_bytes())
    }

    /// Also returns the digest that the input claims.
    pub(crate) fn load(mut reader: &mut dyn Read, dir: &Path) -> Result<(Self, Digest), Unloaded> {
        if <[u8; 8]>::deserialize_reader(&mut reader)? != MAGIC {
            let cause = "the bytes were not saved for an application in another process";
            // Where one has run before, this is damage like any other.
            return Err(match dir.exists() {
                true => io::Error::new(ErrorKind::InvalidData, cause).into(),
                false => Fault::NoSnapshot(cause.into()).into(),
            });
        }
        let (digest, bytes) = <(Digest, u64)>::deserialize_reader(&mut reader)?;
        let (mut draft, mut checksum) = (Self::draft(dir)?, blake3::Hasher::new_keyed(&digest.0));
        let mut buffer = vec![0; PART_BYTES as usize];
        for offset in (0..bytes).step_by(PART_BYTES as usize) {
            let part = &mut buffer[..PART_BYTES.min(bytes - offset) as usize];
            reader.read_exact(part)?;
            checksum.update(part);
            draft.write_all(part).map_err(Fault::disk(dir))?;
        }
        if checksum.finalize() != <[u8; 32]>::deserialize_reader(&mut reader)? {
            let cause = "the application's snapshot has a wrong checksum";
            return Err(io::Error::new(ErrorKind::InvalidData, cause).into());
        }
        Ok((Self::of(draft, dir)?, digest))
    }
}

pub(crate) fn create_directory(dir: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(dir)
}

impl From<io::Error> for Unloaded {
    fn from(cause: io::Error) -> Self {
        Self::Input(cause)
    }
}

impl From<Fault> for Unloaded {
    fn from(cause: Fault) -> Self {
        Self::Fault(cause)
    }
}
