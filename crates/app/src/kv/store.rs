//! Executes operations on the map.

use std::{io, ops::Bound, sync::Arc};

use beware_types::Digest;
use imbl::OrdMap;

use super::{KvError, KvOperation, KvResult, snapshot};
use crate::{SetDigest, StateMachine, set_digest};

/// A page ends with the key that takes its encoding past this size.
const PAGE_BYTES: usize = 64 << 10;

/// Keys and values are shared, so copying a node that a checkpoint still holds copies no data.
/// Each entry keeps its hash, for taking it out of the digest again.
pub(super) type Entries = OrdMap<Arc<[u8]>, (Arc<[u8]>, Digest)>;

/// A key-value store that executes [`KvOperation`]s. The empty operation does nothing.
#[derive(Clone, Debug, Default)]
pub struct KvStore {
    entries: Entries,
    digest: SetDigest,
}

impl KvStore {
    fn apply(&mut self, operation: &[u8]) -> Result<KvResult, KvError> {
        if operation.is_empty() {
            return Ok(KvResult::Done);
        }
        let operation = KvOperation::decode(operation)?;
        operation.check()?;
        Ok(match operation {
            KvOperation::Put { key, value } => {
                self.put(&key, &value);
                KvResult::Done
            }
            KvOperation::Get { key } => KvResult::Value(self.get(&key).map(<[u8]>::to_vec)),
            KvOperation::Del { key } => KvResult::Deleted(self.del(&key)),
            KvOperation::Cas { key, old, new } => {
                let matches = self.get(&key) == old.as_deref();
                if matches {
                    self.put(&key, &new);
                }
                KvResult::Swapped(matches)
            }
            KvOperation::List { prefix, after } => self.list(&prefix, after.as_deref()),
        })
    }

    fn get(&self, key: &[u8]) -> Option<&[u8]> {
        self.entries.get(key).map(|(value, _)| &**value)
    }

    fn put(&mut self, key: &[u8], value: &[u8]) {
        let hash = set_digest::hash(&(key, value));
        if let Some((_, old)) = self.entries.insert(key.into(), (value.into(), hash)) {
            self.digest.combine(old, u16::wrapping_sub);
        }
        self.digest.combine(hash, u16::wrapping_add);
    }

    fn del(&mut self, key: &[u8]) -> bool {
        let Some((_, old)) = self.entries.remove(key) else {
            return false;
        };
        self.digest.combine(old, u16::wrapping_sub);
        true
    }

    fn list(&self, prefix: &[u8], after: Option<&[u8]>) -> KvResult {
        let start = match after {
            Some(after) if after >= prefix => Bound::Excluded(after),
            _ => Bound::Included(prefix),
        };
        let mut matching = self
            .entries
            .range::<_, [u8]>((start, Bound::Unbounded))
            .map(|(key, _)| key)
            .take_while(|key| key.starts_with(prefix))
            .fuse();
        let mut keys = Vec::new();
        let mut page_bytes = 0;
        while page_bytes < PAGE_BYTES
            && let Some(key) = matching.next()
        {
            page_bytes += size_of::<u32>() + key.len();
            keys.push(key.to_vec());
        }
        let more = matching.next().is_some();
        KvResult::Keys { keys, more }
    }
}

impl StateMachine for KvStore {
    fn execute(&mut self, operation: &[u8]) -> Vec<u8> {
        let result = self.apply(operation);
        result.unwrap_or_else(KvResult::Refused).encode()
    }

    fn digest(&self) -> Digest {
        self.digest.digest()
    }

    fn save(&self, writer: &mut dyn io::Write) -> io::Result<()> {
        snapshot::write(&self.entries, writer)
    }

    fn load(reader: &mut dyn io::Read) -> io::Result<Self> {
        let mut store = Self::default();
        snapshot::read(reader, |key, value| store.put(key, value))?;
        Ok(store)
    }
}
