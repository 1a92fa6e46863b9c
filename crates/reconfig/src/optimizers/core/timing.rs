//! The latency model for a core, in a form that prices a swap in linear time.
//!
//! One swap takes one prepare from each receiver and adds another, which moves the receiver's
//! quorum by at most one place in its order of arrivals. Three arrivals a receiver are enough to
//! follow that.

use crate::delays::{Delays, NEVER, Ticks, count_before};

/// How fast a core decides. Less is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pace {
    /// When the leader holds a quorum of commits.
    pub(super) latency: Ticks,
    /// The sum of those commits' arrival times. Most swaps leave the latency alone, and this shows
    /// which of them lead somewhere.
    total: Ticks,
}

/// The prepare that completes a receiver's quorum, and its neighbours in time.
#[derive(Clone, Copy, Debug)]
struct Cutoff {
    before: Ticks,
    at: Ticks,
    after: Ticks,
}

impl Cutoff {
    fn of(arrivals: &mut [Ticks], quorum: usize) -> Self {
        let (earlier, &mut at, later) = arrivals.select_nth_unstable(quorum - 1);
        Self {
            before: earlier.iter().copied().max().unwrap_or(0),
            at,
            after: later.iter().copied().min().unwrap_or(Ticks::MAX),
        }
    }

    /// When the quorum is complete if the arrival `lost` gives way to `gained`.
    fn replacing(self, lost: Ticks, gained: Ticks) -> Ticks {
        let earliest = if lost <= self.before {
            self.at
        } else {
            self.before
        };
        let latest = if lost <= self.at { self.after } else { self.at };
        gained.max(earliest).min(latest)
    }
}

/// One slot among `members`, the first of whom leads and any `quorum` of whom are enough.
#[derive(Debug)]
pub(super) struct Timing<'a> {
    delays: &'a Delays,
    members: Vec<usize>,
    quorum: usize,
    /// For every site, so that any of them can be swapped in.
    cutoffs: Vec<Cutoff>,
    /// Kept only to spare an allocation for each swap.
    commits: Vec<Ticks>,
}

impl<'a> Timing<'a> {
    pub(super) fn new(delays: &'a Delays, members: &[usize], quorum: usize) -> Self {
        let proposed = delays.proposals_from(members[0]);
        let mut arrivals = Vec::with_capacity(members.len());
        let cutoff = |receiver| {
            let votes = delays.votes_to(receiver);
            arrivals.clear();
            arrivals.extend(members.iter().map(|&from| proposed[from] + votes[from]));
            Cutoff::of(&mut arrivals, quorum)
        };
        Self {
            delays,
            members: members.to_vec(),
            quorum,
            cutoffs: (0..delays.size()).map(cutoff).collect(),
            commits: arrivals,
        }
    }

    /// The pace of the core as it is.
    pub(super) fn pace(&mut self) -> Pace {
        self.pace_with(0, self.members[0])
    }

    /// The pace if `newcomer` took `seat`.
    pub(super) fn pace_with(&mut self, seat: usize, newcomer: usize) -> Pace {
        self.time_commits(seat, newcomer);
        self.pace_of_commits()
    }

    /// The same, unless its latency is above `limit`. That is much cheaper to tell.
    pub(super) fn pace_within(
        &mut self,
        seat: usize,
        newcomer: usize,
        limit: Ticks,
    ) -> Option<Pace> {
        self.time_commits(seat, newcomer);
        let in_time = count_before(limit + 1, self.commits.iter().copied());
        (in_time >= self.quorum).then(|| self.pace_of_commits())
    }

    fn time_commits(&mut self, seat: usize, newcomer: usize) {
        let (leader, leaver) = (self.members[0], self.members[seat]);
        let proposed = self.delays.proposals_from(leader);
        let back = self.delays.votes_to(leader);
        let commit = |&member: &usize| {
            let site = if member == leaver { newcomer } else { member };
            let votes = self.delays.votes_to(site);
            let arrival = |from: usize| proposed[from] + votes[from];
            let prepared = self.cutoffs[site].replacing(arrival(leaver), arrival(newcomer));
            (prepared.max(proposed[site]) + back[site]).min(NEVER)
        };
        self.commits.clear();
        self.commits.extend(self.members.iter().map(commit));
    }

    fn pace_of_commits(&mut self) -> Pace {
        let (earlier, &mut latency, _) = self.commits.select_nth_unstable(self.quorum - 1);
        Pace {
            latency,
            total: earlier.iter().sum::<Ticks>() + latency,
        }
    }
}
