//! What the model expects of the present term, and who was there to see it.

use beware_types::Timings;

use super::{Micros, WORST_US, median};
use crate::{
    Situation,
    delays::{Delays, NEVER, Ticks},
    quorum::Quorum,
};

/// Signatures, a disk sync and the scheduler, as far as they differ between replicas.
const HANDLING_US: Micros = 12_000;

/// A moment that waits on a link that is down is at least this late.
pub(super) const UNREACHED_US: Micros = (NEVER / 2) as Micros;

#[derive(Debug)]
pub(super) struct Scene<'a> {
    pub(super) situation: &'a Situation,
    pub(super) delays: &'a Delays,
    pub(super) n: usize,
    pub(super) f: usize,
    pub(super) leader: usize,
    noise_us: Micros,
    /// The median of the witnesses' own.
    slack_us: Micros,
}

impl<'a> Scene<'a> {
    pub(super) fn new(situation: &'a Situation, delays: &'a Delays) -> Option<Self> {
        let n = delays.size();
        let slacks_us = situation.timings.iter().flatten();
        let scene = Self {
            slack_us: median(slacks_us.map(|its| its.slack_us.into()).collect())?,
            situation,
            delays,
            n,
            f: situation.current.rule.f(),
            leader: *(situation.current.leaders.first()).filter(|leader| **leader < n)?,
            noise_us: situation.usual_noise_us().into(),
        };
        (scene.witnesses().count() > 2 * scene.f).then_some(scene)
    }

    /// What `site` saw, if it has said and the proposal has a way to it.
    pub(super) fn timings(&self, site: usize) -> Option<&'a Timings> {
        let timings = self.situation.timings.get(site)?.as_ref();
        timings.filter(|_| self.proposed_us(site) < UNREACHED_US)
    }

    pub(super) fn witnesses(&self) -> impl Iterator<Item = (usize, &'a Timings)> {
        (0..self.n).filter_map(|site| Some((site, self.timings(site)?)))
    }

    /// When the proposal reaches `site`.
    pub(super) fn proposed_us(&self, site: usize) -> Micros {
        micros(self.delays.proposals_from(self.leader)[site])
    }

    pub(super) fn flight_us(&self, from: usize, to: usize) -> Micros {
        micros(self.delays.votes_to(to)[from])
    }

    /// When `site` holds the proposal and a quorum of the votes that leave at `sent_us(from)`.
    pub(super) fn quorum_us(&self, site: usize, sent_us: impl Fn(usize) -> Micros) -> Micros {
        let arrival = |from| ticks(sent_us(from) + self.flight_us(from, site));
        let complete = Quorum::new(&self.situation.current.rule).complete(arrival);
        micros(complete).max(self.proposed_us(site))
    }

    /// When `site` sends its commit, if each prepare comes `late_us(from)` late.
    pub(super) fn prepared_us(&self, site: usize, late_us: impl Fn(usize) -> Micros) -> Micros {
        self.quorum_us(site, |from| self.proposed_us(from) + late_us(from))
    }

    /// By how much a message that is due after `path_us` may miss that without a reason. Probes
    /// give only the mean of a link's two directions, so this grows with the path.
    pub(super) fn tolerance_us(&self, path_us: Micros) -> Micros {
        HANDLING_US + path_us.min(10 * WORST_US) / 10 + 3 * self.noise_us + self.slack_us
    }

    /// The same at `witness`, which by its own word can only make itself more lenient.
    pub(super) fn tolerance_at_us(&self, witness: usize, path_us: Micros) -> Micros {
        let own_us = self.timings(witness).map_or(0, |its| its.slack_us.into());
        self.tolerance_us(path_us) + (own_us - self.slack_us).max(0)
    }

    /// Whether `site` is in the core. With equal weights, all are.
    pub(super) fn is_heavy(&self, site: usize) -> bool {
        self.situation.current.is_heaviest(site)
    }
}

fn micros(time: Ticks) -> Micros {
    (time / 2) as Micros
}

pub(super) fn ticks(time_us: Micros) -> Ticks {
    time_us.max(0) as Ticks * 2
}
