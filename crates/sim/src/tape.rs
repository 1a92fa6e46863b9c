//! The daemon's store, behind a count that notices a request that ran twice or was passed over.

use std::{
    collections::BTreeMap,
    io,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use beware_app::{KvOperation, KvResult, KvStore, StateMachine};
use beware_types::Digest;
use borsh::{BorshDeserialize, BorshSerialize};

/// An operation starts with a client's number and a count, which the client raises by one after
/// each reply.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tape {
    store: KvStore,
    counts: BTreeMap<u64, u64>,
    pub(crate) is_broken: bool,
    /// Once set, the next operation goes wrong.
    pub(crate) fuse: Arc<AtomicBool>,
    /// An operation has gone wrong, so the state is not the cluster's.
    pub(crate) is_deranged: bool,
}

impl Tape {
    /// The client whose requests may expire, so that its count may skip.
    pub(crate) const GUEST: usize = 1000;

    /// The state that a restored cluster begins with.
    pub(crate) fn restored() -> Self {
        Self {
            counts: [(u64::MAX, 1)].into(),
            ..Self::default()
        }
    }

    pub(crate) fn operation(client: usize, count: u64, operation: &KvOperation) -> Vec<u8> {
        let header = [client as u64, count].map(u64::to_le_bytes);
        [header.as_flattened(), &operation.encode()].concat()
    }

    /// How many of a client's requests have run.
    pub(crate) fn count(&self, client: usize) -> u64 {
        self.counts.get(&(client as u64)).copied().unwrap_or(0)
    }
}

impl StateMachine for Tape {
    fn execute(&mut self, mut operation: &[u8]) -> Vec<u8> {
        let (client, count) = <(u64, u64)>::deserialize(&mut operation).unwrap_or_default();
        let next = self.counts.insert(client, count).unwrap_or(0) + 1;
        self.is_broken |= count < next || (count > next && client != Self::GUEST as u64);
        if self.fuse.swap(false, Ordering::Relaxed) {
            self.is_deranged = true;
            return KvResult::Value(Some(b"lie".into())).encode();
        }
        self.store.execute(operation)
    }

    fn digest(&self) -> Digest {
        Digest::of(
            "beware/tape",
            &(&self.counts, self.store.digest(), self.is_deranged),
        )
    }

    fn save(&self, mut writer: &mut dyn io::Write) -> io::Result<()> {
        self.counts.serialize(&mut writer)?;
        self.store.save(writer)
    }

    fn load(mut reader: &mut dyn io::Read) -> io::Result<Self> {
        Ok(Self {
            counts: BTreeMap::deserialize_reader(&mut reader)?,
            store: KvStore::load(reader)?,
            ..Self::default()
        })
    }

    fn load_beside(&self, reader: &mut dyn io::Read) -> io::Result<Self> {
        let fuse = self.fuse.clone();
        Self::load(reader).map(|loaded| Self { fuse, ..loaded })
    }
}
