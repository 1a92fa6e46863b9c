//! The saved form of the store: the number of entries, then each key and value behind its length,
//! in rising order of key. A state has exactly one such form.

use std::{io, ops::RangeInclusive};

use borsh::{BorshDeserialize, BorshSerialize};

use super::{MAX_KEY_BYTES, MAX_VALUE_BYTES, store::Entries};

pub(super) fn write(entries: &Entries, mut writer: &mut dyn io::Write) -> io::Result<()> {
    (entries.len() as u64).serialize(&mut writer)?;
    entries
        .iter()
        .try_for_each(|(key, (value, _))| (&**key, &**value).serialize(&mut writer))
}

pub(super) fn read(
    mut reader: &mut dyn io::Read,
    mut on_entry: impl FnMut(&[u8], &[u8]),
) -> io::Result<()> {
    let mut previous = Vec::new();
    for _ in 0..u64::deserialize_reader(&mut reader)? {
        let key = read_field(reader, 1..=MAX_KEY_BYTES)?;
        if key <= previous {
            return Err(invalid("the saved keys are out of order"));
        }
        on_entry(&key, &read_field(reader, 0..=MAX_VALUE_BYTES)?);
        previous = key;
    }
    Ok(())
}

fn read_field(mut reader: &mut dyn io::Read, valid: RangeInclusive<usize>) -> io::Result<Vec<u8>> {
    let length = u32::deserialize_reader(&mut reader)? as usize;
    if !valid.contains(&length) {
        return Err(invalid("a saved key or value has an impossible length"));
    }
    let mut field = vec![0; length];
    reader.read_exact(&mut field)?;
    Ok(field)
}

fn invalid(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}
