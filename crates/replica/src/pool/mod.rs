//! Requests that wait to be executed.

mod vetting;

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use beware_types::{
    Callers, ClusterId, Epoch, PublicKey, ReplicaId, Request, Round, SessionId, Slot,
    limits::{MAX_BATCH_BYTES, POOL_BYTES},
};

pub(crate) use self::vetting::Held;

/// For each source but clients. What a peer forwards has its own room, so that a full pool never
/// costs a leader its view.
const SHARE_BYTES: usize = 2 * MAX_BATCH_BYTES;
/// Among many keys a share is too small for a large request. Each may then borrow up to
/// [`SHARE_BYTES`], and all together this much.
const BORROWED_BYTES: usize = 16 << 20;
/// What an entry takes in memory beyond its request's encoding.
const ENTRY_BYTES: usize = 768;

/// Executing one request settles every other with its id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Id {
    /// The key comes last, since it is the slowest to compare and the least likely to differ.
    Client(SessionId, u64, PublicKey),
    Report(ReplicaId, Round, bool),
    Endorsement(ReplicaId, Epoch, Round),
    Rejoin(ReplicaId, Epoch),
    /// Anyone can sign a presence in another's name, with a key of their own.
    Presence(ReplicaId, Slot, PublicKey),
    Assent(ReplicaId, u64),
}

impl Id {
    fn of(request: &Request) -> Self {
        match request {
            Request::Client(r) => Self::Client(r.session, r.sequence, r.client),
            Request::Report(r) => Self::Report(r.signer, r.body.round, r.body.repeat),
            Request::Endorsement(e) => Self::Endorsement(e.signer, e.body.epoch, e.body.round),
            Request::Rejoin(r) => Self::Rejoin(r.signer, r.body.epoch),
            Request::Presence(p) => Self::Presence(p.signer, p.body.opened, p.body.key),
            Request::Assent(a) => Self::Assent(a.signer, a.body.version),
        }
    }
}

/// The first request with each id. Copies take no room, so they must cost no check either.
pub(crate) fn distinct<'a>(requests: impl Iterator<Item = &'a Request>) -> Vec<&'a Request> {
    let mut seen = BTreeSet::new();
    requests.filter(|it| seen.insert(Id::of(it))).collect()
}

