//! The virtual clock, and what is to happen.

use std::{collections::BTreeMap, time::Duration};

use beware_replica::Planned;
use beware_types::{ClientRequest, PeerMessage, ReplicaId, Reply};

#[derive(Debug)]
pub(crate) enum Happening {
    Host(usize, Input),
    Reply(usize, ReplicaId, Reply),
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
    Peer(ReplicaId, PeerMessage),
    Request(usize, ClientRequest),
    Planned(Planned),
    /// The download of this peer's snapshot ends.
    Fetched(ReplicaId),
}

#[derive(Debug, Default)]
pub(crate) struct Queue {
    pub(crate) now: Duration,
    due: BTreeMap<(Duration, u64), Box<Happening>>,
    pushed: u64,
}

impl Queue {
    pub(crate) fn push(&mut self, after: Duration, happening: Happening) {
        self.pushed += 1;
        self.due
            .insert((self.now + after, self.pushed), Box::new(happening));
    }

    /// Moves the clock to the next happening, or to `end`.
    pub(crate) fn pop(&mut self, end: Duration) -> Option<Happening> {
        let next = self.due.first_entry().filter(|next| next.key().0 <= end);
        self.now = next.as_ref().map_or(end, |next| next.key().0);
        next.map(|next| *next.remove())
    }

    /// Drops the background work of a host that crashed.
    pub(crate) fn abandon_tasks(&mut self, crashed: usize) {
        self.due.retain(|_, happening| {
            let Happening::Host(host, input) = &**happening else {
                return true;
            };
            *host != crashed
                || !matches!(input, Input::Flush | Input::Planned(_) | Input::Fetched(_))
        });
    }
}
