//! Which operation each request holds. That follows from its number alone.

use std::{io::Write, mem, ops::Range};

use beware_app::KvOperation;

/// By default the writes go round a set of keys that both limits keep small.
const MAX_KEYS: usize = 1024;
const MAX_STORED_BYTES: usize = 16 << 20;
const STAMP_BYTES: usize = 16;
/// A prime, so that its multiples visit every key, and large, so that they jump about.
const READ_STRIDE: u128 = 2_654_435_761;

/// Reads and writes, evenly interleaved.
#[derive(Clone, Copy, Debug)]
pub struct Mix {
    /// The bytes of each value.
    pub size: usize,
    /// How many keys the writes go round.
    pub keys: u64,
    /// The share of reads, from 0 to 1.
    pub reads: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Read,
    Write,
}

/// Lent to each operation of a session.
#[derive(Debug, Default)]
pub(super) struct Buffers {
    key: Vec<u8>,
    value: Vec<u8>,
}

impl Mix {
    /// Writes to few enough keys to keep the state small.
    pub fn writes(size: usize) -> Self {
        Self {
            size,
            keys: (MAX_STORED_BYTES / size.max(1)).clamp(1, MAX_KEYS) as u64,
            reads: 0.0,
        }
    }

    pub(super) fn reads_among(&self, numbers: Range<u64>) -> u64 {
        let before = |number: u64| (number as f64 * self.reads) as u64;
        before(numbers.end) - before(numbers.start)
    }

    /// The encoded operation of a request.
    pub(super) fn operation(&self, number: u64, buffers: &mut Buffers) -> (Kind, Vec<u8>) {
        let reads = self.reads_among(0..number);
        let writes = number - reads;
        let (kind, operation) = if self.reads_among(number..number + 1) > 0 {
            // Reads keep to the keys that the run has written, if it writes at all.
            let keys = Some(writes.min(self.keys)).filter(|written| *written > 0);
            let index = u128::from(reads) * READ_STRIDE % u128::from(keys.unwrap_or(self.keys));
            let key = buffers.key(index as u64);
            (Kind::Read, KvOperation::Get { key })
        } else {
            let key = buffers.key(writes % self.keys);
            let value = buffers.value(writes, self.size);
            (Kind::Write, KvOperation::Put { key, value })
        };
        let encoded = operation.encode();
        match operation {
            KvOperation::Put { key, value } => *buffers = Buffers { key, value },
            KvOperation::Get { key } => buffers.key = key,
            _ => {}
        }
        (kind, encoded)
    }
}

// Neither `write!` can fail: a vector grows, and the stamp has room for any number.
impl Buffers {
    fn key(&mut self, index: u64) -> Vec<u8> {
        self.key.clear();
        let _ = write!(self.key, "bench/{index:04}");
        mem::take(&mut self.key)
    }

    /// The value repeats the write's number, so that each write changes the state.
    fn value(&mut self, number: u64, size: usize) -> Vec<u8> {
        let mut stamp = [0; STAMP_BYTES];
        let _ = write!(&mut stamp[..], "{number:016x}");
        self.value.resize(size, 0);
        for chunk in self.value.rchunks_mut(STAMP_BYTES) {
            chunk.copy_from_slice(&stamp[STAMP_BYTES - chunk.len()..]);
        }
        mem::take(&mut self.value)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn operations(mix: Mix, count: u64) -> Vec<KvOperation> {
        let mut buffers = Buffers::default();
        let operation = |number| KvOperation::decode(&mix.operation(number, &mut buffers).1);
        (0..count).map(operation).map(Result::unwrap).collect()
    }

    #[test]
    fn values_have_the_size_asked_for_and_end_in_the_number_of_the_write() {
        let mut buffers = Buffers::default();
        for size in [0, 1, 15, 16, 17, 1000] {
            assert_eq!(buffers.value(77, size).len(), size);
        }
        assert_eq!(buffers.value(0xabc, 18), b"bc0000000000000abc");
    }

    #[test]
    fn the_keys_written_are_few_and_fewer_for_large_values() {
        assert_eq!(Mix::writes(0).keys, 1024);
        assert_eq!(Mix::writes(1 << 20).keys, 16);
    }

    #[test]
    fn reads_have_their_share_and_ask_for_keys_written_before() {
        let (size, keys, reads) = (3, 40, 0.75);
        let (mut written, mut read) = (BTreeSet::new(), Vec::new());
        for operation in operations(Mix { size, keys, reads }, 400) {
            match operation {
                KvOperation::Put { key, .. } => drop(written.insert(key)),
                KvOperation::Get { key } if written.contains(&key) => read.push(key),
                other => panic!("{other:?}"),
            }
        }
        assert_eq!((written.len(), read.len()), (40, 300));
        assert_eq!(BTreeSet::from_iter(read), written);
    }

    #[test]
    fn reads_alone_visit_every_key() {
        let (size, keys, reads) = (3, 10, 1.0);
        let operations = operations(Mix { size, keys, reads }, 10);
        for index in 0..10 {
            let key = format!("bench/000{index}").into_bytes();
            assert!(operations.contains(&KvOperation::Get { key }));
        }
    }
}
