//! Keeps the application's one state in step with the value that the replica executes on.

use std::{
    io,
    path::{Path, PathBuf},
};

use beware_types::{Digest, Slot};
use bytes::Bytes;
use tracing::{info, warn};

use crate::{
    connection::{Connection, Position},
    error::Fault,
    image::Image,
    journal::{Entries, Entry, Journal, MAX_RESULTS_BYTES},
    link::Link,
};

/// Results are recorded until the journal has this size, plus some times that of the base. Its
/// operations are bounded by the replica's own log.
const JOURNAL_BYTES: u64 = 256 << 20;
const JOURNAL_BASES: u64 = 4;

/// A state that the application can be restored to.
#[derive(Clone, Debug)]
pub(crate) struct Base {
    pub(crate) position: Position,
    pub(crate) image: Image,
}

/// A connection to an application that is ready for the next slot.
#[derive(Debug)]
struct Session {
    connection: Connection,
    last: Slot,
    /// The application has applied that slot already.
    repeats: bool,
}

/// One line of states, from a base on. The journal holds every slot from the base to the head.
#[derive(Debug)]
pub(crate) struct Engine {
    dir: PathBuf,
    base: Base,
    head: Position,
    journal: Journal,
    /// The journal's next entry and those after it, while the head is short of its end.
    replay: Option<(Entry, Entries)>,
    session: Option<Session>,
    /// The application's state is of another line, whatever slot it names.
    is_astray: bool,
}

impl Engine {
    /// Starts from `base`. If that `is_back` from where the replica was, it has given those slots up.
    pub(crate) fn begin(dir: &Path, base: Base, is_back: bool) -> io::Result<Self> {
        let mut journal = Journal::open(dir)?;
        let (mut entries, head) = (journal.after(Slot(0)), base.position);
        let (mut next, mut reached) = (entries.read()?, head.digest);
        while let Some(passed) = next.take_if(|entry| entry.slot <= head.slot) {
            (next, reached) = (entries.read()?, passed.after);
        }
        let is_astray = is_back || reached != head.digest;
        if is_astray {
            journal.clear()?;
        }
        Ok(Self {
            dir: dir.to_owned(),
            base,
            head,
            journal,
            replay: next.filter(|_| !is_astray).map(|next| (next, entries)),
            session: None,
            is_astray,
        })
    }

    pub(crate) fn head(&self) -> Position {
        self.head
    }

    /// Takes a later state of this line as the base.
    pub(crate) fn rebase(&mut self, base: Base) -> Result<(), Fault> {
        if base.position.slot > self.base.position.slot && self.replay.is_none() {
            // The replica may not have its snapshot on disk yet, and then replays from the last.
            let last = std::mem::replace(&mut self.base, base).position.slot;
            self.journal.trim(last).map_err(Fault::disk(&self.dir))?;
        }
        Ok(())
    }

    pub(crate) fn execute(
        &mut self,
        link: &Link,
        slot: Slot,
        operations: &[&[u8]],
        result: &mut dyn FnMut(Vec<u8>),
    ) -> Result<(), Fault> {
        let recalled = self.recall(slot, operations);
        if let Some(results) = recalled.map_err(Fault::disk(&self.dir))? {
            results.into_iter().for_each(|it| result(it.into()));
            return Ok(());
        }
        let operations = Vec::from_iter(operations.iter().map(|it| Bytes::copy_from_slice(it)));
        let limit = JOURNAL_BYTES + JOURNAL_BASES * self.base.image.bytes();
        let room = limit.saturating_sub(self.journal.bytes());
        let mut room = Some(room.min(MAX_RESULTS_BYTES as u64));
        let (mut results, mut passed) = (Vec::new(), 0);
        let mut pass = |index, bytes: Bytes| {
            // An attempt that broke off has passed on the first ones.
            if index == passed {
                passed += 1;
                result(bytes.to_vec());
                room = room.and_then(|room| room.checked_sub(bytes.len() as u64));
                results.extend(room.map(|_| bytes));
            }
        };
        let after = link.persist(async || self.apply(link, slot, &operations, &mut pass).await)?;
        let entry = Entry {
            slot,
            before: std::mem::replace(&mut self.head, after).digest,
            after: after.digest,
            operations,
            results: room.map(|_| results),
        };
        self.journal.append(&entry).map_err(Fault::disk(&self.dir))
    }

