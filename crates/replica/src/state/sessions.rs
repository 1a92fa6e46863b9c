//! Exactly-once execution in bounded space.
//!
//! Each session's latest request and result are kept. Past the bounds, the least recently used
//! results go, and then whole sessions. Forgetting a session raises the horizon past the slot in its
//! id, and no unknown session from before the horizon is admitted, so nothing runs twice. Each
//! client key has its own table, and the largest gives way, so that one client cannot push out the
//! sessions of another that has fewer.

mod saved;

#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use beware_types::{ClientRequest, Digest, Outcome, PublicKey, SessionId, Slot};
use borsh::{BorshDeserialize, BorshSerialize};
use bytes::Bytes;
use imbl::OrdMap;

pub(crate) use self::saved::SavedSessions;

const MAX_SESSIONS_PER_KEY: usize = 16_384;
const MAX_SESSIONS: usize = 4 * MAX_SESSIONS_PER_KEY;
const MAX_KEPT_RESULT_BYTES: usize = 32 << 20;

/// What executing a request would do.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Fate {
    New,
    /// Nothing but give its client this answer, now and ever after.
    Settled(Outcome),
    /// Nothing, and nobody waits for it.
    Stale,
}

impl Fate {
    pub(crate) fn outcome(self) -> Option<Outcome> {
        match self {
            Self::Settled(outcome) => Some(outcome),
            Self::New | Self::Stale => None,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sessions {
    tables: BTreeMap<PublicKey, Table>,
}

#[derive(Clone, Debug, Default)]
struct Table {
    horizon: Slot,
    /// Each with its digest. The table is small enough to hash those anew at a checkpoint.
    sessions: OrdMap<SessionId, (Entry, Digest)>,
    by_use: OrdMap<u64, SessionId>,
    /// Sessions last used before this have no result left.
    results_from: u64,
    result_bytes: usize,
}

#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
struct Entry {
    sequence: u64,
    /// Rises with each request of the key.
    used: u64,
    result: Option<Bytes>,
}

impl Sessions {
    pub(crate) fn fate(&self, request: &ClientRequest) -> Fate {
        let Some(table) = self.tables.get(&request.client) else {
            return Fate::New;
        };
        match table.sessions.get(&request.session).map(|(entry, _)| entry) {
            None if request.session.opened_at < table.horizon => Fate::Settled(Outcome::Expired),
            Some(entry) if request.sequence < entry.sequence => Fate::Stale,
            Some(entry) if request.sequence == entry.sequence => {
                Fate::Settled(entry.result.clone().map_or(Outcome::Expired, Outcome::Done))
            }
            _ => Fate::New,
        }
    }

    /// For each of a slot's requests, whether it runs. Each that does must be [kept](Self::keep).
    pub(crate) fn choose(&self, slot: Slot, requests: &[&ClientRequest]) -> Vec<bool> {
        let (mut latest, mut ordering) = (BTreeMap::new(), BTreeSet::new());
        let mut runs = |request: &ClientRequest| {
            let session = (request.session, request.client);
            // A session from the future could lift the horizon beyond every honest one. It may run
            // once its slot has come, so it cannot be called expired.
            let runs = request.session.opened_at <= slot
                // Orders are kept after operations, which must not set a session's number back.
                && !ordering.contains(&session)
                && self.fate(request) == Fate::New
                && latest.get(&session) < Some(&request.sequence);
            if runs {
                latest.insert(session, request.sequence);
                ordering.extend(request.is_order.then_some(session));
            }
            runs
        };
        requests.iter().map(|request| runs(request)).collect()
    }

    pub(crate) fn keep(&mut self, request: &ClientRequest, result: Vec<u8>) -> Outcome {
        // Only its length is counted, so spare capacity must not be kept with it.
        let result = Bytes::from(result.into_boxed_slice());
        let table = self.table(request.client);
        let entry = Entry {
            sequence: request.sequence,
            used: table.next_use(),
            result: Some(result.clone()),
        };
        table.put(request.session, entry);
        if table.sessions.len() > MAX_SESSIONS_PER_KEY {
            table.forget_session();
        }
        self.shrink();
        Outcome::Done(result)
    }

    /// The key may have been listed before, and what it signed then must not run again.
    pub(crate) fn open(&mut self, key: PublicKey, slot: Slot) {
        self.table(key).horizon = slot;
    }

    pub(crate) fn close(&mut self, key: PublicKey) {
        self.tables.remove(&key);
    }

    fn shrink(&mut self) {
        if let Some(key) = self.largest_if_over(MAX_SESSIONS, |table| table.sessions.len()) {
            self.table(key).forget_session();
        }
        while let Some(key) = self.largest_if_over(MAX_KEPT_RESULT_BYTES, |it| it.result_bytes)
            && self.table(key).forget_result().is_some()
        {}
    }

    /// The key with the largest table, if all tables together exceed `limit`.
    fn largest_if_over(&self, limit: usize, size: fn(&Table) -> usize) -> Option<PublicKey> {
        if self.tables.values().map(size).sum::<usize>() <= limit {
            return None;
        }
        let largest = self.tables.iter().max_by_key(|(_, table)| size(table));
        largest.map(|(key, _)| *key)
    }

    pub(crate) fn digest(&self) -> Digest {
        digest(self.tables.iter().map(|(key, table)| {
            let entries = table.sessions.values().map(|(_, digest)| *digest);
            (*key, table.horizon, entries.collect())
        }))
    }

    fn table(&mut self, key: PublicKey) -> &mut Table {
        self.tables.entry(key).or_default()
    }
}

/// Takes each key with its horizon and the digests of its entries.
fn digest(tables: impl Iterator<Item = (PublicKey, Slot, Vec<Digest>)>) -> Digest {
    Digest::of("beware/sessions", &Vec::from_iter(tables))
}

impl Entry {
    fn digest(&self, id: SessionId) -> Digest {
        Digest::of("beware/session", &(id, self))
    }

    fn result_bytes(&self) -> usize {
        self.result.as_ref().map_or(0, Bytes::len)
    }
}

impl Table {
    fn next_use(&self) -> u64 {
        (self.by_use.get_max()).map_or(0, |(used, _)| used + 1)
    }

    fn put(&mut self, id: SessionId, entry: Entry) {
        let (used, digest) = (entry.used, entry.digest(id));
        self.result_bytes += entry.result_bytes();
        if let Some((former, _)) = self.sessions.insert(id, (entry, digest)) {
            self.unindex(&former);
        }
        self.by_use.insert(used, id);
    }

    fn unindex(&mut self, entry: &Entry) {
        self.result_bytes -= entry.result_bytes();
        self.by_use.remove(&entry.used);
    }

    fn forget_session(&mut self) {
        if let Some(&(_, id)) = self.by_use.get_min()
            && let Some((entry, _)) = self.sessions.remove(&id)
        {
            self.unindex(&entry);
            self.horizon = self.horizon.max(id.opened_at.next());
        }
    }

    fn forget_result(&mut self) -> Option<()> {
        let (&used, &id) = self.by_use.range(self.results_from..).next()?;
        let sequence = self.sessions.get(&id)?.0.sequence;
        self.results_from = used + 1;
        let entry = Entry {
            sequence,
            used,
            result: None,
        };
        self.put(id, entry);
        Some(())
    }
}
