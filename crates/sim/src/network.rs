//! What becomes of a message between two hosts.

use std::{collections::BTreeSet, time::Duration};

use beware_types::{LatencyMatrix, PeerMessage, ReplicaId};

use crate::{Dice, kind::Kind};

type Filter = Box<dyn FnMut(ReplicaId, ReplicaId, &PeerMessage) -> bool>;
type Tamperer = Box<dyn FnMut(ReplicaId, ReplicaId, &mut PeerMessage) -> Duration>;

/// Change any of it between runs.
pub struct Network {
    /// Round trips, by founder. Later replicas share their sites, in turn.
    pub links: LatencyMatrix,
    /// Each message takes up to this much longer, so messages can overtake each other.
    pub jitter: Duration,
    pub loss_percent: usize,
    pub duplicate_percent: usize,
    /// These hosts reach only each other.
    pub cut_off: BTreeSet<usize>,
    /// Sees every message between replicas, and drops those for which it returns true.
    pub drops: Filter,
    /// May alter each message that is not dropped, and returns for how long to hold it back.
    pub tampers: Tamperer,
    pub(crate) cuts: Vec<Cut>,
}

/// Stops messages in one direction, for a time.
#[derive(Debug)]
pub(crate) struct Cut {
    pub(crate) from: BTreeSet<usize>,
    pub(crate) to: BTreeSet<usize>,
    /// Spares the other kinds.
    pub(crate) only: Option<Kind>,
    pub(crate) until: Duration,
    /// The messages are not lost, but arrive when it ends.
    pub(crate) holds: bool,
}

impl Network {
    pub(crate) fn new(links: LatencyMatrix) -> Self {
        Self {
            links,
            jitter: Duration::ZERO,
            loss_percent: 0,
            duplicate_percent: 0,
            cut_off: BTreeSet::new(),
            drops: Box::new(|_, _, _| false),
            tampers: Box::new(|_, _, _| Duration::ZERO),
            cuts: Vec::new(),
        }
    }

    /// Ends every fault.
    pub fn heal(&mut self) {
        *self = Self::new(self.links.clone());
    }

    pub(crate) fn connects(&self, host: usize, other: usize) -> bool {
        self.cut_off.contains(&host) == self.cut_off.contains(&other)
    }

    /// For how long the cuts hold up a message between two hosts, unless they lose it.
    pub(crate) fn hold(
        &self,
        now: Duration,
        from: usize,
        to: usize,
        kind: Kind,
    ) -> Option<Duration> {
        let mut cuts = self.cuts.iter().filter(|cut| {
            now < cut.until
                && cut.only.is_none_or(|only| only == kind)
                && cut.from.contains(&from)
                && cut.to.contains(&to)
        });
        let longest = |held: Duration, cut: &Cut| cut.holds.then(|| held.max(cut.until - now));
        (cuts.try_fold(Duration::ZERO, longest)).filter(|_| self.connects(from, to))
    }

    /// The delay of each copy that arrives.
    pub(crate) fn delays(
        &self,
        from: ReplicaId,
        to: ReplicaId,
        dice: &mut Dice,
    ) -> impl Iterator<Item = Duration> + use<> {
        let site = |id: ReplicaId| id.0 as usize % self.links.size();
        let rtt_us = self.links.rtt_us(site(from), site(to));
        let first = rtt_us.filter(|_| !dice.chance(self.loss_percent));
        let second = first.filter(|_| dice.chance(self.duplicate_percent));
        let mut delay = |rtt_us: u32| {
            Duration::from_nanos(u64::from(rtt_us) * 500) + dice.time_below(self.jitter)
        };
        first.map(&mut delay).into_iter().chain(second.map(delay))
    }
}

impl std::fmt::Debug for Network {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Network").finish_non_exhaustive()
    }
}
