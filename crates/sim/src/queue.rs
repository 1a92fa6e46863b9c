//! The virtual clock, and what is to happen.

use std::{cmp::Ordering, collections::BinaryHeap, time::Duration};

use beware_replica::Planned;
use beware_types::{ClientRequest, Member, PeerMessage, ReplicaId, Reply};

#[derive(Debug)]
pub(crate) enum Happening {
    Host(usize, Input),
    Reply(usize, Member, Reply),
    /// A client sends its present request.
    Client(usize),
    /// A host comes back after a crash.
    Restart(usize),
}

#[derive(Debug)]
pub(crate) enum Input {
    Timer,
    /// The host has gathered its inputs, and acts on them.
    Flush,
    Peer(Member, PeerMessage),
    Request(usize, ClientRequest),
    Planned(Planned),
    /// The download of this peer's snapshot ends.
    Fetched(ReplicaId),
}

#[derive(Debug, Default)]
pub(crate) struct Queue {
    pub(crate) now: Duration,
    due: BinaryHeap<Due>,
    pushed: u64,
}

/// The earliest is the greatest.
#[derive(Debug)]
struct Due {
    /// Its time in nanoseconds, and its number to break a tie.
    when: (u64, u64),
    happening: Box<Happening>,
}

impl Ord for Due {
    fn cmp(&self, other: &Self) -> Ordering {
        other.when.cmp(&self.when)
    }
}

impl PartialOrd for Due {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Due {
    fn eq(&self, other: &Self) -> bool {
        self.when == other.when
    }
}

impl Eq for Due {}

impl Queue {
    pub(crate) fn push(&mut self, after: Duration, happening: Happening) {
        self.pushed += 1;
        let time_ns = (self.now + after).as_nanos().try_into().unwrap_or(u64::MAX);
        let (when, happening) = ((time_ns, self.pushed), Box::new(happening));
        self.due.push(Due { when, happening });
    }

    /// Moves the clock to the next happening, or to `end`.
    pub(crate) fn pop(&mut self, end: Duration) -> Option<Happening> {
        let next = self
            .due
            .peek()
            .map(|next| Duration::from_nanos(next.when.0));
        let next = next.filter(|time| *time <= end);
        self.now = next.unwrap_or(end);
        next.and_then(|_| Some(*self.due.pop()?.happening))
    }

    /// Drops the background work of a host that crashed.
    pub(crate) fn abandon_tasks(&mut self, crashed: usize) {
        self.due.retain(|Due { happening, .. }| {
            let Happening::Host(host, input) = &**happening else {
                return true;
            };
            *host != crashed
                || !matches!(input, Input::Flush | Input::Planned(_) | Input::Fetched(_))
        });
    }
}