/// Whose room a request takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Source {
    Client(PublicKey),
    Forwarded(ReplicaId),
    /// The requests that this member signed.
    Member(ReplicaId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Priority {
    /// Somebody is timing the leader on it.
    Urgent,
    Normal,
}

/// A request's place in the order of arrival.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ticket(u64);

#[derive(Debug)]
struct Entry<R> {
    request: Held,
    size_bytes: usize,
    source: Source,
    priority: Priority,
    ticket: Ticket,
    arrived: Duration,
    route: Option<R>,
}

#[derive(Debug)]
pub(crate) struct Pool<R> {
    entries: BTreeMap<Id, Entry<R>>,
    by_age: BTreeMap<Ticket, Id>,
    /// Those that we have not proposed in this view.
    unproposed: BTreeMap<(Priority, Ticket), Id>,
    used_bytes: BTreeMap<Source, usize>,
    bytes_per_key: usize,
    arrivals: u64,
}

impl<R> Pool<R> {
    pub(crate) fn new(callers: &Callers) -> Self {
        Self {
            entries: BTreeMap::new(),
            by_age: BTreeMap::new(),
            unproposed: BTreeMap::new(),
            used_bytes: BTreeMap::new(),
            bytes_per_key: bytes_per_key(callers),
            arrivals: 0,
        }
    }

    /// Drops what was checked under a former member list, and would not pass now.
    pub(crate) fn follow(&mut self, callers: &Callers, are_replicas_same: bool) {
        let is_void = |id: &Id| match id {
            Id::Client(.., key) => !callers.contains(key),
            _ => !are_replicas_same,
        };
        for id in Vec::from_iter(self.entries.keys().copied().filter(is_void)) {
            self.remove_id(id);
        }
        self.used_bytes.retain(|_, bytes| *bytes > 0);
        self.bytes_per_key = bytes_per_key(callers);
    }

    /// Whether inserting `request` would take no more room.
    pub(crate) fn knows(&self, request: &Request) -> bool {
        self.has(request) || self.has_checked_id_of(request)
    }

    /// Whether this very request is here, so that it is known to be authentic.
    pub(crate) fn has(&self, request: &Request) -> bool {
        (self.entries.get(&Id::of(request))).is_some_and(|entry| *entry.request == *request)
    }

    pub(crate) fn arrival(&self, request: &Request) -> Option<Duration> {
        Some(self.entries.get(&Id::of(request))?.arrived)
    }

    pub(crate) fn has_room(&self, source: Source, request: &Request) -> bool {
        let used_bytes = self.used_bytes.get(&source).copied().unwrap_or(0);
        let added_bytes = request.size_bytes() + ENTRY_BYTES;
        let fits = |limit_bytes| used_bytes + added_bytes <= limit_bytes;
        match source {
            Source::Client(_) => {
                fits(self.bytes_per_key)
                    || (fits(SHARE_BYTES) && self.borrowed_bytes() + added_bytes <= BORROWED_BYTES)
            }
            Source::Forwarded(_) | Source::Member(_) => fits(SHARE_BYTES),
        }
    }

    fn borrowed_bytes(&self) -> usize {
        let keys =
            (self.used_bytes.iter()).filter(|(source, _)| matches!(source, Source::Client(_)));
        (keys.map(|(_, used)| used.saturating_sub(self.bytes_per_key))).sum()
    }

    /// Adds `request` unless its id is here. The caller has checked for room.
    ///
    /// A checked request displaces an unchecked one, which could be a forgery under the same id.
    pub(crate) fn insert(
        &mut self,
        now: Duration,
        request: Held,
        source: Source,
        mut route: Option<R>,
    ) {
        let id = Id::of(&request);
        if let Some(entry) = self.entries.get_mut(&id) {
            // The client may have reconnected.
            entry.route = route.or(entry.route.take());
            if entry.request.is_checked() || !request.is_checked() {
                return;
            }
            if *entry.request == *request {
                entry.request = request;
                return;
            }
            route = self.remove_id(id);
        }
        self.arrivals += 1;
        let entry = Entry {
            size_bytes: request.size_bytes(),
            request,
            source,
            priority: match source {
                Source::Client(_) => Priority::Normal,
                Source::Forwarded(_) | Source::Member(_) => Priority::Urgent,
            },
            ticket: Ticket(self.arrivals),
            arrived: now,
            route,
        };
        *self.used_bytes.entry(source).or_default() += entry.size_bytes + ENTRY_BYTES;
        self.by_age.insert(entry.ticket, id);
        self.unproposed.insert((entry.priority, entry.ticket), id);
        self.entries.insert(id, entry);
    }

    /// Lets a request that is already here pass the queue.
    pub(crate) fn hasten(&mut self, request: &Request) {
        if let Some(entry) = self.entries.get_mut(&Id::of(request)) {
            let queued = self.unproposed.remove(&(entry.priority, entry.ticket));
            entry.priority = Priority::Urgent;
            if let Some(id) = queued {
                self.unproposed.insert((entry.priority, entry.ticket), id);
            }
        }
    }

    /// Drops the entry with `request`'s id, and returns the way to its client.
    pub(crate) fn remove(&mut self, request: &Request) -> Option<R> {
        self.remove_id(Id::of(request))
    }

    fn remove_id(&mut self, id: Id) -> Option<R> {
        let entry = self.entries.remove(&id)?;
        *self.used_bytes.entry(entry.source).or_default() -= entry.size_bytes + ENTRY_BYTES;
        self.by_age.remove(&entry.ticket);
        self.unproposed.remove(&(entry.priority, entry.ticket));
        entry.route
    }

    pub(crate) fn oldest(&self) -> Option<(Ticket, &Request)> {
        let (ticket, id) = self.by_age.first_key_value()?;
        Some((*ticket, &self.entries.get(id)?.request))
    }

    /// The oldest requests that were here by `moment`, as many as [`SHARE_BYTES`] has room for.
    /// Like [`Self::take_batch`], it drops those that turn out to be forged.
    pub(crate) fn waiting_since(&mut self, moment: Duration, cluster: ClusterId) -> Vec<Request> {
        loop {
            let mut bytes = 0;
            let ids = Vec::from_iter(self.by_age.values().copied().take_while(|id| {
                self.entries.get(id).is_some_and(|entry| {
                    bytes += entry.size_bytes + ENTRY_BYTES;
                    entry.arrived <= moment && bytes <= SHARE_BYTES
                })
            }));
            let genuine = self.vet(&ids, cluster);
            if ids.is_empty() || !genuine.is_empty() {
                return genuine;
            }
        }
    }

    pub(crate) fn presences(&self) -> impl Iterator<Item = &Request> {
        let first = Id::Presence(ReplicaId(0), Slot(0), PublicKey([0; 32]));
        let entries = self.entries.range(first..Id::Assent(ReplicaId(0), 0));
        entries.map(|(_, entry)| &*entry.request)
    }

    pub(crate) fn count(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn has_unproposed(&self) -> bool {
        !self.unproposed.is_empty()
    }

    /// If nothing but reports is left to propose, when the first of them came.
    pub(crate) fn only_reports_since(&self) -> Option<Duration> {
        let is_report = |id: &Id| matches!(id, Id::Report(..));
        let first = self.entries.get(self.unproposed.values().next()?)?;
        (self.unproposed.values().all(is_report)).then_some(first.arrived)
    }

    /// The next batch. Its requests stay here until they have run.
    pub(crate) fn take_batch(&mut self, cluster: ClusterId) -> Vec<Request> {
        let (mut ids, mut bytes) = (Vec::new(), 0);
        while let Some(next) = self.unproposed.first_entry()
            && let Some(entry) = self.entries.get(next.get())
            && bytes + entry.size_bytes <= MAX_BATCH_BYTES
        {
            bytes += entry.size_bytes;
            ids.push(next.remove());
        }
        self.vet(&ids, cluster)
    }

    /// Forgets what was proposed: those slots may have gone with their view or epoch.
    pub(crate) fn requeue(&mut self) {
        let entries = self.entries.iter();
        self.unproposed = entries
            .map(|(id, entry)| ((entry.priority, entry.ticket), *id))
            .collect();
    }
}

fn bytes_per_key(callers: &Callers) -> usize {
    POOL_BYTES / callers.keys().count().max(1)
}
