//! Whom to probe when, and what the answers add up to.

use std::time::Duration;

use beware_types::{Link, Probe, ReplicaId};
use rand_chacha::{
    ChaCha20Rng,
    rand_core::{RngCore, SeedableRng},
};

use crate::{
    peer::{MIN_SAMPLES, Peer},
    queueing::Queueing,
    window::{micros, percentile},
};

/// The pause between probes, as far as the bounds on a cycle allow.
const STEP: Duration = Duration::from_millis(25);
/// Bounds on the time in which every peer is probed once.
const SHORTEST_CYCLE: Duration = Duration::from_millis(200);
const LONGEST_CYCLE: Duration = Duration::from_secs(1);
/// A peer that answers nothing for this long is unreachable.
const PATIENCE: Duration = Duration::from_secs(3);

/// One replica's view of its links.
pub struct Monitor {
    peers: Vec<Peer>,
    proposal_bytes: u32,
    nonces: ChaCha20Rng,
    cycle: Duration,
    probes_sent: usize,
    due: Duration,
    queueing: Queueing,
}

impl Monitor {
    /// `seed` must be secret, or a peer could answer a probe before it arrives.
    pub fn new(
        peers: impl IntoIterator<Item = ReplicaId>,
        proposal_bytes: u32,
        seed: [u8; 32],
    ) -> Self {
        let mut monitor = Self {
            peers: Vec::new(),
            proposal_bytes,
            nonces: ChaCha20Rng::from_seed(seed),
            cycle: SHORTEST_CYCLE,
            probes_sent: 0,
            due: Duration::MAX,
            queueing: Queueing::default(),
        };
        monitor.set_peers(peers);
        monitor
    }

    /// Probes these from now on. What is known of those that stay is kept.
    pub fn set_peers(&mut self, peers: impl IntoIterator<Item = ReplicaId>) {
        let mut former = std::mem::take(&mut self.peers);
        let peer = |id| match former.iter().position(|peer| peer.id == id) {
            Some(position) => former.swap_remove(position),
            None => Peer::new(id),
        };
        self.peers = peers.into_iter().map(peer).collect();
        self.cycle = (STEP * self.peers.len() as u32).clamp(SHORTEST_CYCLE, LONGEST_CYCLE);
        self.due = if self.peers.is_empty() {
            Duration::MAX
        } else {
            Duration::ZERO
        };
        // A new peer gets its chance before a report calls it unreachable.
        self.probes_sent = 0;
    }

    /// When the next probe is due.
    pub fn due(&self) -> Duration {
        self.due
    }

    /// The probe to send now, if one is due.
    pub fn probe(&mut self, now: Duration) -> Option<(ReplicaId, Probe)> {
        if now < self.due {
            return None;
        }
        let (count, patience) = (self.peers.len(), self.patience());
        let peer = &mut self.peers[self.probes_sent.checked_rem(count)?];
        let probe = peer.probe(now, self.nonces.next_u64(), self.proposal_bytes, patience);
        self.probes_sent += 1;
        self.due = now + self.cycle / count as u32;
        Some((peer.id, probe))
    }

    /// Takes an echo that arrived at `now`.
    pub fn answer(&mut self, now: Duration, from: ReplicaId, echo: Probe) {
        if let Some(peer) = self.peer(from) {
            peer.answer(now, echo);
        }
    }

    /// Notes how long a message waited on this machine before it was handled.
    pub fn queued(&mut self, now: Duration, wait: Duration) {
        self.queueing.note(now, wait);
    }

    /// By how much times vary here: on the usual link, or in this replica's own queue. A busy machine
    /// answers probes late too, and the leader's is the busiest.
    pub fn noise_us(&self) -> u32 {
        let mut spreads_us: Vec<u32> = self.peers.iter().filter_map(Peer::spread_us).collect();
        let spread_us = percentile(&mut spreads_us, 50).unwrap_or(0);
        spread_us.max(micros(self.queueing.wait()))
    }

    /// How far vote timings may be from what the links say, through nobody's fault. The usual link
    /// or the one to `leader` may have moved, and messages may have waited here.
    pub fn slack_us(&self, leader: ReplicaId) -> u32 {
        let swing_us = |peer: &Peer| peer.levels.swing_us();
        let mut swings_us: Vec<u32> = self.peers.iter().map(swing_us).collect();
        let to_leader_us = self.peers.iter().find(|of| of.id == leader).map(swing_us);
        let swing_us = percentile(&mut swings_us, 50).max(to_leader_us);
        (swing_us.unwrap_or(0)).saturating_add(micros(self.queueing.wait()))
    }

    /// The round trip to `peer`, if it answers.
    pub fn round_trip(&self, peer: ReplicaId) -> Option<Duration> {
        self.peers.iter().find(|of| of.id == peer)?.round_trip()
    }

    /// Leaves `peer` out of the links until it next answers.
    pub fn doubt(&mut self, peer: ReplicaId) {
        if let Some(peer) = self.peer(peer) {
            peer.doubted = true;
        }
    }

    /// Whether every peer has been measured, or has had its chance. An earlier report would call
    /// healthy peers unreachable.
    pub fn is_ready(&self) -> bool {
        let cycles = 2 * MIN_SAMPLES + self.patience() as usize;
        self.probes_sent >= cycles * self.peers.len()
            || self.peers.iter().all(|peer| peer.link().is_some())
    }

    /// The figures for the peers that answer.
    pub fn links(&self) -> Vec<Link> {
        self.peers.iter().filter_map(Peer::link).collect()
    }

    /// The longest round trip to a peer that answers, leaving out the `f` longest: faulty peers
    /// could stretch those at will.
    pub fn longest_round_trip(&self, f: usize) -> Duration {
        let mut round_trips: Vec<_> = self.peers.iter().filter_map(Peer::round_trip).collect();
        round_trips.sort_unstable();
        round_trips.into_iter().nth_back(f).unwrap_or_default()
    }

    /// [`PATIENCE`], in cycles.
    fn patience(&self) -> u32 {
        PATIENCE.as_millis().div_ceil(self.cycle.as_millis()) as u32
    }

    fn peer(&mut self, id: ReplicaId) -> Option<&mut Peer> {
        self.peers.iter_mut().find(|peer| peer.id == id)
    }
}

// By hand, to keep the generator's state out of logs.
impl std::fmt::Debug for Monitor {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_list().entries(self.links()).finish()
    }
}
