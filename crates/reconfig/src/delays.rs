//! One-way delays, laid out for the model's inner loops.

use beware_types::LatencyMatrix;

use crate::Reports;

/// Half microseconds. A round trip in microseconds is then its own one-way delay, unrounded.
pub(crate) type Ticks = u64;

/// The delay of a link that is down. Three real hops stay far below it, and sums of it over all
/// sites far below overflow, so it needs no special case until the end.
pub(crate) const NEVER: Ticks = 1 << 40;

/// The microseconds of a moment, unless it waits on a link that is down.
pub(crate) fn micros(time: Ticks) -> Option<u64> {
    (time < NEVER).then_some(time.div_ceil(2))
}

/// How many of `moments` come before `deadline`.
pub(crate) fn count_before(deadline: Ticks, moments: impl Iterator<Item = Ticks>) -> usize {
    // The sign of the difference, because SSE2 can subtract 64-bit numbers but not compare them.
    let signs = moments.map(|moment| moment.wrapping_sub(deadline) >> 63);
    signs.sum::<u64>() as usize
}

/// The one-way delays between all sites.
#[derive(Clone, Debug)]
pub(crate) struct Delays {
    proposals_from: Vec<Vec<Ticks>>,
    votes_to: Vec<Vec<Ticks>>,
}

impl Delays {
    pub(crate) fn new(links: &Reports) -> Self {
        let sites = || 0..links.size();
        let delay =
            |matrix: &LatencyMatrix, from, to| matrix.rtt_us(from, to).map_or(NEVER, Ticks::from);
        Self {
            proposals_from: sites()
                .map(|from| sites().map(|to| delay(&links.proposal, from, to)).collect())
                .collect(),
            votes_to: sites()
                .map(|to| sites().map(|from| delay(&links.vote, from, to)).collect())
                .collect(),
        }
    }

    pub(crate) fn size(&self) -> usize {
        self.votes_to.len()
    }

    /// How long a proposal of `leader` takes to each site.
    pub(crate) fn proposals_from(&self, leader: usize) -> &[Ticks] {
        &self.proposals_from[leader]
    }

    /// How long each site's vote takes to `receiver`.
    pub(crate) fn votes_to(&self, receiver: usize) -> &[Ticks] {
        &self.votes_to[receiver]
    }

    pub(crate) fn slow_proposal(&mut self, leader: usize, to: usize, by: Ticks) {
        let delay = &mut self.proposals_from[leader][to];
        *delay = NEVER.min(*delay + by);
    }

    pub(crate) fn slow_vote(&mut self, from: usize, to: usize, by: Ticks) {
        let delay = &mut self.votes_to[to][from];
        *delay = NEVER.min(*delay + by);
    }
}