    /// Has the application keep a copy of the head, unless it has gone past that.
    pub(crate) fn hold(&mut self, link: &Link, keep: &[Digest]) -> Result<(), Fault> {
        if self.replay.is_some() {
            return Ok(());
        }
        link.persist(async || {
            if let Some(mut session) = self.meet(link, None).await? {
                session.connection.hold(keep).await?;
                self.session = Some(session);
            }
            Ok(())
        })
    }

    /// The results from the journal. If it has none to give, it ends at the head from now on.
    fn recall(&mut self, slot: Slot, operations: &[&[u8]]) -> io::Result<Option<Vec<Bytes>>> {
        let Some((entry, mut rest)) = self.replay.take() else {
            return Ok(None);
        };
        let is_same = (entry.slot, entry.before) == (slot, self.head.digest)
            && entry.operations == operations;
        if is_same && entry.results.is_some() {
            let digest = entry.after;
            self.head = Position { slot, digest };
            self.replay = rest.read()?.map(|next| (next, rest));
            return Ok(entry.results);
        }
        self.is_astray = !is_same;
        self.journal.cut(rest.place()).map(|()| None)
    }

    async fn apply(
        &mut self,
        link: &Link,
        slot: Slot,
        operations: &[Bytes],
        result: impl FnMut(usize, Bytes),
    ) -> Result<Position, Fault> {
        let session = self.meet(link, Some(slot)).await?;
        let mut session = session.ok_or_else(|| Fault::passing("it is ahead"))?;
        let applying = (session.connection).execute(session.last, slot, operations, result);
        let after = applying.await.inspect_err(|fault| {
            self.is_astray |= session.repeats && matches!(fault, Fault::OutOfStep(_));
        })?;
        (session.last, session.repeats) = (slot, false);
        self.session = Some(session);
        Ok(after)
    }

    /// Brings the application to the head. One that is ahead is left alone if it can repeat `next`,
    /// or if `next` is not known yet, and then there is no session.
    async fn meet(&mut self, link: &Link, next: Option<Slot>) -> Result<Option<Session>, Fault> {
        if let Some(session) = self.session.take() {
            return Ok(Some(session));
        }
        let (mut connection, mut at) = link.attach().await?;
        let is_ahead = at.slot > self.head.slot;
        if is_ahead && !self.is_astray && next.is_none_or(|next| next == at.slot) {
            info!(slot = %at.slot, "the application is ahead of the journal");
            let (last, repeats) = (self.head.slot, true);
            return Ok(next.map(|_| Session {
                connection,
                last,
                repeats,
            }));
        }
        let following = self.journal.after(at.slot).read();
        let following = following.map_err(Fault::disk(&self.dir))?;
        let expected = following.map_or(self.head.digest, |entry| entry.before);
        if is_ahead || self.is_astray || at.digest != expected {
            let Base { position, image } = &self.base;
            info!(from = %at.slot, to = %position.slot, "restoring the application");
            at = connection.restore(position.slot, image).await?;
            if at != *position {
                return Err(Fault::breach(
                    "gave different digests for one snapshot in Restore and Digest",
                ));
            }
            self.is_astray = false;
        }
        let (last, repeats) = (self.feed(&mut connection, at).await?, false);
        Ok(Some(Session {
            connection,
            last,
            repeats,
        }))
    }

    /// Has the application apply the slots that it lacks. Returns its last.
    async fn feed(&self, connection: &mut Connection, from: Position) -> Result<Slot, Fault> {
        let (mut entries, mut at, mut differs) = (self.journal.after(from.slot), from, false);
        while let Some(entry) = entries.read().map_err(Fault::disk(&self.dir))? {
            let applying = connection.execute(at.slot, entry.slot, &entry.operations, |_, _| {});
            at = applying.await?;
            // Which of the two is right is for the next checkpoint to say.
            if at.digest != entry.after && !std::mem::replace(&mut differs, true) {
                warn!(slot = %at.slot, "the application is not deterministic: it had another state the first time");
            }
        }
        if at != from {
            info!(from = %from.slot, to = %at.slot, "the application has caught up");
        }
        Ok(at.slot)
    }
}
