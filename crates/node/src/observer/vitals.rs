//! Whether a replica can serve.
//!
//! Peers say where they stand twice a second, and report in every round, so none of this needs a
//! client. Hearing a quorum is not enough: some of it may have no vote, or withhold it.

use std::{collections::BTreeMap, time::Duration};

use beware_types::{Configuration, Readiness, ReplicaId, Slot, Tuning};

/// A peer that has said nothing for so long does not count.
const SILENCE: Duration = Duration::from_secs(3);
/// A replica is catching up if it takes longer than this to get where its peers were.
const LAG: Duration = Duration::from_secs(2);
/// A stall is this many leader timeouts, and [`SILENCE`], so that a view change is none.
const TIMEOUTS: u32 = 4;

/// The replica's own part.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pulse {
    pub(super) executed: Slot,
    pub(super) is_voting: bool,
    /// For a request to run, or for a view to begin.
    pub(super) is_waiting: bool,
}

#[derive(Debug)]
pub(super) struct Vitals {
    me: ReplicaId,
    tuning: Tuning,
    /// When each peer last spoke, and how far it had executed.
    peers: BTreeMap<ReplicaId, (Duration, Slot)>,
    /// Where the peers were at some moment, until we are there too.
    goal: Option<(Duration, Slot)>,
    keeps_up: bool,
    /// When we were first seen at our present slot.
    progress: (Duration, Slot),
    /// At that slot.
    waiting_since: Option<Duration>,
}

impl Vitals {
    pub(super) fn new(me: ReplicaId, tuning: Tuning) -> Self {
        Self {
            me,
            tuning,
            peers: BTreeMap::new(),
            goal: None,
            keeps_up: false,
            progress: Default::default(),
            waiting_since: None,
        }
    }

    pub(super) fn heard(&mut self, now: Duration, from: ReplicaId, executed: Slot) {
        self.peers.insert(from, (now, executed));
    }

    pub(super) fn unheard(
        &self,
        now: Duration,
        members: &Configuration,
    ) -> impl Iterator<Item = ReplicaId> {
        (members.ids()).filter(move |id| *id != self.me && self.word_of(now, *id).is_none())
    }

    /// Call it several times within [`LAG`].
    pub(super) fn assess(
        &mut self,
        now: Duration,
        members: &Configuration,
        pulse: Pulse,
    ) -> Readiness {
        let is_stalled = self.is_stalled(now, pulse);
        let heard = (members.ids()).filter_map(|id| Some((id, self.word_of(now, id)?)));
        let (mut voters, mut slots): (Vec<_>, Vec<_>) = heard.unzip();
        voters.extend(pulse.is_voting.then_some(self.me));
        slots.sort_unstable();
        // A correct peer has come this far.
        let front = slots.into_iter().nth_back(members.f()).unwrap_or_default();
        if !members.is_quorum(voters) {
            (self.goal, self.keeps_up) = (None, false);
            Readiness::NoQuorum
        } else if !self.keeps_up(now, pulse.executed, front) {
            Readiness::CatchingUp
        } else if is_stalled {
            Readiness::Stalled
        } else if !pulse.is_voting {
            Readiness::Rejoining
        } else {
            Readiness::Ready
        }
    }

    fn word_of(&self, now: Duration, peer: ReplicaId) -> Option<Slot> {
        let (at, executed) = self.peers.get(&peer)?;
        (now <= *at + SILENCE).then_some(*executed)
    }

    /// Under load somebody is always ahead, so the measure is time and not slots.
    fn keeps_up(&mut self, now: Duration, executed: Slot, front: Slot) -> bool {
        let (set, goal) = *self.goal.get_or_insert((now, front));
        let is_in_time = now <= set + LAG;
        // Peers can lose a slot that they had told of, in a power cut.
        if executed >= goal.min(front) {
            (self.goal, self.keeps_up) = (Some((now, front)), is_in_time);
        } else if !is_in_time {
            self.keeps_up = false;
        }
        self.keeps_up
    }

    fn is_stalled(&mut self, now: Duration, pulse: Pulse) -> bool {
        if self.progress.1 != pulse.executed {
            (self.progress, self.waiting_since) = ((now, pulse.executed), None);
        }
        self.waiting_since = (pulse.is_waiting).then(|| self.waiting_since.unwrap_or(now));
        let patience = SILENCE + TIMEOUTS * self.tuning.leader_timeout;
        // With nothing of our own to wait for, the others' reports are still due.
        let idle_until = self.progress.0 + 2 * self.tuning.round_interval;
        let due = (self.waiting_since).map_or(idle_until, |since| since.min(idle_until));
        now > due + patience
    }
}

#[cfg(test)]
mod tests;
