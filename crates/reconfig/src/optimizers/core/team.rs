//! A leader with its core, improved one swap at a time.

use super::timing::{Pace, Timing};
use crate::delays::{Delays, NEVER, Ticks};

/// Up to this many sites, a leader has at most 924 possible cores.
const EXHAUSTIVE_SITES: usize = 13;

/// A leader and the 3f+1 heavy sites.
#[derive(Debug)]
pub(super) struct Team<'a> {
    delays: &'a Delays,
    f: usize,
    /// The leader is first and stays: its own prepare is never the one that a site waits for.
    members: Vec<usize>,
    /// The live sites outside the core.
    reserves: Vec<usize>,
}

impl<'a> Team<'a> {
    /// The leader and its nearest sites. The dead get a seat only when the living run out.
    pub(super) fn nearest(delays: &'a Delays, dead: &[bool], f: usize, leader: usize) -> Self {
        let (out, back) = (delays.proposals_from(leader), delays.votes_to(leader));
        let mut members: Vec<usize> = (0..delays.size()).collect();
        members.sort_by_key(|&site| (site != leader, dead[site], out[site] + back[site]));
        let mut reserves = members.split_off(3 * f + 1);
        reserves.retain(|&site| !dead[site]);
        Self {
            delays,
            f,
            members,
            reserves,
        }
    }

    pub(super) fn leader(&self) -> usize {
        self.members[0]
    }

    pub(super) fn members(&self) -> &[usize] {
        &self.members
    }

    /// Lowers the latency as far towards `floor` as it can, and returns it.
    pub(super) fn speed_up(&mut self, floor: Ticks) -> Ticks {
        let quorum = 2 * self.f + 1;
        let [pace] = self.descend([quorum], |[pace]| pace, |[pace]| pace.latency <= floor);
        if pace.latency > floor && self.delays.size() <= EXHAUSTIVE_SITES {
            return self.try_every_core(pace.latency);
        }
        pace.latency
    }

    /// Single swaps can get stuck where two at once would help.
    fn try_every_core(&mut self, mut best_latency: Ticks) -> Ticks {
        let (leader, seats) = (self.leader(), self.members.len() - 1);
        let others = [&self.members[1..], &self.reserves].concat();
        for set in (0..1_u32 << others.len()).filter(|set| set.count_ones() as usize == seats) {
            let (mut members, mut reserves) = (vec![leader], Vec::new());
            for (index, &site) in others.iter().enumerate() {
                match set >> index & 1 {
                    1 => members.push(site),
                    _ => reserves.push(site),
                }
            }
            let pace = Timing::new(self.delays, &members, 2 * self.f + 1).pace();
            if pace.latency < best_latency {
                (self.members, self.reserves, best_latency) = (members, reserves, pace.latency);
            }
        }
        best_latency
    }

    /// Replaces each `late` member where that costs no latency: it is likely to be faulty. None
    /// comes back afterwards.
    pub(super) fn shed(&mut self, late: &[usize]) {
        self.reserves.retain(|site| !late.contains(site));
        for seat in 1..self.members.len() {
            if !late.contains(&self.members[seat]) {
                continue;
            }
            let mut timing = Timing::new(self.delays, &self.members, 2 * self.f + 1);
            let latency = timing.pace().latency;
            let swaps = self.reserves.iter().map(|&it| timing.pace_with(seat, it));
            if let Some((pace, index)) = swaps.zip(0..).min()
                && pace.latency <= latency
            {
                self.members[seat] = self.reserves.remove(index);
            }
        }
    }

    /// Without raising the latency, picks the core that does best when members fall silent.
    pub(super) fn harden(&mut self) {
        let quorum = 2 * self.f + 1;
        // Losing f sites at random is about as bad as losing this many of the fastest members.
        let silent = (2 * self.f).div_ceil(3);
        let cost = |[normal, strained]: [Pace; 2]| (normal.latency, strained);
        self.descend([quorum, quorum + silent], cost, |_| false);
    }

    /// Goes round the seats and gives each to the reserve that lowers `cost` most, until a whole
    /// round changes nothing or the team is `good_enough`. Both see one pace for each of `quorums`.
    /// `cost` must go by their latencies first, in that order.
    fn descend<const N: usize, C: Ord>(
        &mut self,
        quorums: [usize; N],
        cost: impl Fn([Pace; N]) -> C,
        good_enough: impl Fn([Pace; N]) -> bool,
    ) -> [Pace; N] {
        let time = |team: &Self| quorums.map(|size| Timing::new(team.delays, &team.members, size));
        let mut timings = time(self);
        let mut paces = timings.each_mut().map(Timing::pace);
        let seats = 1..self.members.len();
        let mut unchanged = 0;
        for seat in seats.clone().cycle() {
            if unchanged == seats.len() || good_enough(paces) {
                break;
            }
            let swaps = self.reserves.iter().enumerate();
            let swaps = swaps.filter_map(|(index, &reserve)| {
                let (mut swapped, mut is_ahead) = (paces, false);
                for (timing, pace) in timings.iter_mut().zip(&mut swapped) {
                    let limit = if is_ahead { NEVER } else { pace.latency };
                    *pace = timing.pace_within(seat, reserve, limit)?;
                    is_ahead |= pace.latency < limit;
                }
                Some((index, swapped))
            });
            match swaps.min_by_key(|&(_, swapped)| cost(swapped)) {
                Some((index, swapped)) if cost(swapped) < cost(paces) => {
                    std::mem::swap(&mut self.members[seat], &mut self.reserves[index]);
                    (timings, paces, unchanged) = (time(self), swapped, 0);
                }
                _ => unchanged += 1,
            }
        }
        paces
    }
}
