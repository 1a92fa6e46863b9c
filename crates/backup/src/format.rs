//! The file: a magic, a version, its own length, a [`Head`], the body of a replica's snapshot, and a
//! BLAKE3 hash of all that. Only the magic and the version are the same in every format.
//!
//! The certificate covers the state. The hash covers every other byte too, and tells damage from
//! the state of another application.

use std::{
    fs::{self, File},
    io::{self, BufReader, Read, Seek, SeekFrom},
    ops::Range,
    os::unix::fs::FileExt,
    path::Path,
};

use beware_types::{Chain, ClusterId, Digest, Membership, limits::MAX_REPLICAS};
use borsh::{BorshDeserialize, BorshSerialize};

use crate::{BackupError, ErrorKind};

const MAGIC: [u8; 8] = *b"BEWAREBK";
const VERSION: u32 = 1;
const PREAMBLE_BYTES: u64 = 20;
const HASH_BYTES: u64 = 32;
/// More than the keys of any cluster file take.
const MAX_HEAD_BYTES: u64 = 16 << 20;

/// What the body cannot be checked without.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub(crate) struct Head {
    pub(crate) saved_unix_s: u64,
    /// The application's digest. With it, the certificate can be checked without the application.
    pub(crate) state: Digest,
    pub(crate) cluster: ClusterId,
    pub(crate) founding: Membership,
}

impl Head {
    pub(crate) fn chain(&self) -> Chain {
        Chain::new(self.cluster, self.founding.clone())
    }

    /// Where the body begins. Neither the time nor the digest moves it.
    pub(crate) fn end(&self) -> io::Result<u64> {
        Ok(PREAMBLE_BYTES + borsh::object_length(self)? as u64)
    }

    /// Completes a file that has its body in place, and nothing after it. Returns its length.
    pub(crate) fn seal(&self, file: &File, body_bytes: u64) -> io::Result<u64> {
        let hashed_bytes = self.end()? + body_bytes;
        let file_bytes = hashed_bytes + HASH_BYTES;
        file.write_all_at(&borsh::to_vec(&(MAGIC, VERSION, file_bytes, self))?, 0)?;
        file.write_all_at(hash(file, hashed_bytes)?.as_bytes(), hashed_bytes)?;
        Ok(file_bytes)
    }

    /// Whether a cluster file could have given this list. Anybody can compute the hash.
    fn is_plausible(&self) -> bool {
        let (list, n) = (&self.founding, self.founding.replicas.len());
        list.version == 0
            && n <= MAX_REPLICAS
            && list.f < n.div_ceil(3)
            && list.ids().is_sorted_by(|a, b| a < b)
    }
}

/// A file that is as it was written.
#[derive(Debug)]
pub(crate) struct Intact {
    pub(crate) head: Head,
    pub(crate) file_bytes: u64,
    file: File,
    body: Range<u64>,
}

impl Intact {
    pub(crate) fn open(path: &Path) -> Result<Self, BackupError> {
        let (file, file_bytes) = open_regular(path)?;
        let unreadable = BackupError::io("read", path);
        let mut preamble = Vec::new();
        let read = (&file).take(PREAMBLE_BYTES).read_to_end(&mut preamble);
        read.map_err(&unreadable)?;
        check_preamble(path, &preamble, file_bytes)?;

        let (hashed_bytes, mut stored) = (file_bytes - HASH_BYTES, [0; 32]);
        (file.read_exact_at(&mut stored, hashed_bytes)).map_err(&unreadable)?;
        if hash(&file, hashed_bytes).map_err(&unreadable)? != stored {
            return Err(BackupError::damaged(path, "its checksum is wrong"));
        }
        let room = PREAMBLE_BYTES..hashed_bytes.min(MAX_HEAD_BYTES);
        let head = Head::deserialize_reader(&mut section(&file, room).map_err(&unreadable)?);
        let head = (head.ok().filter(Head::is_plausible))
            .ok_or_else(|| BackupError::damaged(path, "its member list is not valid"))?;
        Ok(Self {
            body: head.end().map_err(&unreadable)?..hashed_bytes,
            head,
            file_bytes,
            file,
        })
    }

    pub(crate) fn body(&self) -> io::Result<impl Read + '_> {
        section(&self.file, self.body.clone())
    }
}

/// It is read more than once, and opening a pipe could wait for ever.
fn open_regular(path: &Path) -> Result<(File, u64), BackupError> {
    let refuse = |cause: String| BackupError::at(ErrorKind::Unsuitable, path, cause);
    let unopened = |cause: io::Error| refuse(format!("cannot open: {cause}"));
    if !fs::metadata(path).map_err(unopened)?.is_file() {
        return Err(refuse("not a regular file; name a backup".into()));
    }
    let file = File::open(path).map_err(unopened)?;
    let file_bytes = file.metadata().map_err(unopened)?.len();
    Ok((file, file_bytes))
}

fn check_preamble(path: &Path, mut preamble: &[u8], file_bytes: u64) -> Result<(), BackupError> {
    let damaged = |cause: &str| Err(BackupError::damaged(path, cause));
    if <[u8; 8]>::deserialize(&mut preamble).ok() != Some(MAGIC) {
        let cause = "not a Beware backup, or damaged at its start";
        return Err(BackupError::at(ErrorKind::Damaged, path, cause));
    }
    match u32::deserialize(&mut preamble) {
        Ok(0) => return damaged("its format version is 0"),
        Ok(found) if found > VERSION => {
            let cause = format!(
                "the backup has format version {found}, but this build reads version {VERSION}; \
                 use a newer one, or if none wrote it, the file is damaged"
            );
            return Err(BackupError::at(ErrorKind::Newer, path, cause));
        }
        _ => {}
    }
    match u64::deserialize(&mut preamble) {
        Ok(written) if written != file_bytes => damaged(&format!(
            "it has {file_bytes} bytes, and says that it has {written}"
        )),
        Ok(written) if written >= PREAMBLE_BYTES + HASH_BYTES => Ok(()),
        _ => damaged("it is cut short"),
    }
}

pub(crate) fn section(mut file: &File, range: Range<u64>) -> io::Result<impl Read + '_> {
    file.seek(SeekFrom::Start(range.start))?;
    Ok(BufReader::new(file).take(range.end - range.start))
}

fn hash(file: &File, bytes: u64) -> io::Result<blake3::Hash> {
    let mut hasher = blake3::Hasher::new();
    Ok(hasher.update_reader(section(file, 0..bytes)?)?.finalize())
}
