//! The decided log.
//!
//! Only small decisions are stored in sled. It rewrites and caches whole pages of 16 entries, and
//! each of its 256 cache shards keeps a page of any size, so whole batches could pin gigabytes.

use beware_types::{Decision, Slot};

use super::{Explain, Store, seal, unseal};
use crate::StorageError;

/// From this size on, sled holds only the place of a decision.
const BULK_BYTES: usize = 1 << 10;

impl Store {
    /// Stores an encoded decision, in place of any other for the slot.
    pub fn put_decision(&self, slot: Slot, encoded: &[u8]) -> Result<(), StorageError> {
        let sealed = seal(slot.0, encoded);
        let written = if sealed.len() < BULK_BYTES {
            self.remove_bulk(slot)?;
            self.log.insert(key(slot), sealed)
        } else {
            self.put_bulk(slot, &sealed)?;
            self.log.remove(key(slot))
        };
        written.map(drop).explain("write", &self.path)
    }

    /// Like [`Self::put_decision`], but spares sled the write if it has these bytes already.
    pub fn restore_decision(&self, slot: Slot, encoded: &[u8]) -> Result<(), StorageError> {
        let stored = self.sealed(slot)?;
        if stored.is_some_and(|stored| unseal(slot.0, &stored) == Some(encoded)) {
            return Ok(());
        }
        self.put_decision(slot, encoded)
    }

    pub fn decision(&self, slot: Slot) -> Result<Option<Decision>, StorageError> {
        let Some(sealed) = self.sealed(slot)? else {
            return Ok(None);
        };
        match unseal(slot.0, &sealed).map(borsh::from_slice) {
            Some(Ok(decision)) => Ok(Some(decision)),
            // A trim on another thread got in between.
            _ if Some(slot) <= self.trimmed_through()? => Ok(None),
            _ => Err(self.damaged(format!("the decision of slot {slot}"))),
        }
    }

    /// Deletes the decisions up to and including `slot`.
    pub(super) fn trim_log(&self, slot: Slot) -> Result<(), StorageError> {
        let mut keys = self.log.range(..=key(slot)).keys();
        let removed = keys.try_for_each(|key| self.log.remove(key?).map(drop));
        removed.explain("trim", &self.path)?;
        self.trim_bulk(slot)
    }

    fn sealed(&self, slot: Slot) -> Result<Option<Vec<u8>>, StorageError> {
        if let found @ Some(_) = self.bulk(slot)? {
            return Ok(found);
        }
        let entry = self.log.get(key(slot)).explain("read", &self.path)?;
        Ok(entry.map(|sealed| sealed.to_vec()))
    }
}

/// Big-endian, so that keys sort by slot.
fn key(slot: Slot) -> [u8; 8] {
    slot.0.to_be_bytes()
}
