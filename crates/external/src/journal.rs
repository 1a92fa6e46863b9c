//! The slots that the application has applied, in files named after the first slot of each. A
//! record is a length, a CRC-32 and an [`Entry`]. Whatever follows a bad record is dropped.

use std::{
    collections::VecDeque,
    fs::{self, File},
    io::{self, BufReader, ErrorKind, Read, Write},
    path::{Path, PathBuf},
};

use beware_types::{Digest, Slot};
use borsh::{BorshDeserialize, BorshSerialize};
use bytes::Bytes;

use crate::image::create_directory;

const SUFFIX: &str = ".slots";
const SEGMENT_BYTES: u64 = 4 << 20;
const HEADER_BYTES: u64 = 8;
/// The results of one slot, above which they are not recorded.
pub(crate) const MAX_RESULTS_BYTES: usize = 32 << 20;
const MAX_RECORD_BYTES: u64 = 2 * MAX_RESULTS_BYTES as u64;

#[derive(Debug, BorshSerialize, BorshDeserialize)]
pub(crate) struct Entry {
    pub(crate) slot: Slot,
    pub(crate) before: Digest,
    pub(crate) after: Digest,
    pub(crate) operations: Vec<Bytes>,
    /// `None` if there was no room.
    pub(crate) results: Option<Vec<Bytes>>,
}

/// Where a record begins.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    segment: Slot,
    offset: u64,
}

#[derive(Debug)]
pub(crate) struct Journal {
    dir: PathBuf,
    /// The first slot and the size of each.
    segments: Vec<(Slot, u64)>,
    /// The last segment, unless the next entry begins a new one.
    tail: Option<File>,
}

impl Journal {
    pub(crate) fn open(dir: &Path) -> io::Result<Self> {
        create_directory(dir)?;
        let mut segments = Vec::new();
        for file in fs::read_dir(dir)? {
            let file = file?;
            let name = file.file_name();
            let first = (name.to_str()).and_then(|it| it.strip_suffix(SUFFIX)?.parse().ok());
            if let Some(first) = first.map(Slot).filter(|it| path(dir, *it) == file.path()) {
                match file.metadata()?.len() {
                    // A crash came between making it and writing to it.
                    0 => fs::remove_file(file.path())?,
                    bytes => segments.push((first, bytes)),
                }
            }
        }
        segments.sort();
        let (dir, tail) = (dir.to_owned(), None);
        let mut journal = Self {
            dir,
            segments,
            tail,
        };
        let (mut entries, mut last) = (journal.after(Slot(0)), None);
        loop {
            match entries.read() {
                Ok(None) => return Ok(journal),
                Ok(Some(it))
                    if last.is_none_or(|(slot, after)| slot < it.slot && after == it.before) =>
                {
                    last = Some((it.slot, it.after));
                }
                Err(cause) if cause.raw_os_error().is_some() => return Err(cause),
                _ => return journal.cut(entries.place()).map(|()| journal),
            }
        }
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.segments.iter().map(|(_, bytes)| bytes).sum()
    }

    /// The entries past `slot`.
    pub(crate) fn after(&self, slot: Slot) -> Entries {
        let firsts = self.segments.iter().map(|(first, _)| *first);
        Entries {
            dir: self.dir.clone(),
            segments: firsts.skip(self.segments_through(slot)).collect(),
            after: slot,
            file: None,
            place: Place::default(),
            end: 0,
        }
    }

    pub(crate) fn append(&mut self, entry: &Entry) -> io::Result<()> {
        let mut record = vec![0; HEADER_BYTES as usize];
        entry.serialize(&mut record)?;
        let (mut header, body) = record.split_at_mut(HEADER_BYTES as usize);
        (body.len() as u32, crc32fast::hash(body)).serialize(&mut header)?;
        let mut tail = match self.tail.take() {
            Some(tail) => tail,
            None => {
                let tail = File::create_new(path(&self.dir, entry.slot))?;
                self.segments.push((entry.slot, 0));
                tail
            }
        };
        tail.write_all(&record)?;
        if let Some((_, bytes)) = self.segments.last_mut() {
            *bytes += record.len() as u64;
            self.tail = (*bytes < SEGMENT_BYTES).then_some(tail);
        }
        Ok(())
    }

    /// Drops the record at `place`, and all later ones.
    pub(crate) fn cut(&mut self, place: Place) -> io::Result<()> {
        self.tail = None;
        while let Some((first, _)) = self.segments.pop_if(|(first, _)| *first >= place.segment) {
            let path = path(&self.dir, first);
            if first == place.segment && place.offset > 0 {
                self.segments.push((first, place.offset));
                return File::options()
                    .write(true)
                    .open(path)?
                    .set_len(place.offset);
            }
            fs::remove_file(path)?;
        }
        Ok(())
    }

    pub(crate) fn clear(&mut self) -> io::Result<()> {
        self.cut(Place::default())
    }

    /// Drops the files that hold nothing past `slot`, and ends the last.
    pub(crate) fn trim(&mut self, slot: Slot) -> io::Result<()> {
        self.tail = None;
        let mut old = self.segments.drain(..self.segments_through(slot));
        old.try_for_each(|(first, _)| fs::remove_file(path(&self.dir, first)))
    }

    /// How many segments surely hold nothing past `slot`.
    fn segments_through(&self, slot: Slot) -> usize {
        let begun = self.segments.partition_point(|(first, _)| *first <= slot);
        begun.saturating_sub(1)
    }
}

fn path(dir: &Path, first: Slot) -> PathBuf {
    dir.join(format!("{first:020}{SUFFIX}"))
}

#[derive(Debug)]
pub(crate) struct Entries {
    dir: PathBuf,
    segments: VecDeque<Slot>,
    after: Slot,
    file: Option<BufReader<File>>,
    place: Place,
    /// Where the next record of the file begins.
    end: u64,
}

impl Entries {
    pub(crate) fn read(&mut self) -> io::Result<Option<Entry>> {
        loop {
            self.place.offset = self.end;
            let record = self.file.as_mut().map(read_record).transpose()?.flatten();
            if let Some(record) = record {
                self.end += HEADER_BYTES + record.len() as u64;
                let entry = Entry::try_from_slice(&record)?;
                if entry.slot > self.after {
                    return Ok(Some(entry));
                }
            } else if let Some(segment) = self.segments.pop_front() {
                self.file = Some(BufReader::new(File::open(path(&self.dir, segment))?));
                (self.place.segment, self.end) = (segment, 0);
            } else {
                return Ok(None);
            }
        }
    }

    /// Of the record last read, or last failed on.
    pub(crate) fn place(&self) -> Place {
        self.place
    }
}

fn read_record(file: &mut BufReader<File>) -> io::Result<Option<Vec<u8>>> {
    if io::BufRead::fill_buf(file)?.is_empty() {
        return Ok(None);
    }
    let (length, checksum) = <(u32, u32)>::deserialize_reader(file)?;
    let mut record = Vec::new();
    (file.take(MAX_RECORD_BYTES.min(length.into()))).read_to_end(&mut record)?;
    if record.len() != length as usize || crc32fast::hash(&record) != checksum {
        return Err(io::Error::new(
            ErrorKind::InvalidData,
            "a record is damaged",
        ));
    }
    Ok(Some(record))
}
