//! The latency of one PBFT slot, from the leader's proposal to the leader's decision.
//!
//! A site sends its prepare when the proposal reaches it, and its commit when it holds the
//! proposal and a quorum of prepares. The leader decides on a quorum of commits. Only the network
//! takes time.

use beware_types::QuorumRule;

use crate::{
    Arrangement, Reports,
    delays::{Delays, NEVER, Ticks, count_before, micros},
    quorum::Quorum,
};

/// The latency in microseconds under `rule` and `leader`, or `None` if no quorum is reachable.
/// `links` is taken as true: the delay from i to j is half of row i, column j.
///
/// There is one site for each weight. Those that `links` lacks are unreachable.
pub fn predict(links: &Reports, rule: &QuorumRule, leader: usize) -> Option<u64> {
    let delays = Delays::new(&links.resized(rule.weights().len()));
    micros(latency(&delays, rule, leader))
}

/// The latency in microseconds with the best leader if any 2f+1 sites were a quorum, or `None` if
/// even that is out of reach. No valid quorum is smaller, so no weights do better.
pub fn floor(links: &Reports, f: usize) -> Option<u64> {
    micros(lowest(&Delays::new(&links.resized(links.size())), f))
}

/// [`floor`], on delays that are already laid out.
pub(crate) fn lowest(delays: &Delays, f: usize) -> Ticks {
    best_leader(delays, f, 0..delays.size()).map_or(NEVER, |(floor, _)| floor)
}

/// The first of `leaders` to have the lowest floor, and that floor, unless none reaches a quorum.
pub(crate) fn best_leader(
    delays: &Delays,
    f: usize,
    leaders: impl Iterator<Item = usize>,
) -> Option<(Ticks, usize)> {
    leaders.fold(None, |best, leader| {
        let limit = best.map_or(NEVER, |(floor, _)| floor);
        let floor = floor_below(delays, f, leader, limit);
        floor.map(|floor| (floor, leader)).or(best)
    })
}

/// The latency that `leader` cannot beat under any weights, if that is below `limit`.
pub(crate) fn floor_below(delays: &Delays, f: usize, leader: usize, limit: Ticks) -> Option<Ticks> {
    let size = f.saturating_mul(2).saturating_add(1);
    let (proposed, back) = (delays.proposals_from(leader), delays.votes_to(leader));
    // Counting the votes that are in time is far cheaper than putting them in order.
    let commits_in_time = |&site: &usize| {
        let deadline = limit.saturating_sub(back[site]);
        let prepares = proposed.iter().zip(delays.votes_to(site));
        let prepares = prepares.map(|(sent, delay)| sent + delay);
        proposed[site] < deadline && count_before(deadline, prepares) >= size
    };
    ((0..delays.size()).filter(commits_in_time).count() >= size)
        .then(|| decided(delays, leader, &mut Quorum::any(size, delays.size())))
}

/// [`predict`], on delays that are already laid out.
pub(crate) fn latency(delays: &Delays, rule: &QuorumRule, leader: usize) -> Ticks {
    if leader >= delays.size() {
        return NEVER;
    }
    decided(delays, leader, &mut Quorum::new(rule))
}

/// The same in microseconds, under the first leader of `arrangement`.
pub(crate) fn latency_us(delays: &Delays, arrangement: &Arrangement) -> Option<u64> {
    micros(latency(
        delays,
        &arrangement.rule,
        *arrangement.leaders.first()?,
    ))
}

/// When `leader` holds a `quorum` of commits.
pub(crate) fn decided(delays: &Delays, leader: usize, quorum: &mut Quorum) -> Ticks {
    let (proposed, back) = (delays.proposals_from(leader), delays.votes_to(leader));
    let mut commits = vec![NEVER; delays.size()];
    for index in 0..quorum.voters().len() {
        let site = quorum.voters()[index];
        let votes = delays.votes_to(site);
        let prepared = quorum.complete(|from| proposed[from] + votes[from]);
        commits[site] = prepared.max(proposed[site]) + back[site];
    }
    quorum.complete(|from| commits[from]).min(NEVER)
}
