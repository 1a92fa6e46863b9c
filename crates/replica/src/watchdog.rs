//! When to suspect the leader.
//!
//! The clock runs for the oldest request in the pool, from the moment that it becomes the oldest,
//! so a long queue is no reason for a view change. Halfway, the request is forwarded: the leader may
//! never have had it. At the end it goes to everyone, since one suspicion alone changes nothing.
//! A forwarded request still waits behind the leader's pipeline, so under overload it gets longer.
//! A replica that lags first catches up with where its peers then were: the request may have run.

use std::time::Duration;

use beware_app::StateMachine;
use beware_pbft::Pbft;
use beware_types::{Batch, PeerMessage, ReplicaId, Slot};

use crate::{Effects, Event, Replica, pool::Ticket, state::Fate};

/// The timeout doubles with each view in a row that decides nothing, this many times at most.
const MAX_DOUBLINGS: u32 = 4;
/// Forwarding takes half a round trip and a slot one and a half, and both get half the timeout.
const ROUND_TRIPS: u32 = 4;
/// A cluster that runs this much in half a timeout is loaded, and not stalled.
const LOADED_BYTES: usize = 512 << 10;
/// The extra halves that a loaded leader gets. Bounded, or padding could cover up censorship.
const MAX_EXTENSIONS: u32 = 8;

#[derive(Debug, Default)]
pub(crate) struct Watchdog {
    watch: Option<Watch>,
    failed_views: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Awaited {
    NewView,
    Request(Ticket),
}

#[derive(Clone, Copy, Debug)]
struct Watch {
    awaited: Awaited,
    /// When the present half of the timeout began.
    since: Duration,
    second_half: bool,
    /// What has run in the present half.
    executed_bytes: usize,
    extensions: u32,
    /// Set at the timeout: the slot after which waiting on means suspicion.
    verdict_at: Option<Slot>,
}

impl Watchdog {
    /// Gives a new leader its full time.
    pub(crate) fn restart(&mut self) {
        self.watch = None;
    }

    pub(crate) fn view_failed(&mut self) {
        self.failed_views = self.failed_views.saturating_add(1);
    }

    pub(crate) fn view_works(&mut self, batch: &Batch) {
        self.failed_views = 0;
        if let Some(watch) = &mut self.watch {
            watch.executed_bytes += batch.memory_bytes();
        }
    }
}

impl<A: StateMachine, R> Replica<A, R> {
    /// Returns when to look again.
    pub(crate) fn watch_leader(
        &mut self,
        now: Duration,
        effects: &mut Effects<A, R>,
    ) -> Option<Duration> {
        let watched = self.watchdog.watch.take();
        let awaited = self.awaited(effects).filter(|_| self.is_member())?;
        let mut watch = watched
            .filter(|watch| watch.awaited == awaited)
            .unwrap_or(Watch {
                awaited,
                since: now,
                second_half: false,
                executed_bytes: 0,
                extensions: 0,
                verdict_at: None,
            });
        let (half, leader) = (self.timeout() / 2, self.pbft.leader());
        if now >= watch.since + half {
            let waiting = (self.pool).waiting_since(watch.since, self.setup.signer.cluster);
            let genuine = self.awaited(effects)?;
            if genuine != awaited {
                // It was forged. The next keeps the clock, if it has been here all along.
                let next = self.pool.oldest().map(|(_, request)| request);
                if watch.second_half || next.is_none_or(|it| !waiting.contains(it)) {
                    return self.watch_leader(now, effects);
                }
                watch.awaited = genuine;
            }
            let waiting = PeerMessage::Requests(waiting);
            let is_loaded = std::mem::take(&mut watch.executed_bytes) >= LOADED_BYTES;
            if watch.second_half && is_loaded && watch.extensions < MAX_EXTENSIONS {
                watch.extensions += 1;
                watch.second_half = false;
            }
            if watch.second_half {
                effects.broadcast(waiting);
                watch.verdict_at.get_or_insert(match awaited {
                    Awaited::NewView => Slot(0),
                    Awaited::Request(_) => self.peers_progress(),
                });
            } else if leader != self.id() {
                effects.send(leader, waiting);
            }
            watch.since = now;
            watch.second_half = !watch.second_half;
        }
        // A peer can lose a slot that it had told us of, in a power cut.
        let verdict_at = (watch.verdict_at).map(|slot| slot.min(self.peers_progress()));
        if verdict_at.is_some_and(|slot| slot <= self.state.executed()) {
            self.suspect(leader, effects);
        }
        self.watchdog.watch = Some(watch);
        Some(watch.since + half)
    }

    fn awaited(&mut self, effects: &mut Effects<A, R>) -> Option<Awaited> {
        let oldest = self.oldest_request(effects);
        if self.pbft.view_started() {
            oldest.map(Awaited::Request)
        } else {
            Some(Awaited::NewView)
        }
    }

    /// Skips, and drops, what a later request or a state transfer has overtaken.
    fn oldest_request(&mut self, effects: &mut Effects<A, R>) -> Option<Ticket> {
        loop {
            let (ticket, request) = self.pool.oldest()?;
            let outcome = match self.state.fate(request) {
                Fate::New => return Some(ticket),
                fate => fate.outcome(),
            };
            let request = request.clone();
            let route = self.pool.remove(&request);
            effects.reply(route, &request, self.state.executed(), outcome);
        }
    }

    fn timeout(&self) -> Duration {
        let f = self.state.configuration().f();
        let links = self.monitor.longest_round_trip(f) * ROUND_TRIPS;
        // One crashed leader says nothing about the timeout.
        let doublings = self.watchdog.failed_views.saturating_sub(1);
        (self.setup.tuning.leader_timeout + links) * (1 << doublings.min(MAX_DOUBLINGS))
    }

    fn suspect(&mut self, leader: ReplicaId, effects: &mut Effects<A, R>) {
        let view = self.pbft.view();
        if self.pbft.wanted_view() == view {
            effects.events.push(Event::Suspected { view, leader });
            self.step(effects, Pbft::suspect);
        }
    }
}
