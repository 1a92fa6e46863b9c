//! The journal's bytes without a file, for `beware-fuzz`.

use std::path::Path;

use super::{Kind, PREAMBLE_BYTES, Preamble, format, recovery};

/// Makes a journal of these promises, as a seed for the fuzzer.
pub fn write_journal(promises: impl Iterator<Item = Vec<u8>>) -> Vec<u8> {
    let (salt, initial_bytes) = (1, PREAMBLE_BYTES as u64);
    let mut file = Preamble {
        salt,
        initial_bytes,
    }
    .encode();
    for promise in promises {
        format::frame(&mut file, salt, initial_bytes, Kind::Promise, &promise);
    }
    file
}

/// A file may be refused, but what is kept of one must read the same at the next start.
pub fn read_journal(file: &[u8]) {
    let read = |file| {
        let recovered = recovery::recover(Path::new("journal"), file).ok()?;
        Some((recovered.intact_bytes as usize, recovered.records.len()))
    };
    if let Some(kept) = read(file) {
        assert_eq!(read(&file[..kept.0]), Some(kept));
    }
}
