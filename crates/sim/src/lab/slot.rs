//! When every message of one slot arrives.

use std::time::Duration;

use beware_monitor::Stopwatch;
use beware_reconfig::Arrangement;
use beware_types::{Digest, LatencyMatrix, Phase, QuorumRule, Slot};

use super::attack::{Message, Plot};

/// A replica that cannot decide a slot itself fetches it after about this long.
const CATCH_UP: Duration = Duration::from_secs(1);

/// Microseconds from the moment at which the leader has the requests. `None` is never.
type Times = Vec<Option<u64>>;

#[derive(Debug)]
pub(super) struct Course {
    leader: usize,
    proposed_us: Times,
    /// By receiver, then sender.
    prepares_us: Vec<Times>,
    commits_us: Vec<Times>,
    pub(super) decided_us: Times,
}

impl Course {
    pub(super) fn of(
        truth: &LatencyMatrix,
        arrangement: &Arrangement,
        plot: &Plot,
        mut jitter: impl FnMut(u64) -> u64,
    ) -> Self {
        let (sites, leader) = (0..truth.size(), arrangement.leaders[0]);
        let mut arrival = |message, from, to, sent_us: Option<u64>| {
            let flight_us = jitter(u64::from(truth.rtt_us(from, to)?) / 2);
            Some(sent_us? + plot.held_us(message, from, to)? + flight_us)
        };
        let proposed_us: Times = (sites.clone())
            .map(|to| arrival(Message::Proposal, leader, to, Some(0)))
            .collect();
        let mut exchange = |message, sent_us: &Times| {
            let mut at = |from: usize, to: usize| match message {
                Message::Prepare if from == leader => proposed_us[to],
                _ => arrival(message, from, to, sent_us[from]),
            };
            let arrivals: Vec<Times> = (sites.clone())
                .map(|to| sites.clone().map(|from| at(from, to)).collect())
                .collect();
            let complete = |(arrivals, proposed_us): (&Times, &Option<u64>)| {
                Some(quorum_us(arrivals, &arrangement.rule)?.max((*proposed_us)?))
            };
            let complete_us: Times = arrivals.iter().zip(&proposed_us).map(complete).collect();
            (arrivals, complete_us)
        };
        let (prepares_us, prepared_us) = exchange(Message::Prepare, &proposed_us);
        let (commits_us, decided_us) = exchange(Message::Commit, &prepared_us);
        Self {
            leader,
            proposed_us,
            prepares_us,
            commits_us,
            decided_us,
        }
    }

    /// Lets `site` see the slot.
    pub(super) fn show(
        &self,
        site: usize,
        stopwatch: &mut Stopwatch,
        began: Duration,
        (slot, digest): (Slot, Digest),
    ) {
        let moment = |time_us: &Option<u64>| Some(began + Duration::from_micros((*time_us)?));
        if let Some(at) = moment(&self.proposed_us[site]) {
            stopwatch.proposal(at, slot, digest);
        }
        for (phase, votes_us) in [
            (Phase::Prepare, &self.prepares_us[site]),
            (Phase::Commit, &self.commits_us[site]),
        ] {
            for (from, time_us) in votes_us.iter().enumerate() {
                if let Some(at) = moment(time_us).filter(|_| from != site) {
                    stopwatch.vote(at, from, slot, phase, digest);
                }
            }
        }
        let decided = moment(&self.decided_us[site]).unwrap_or(began + CATCH_UP);
        stopwatch.decided(decided, slot, digest);
    }

    /// How long a request of `site` in this slot took to come back in the proposal.
    pub(super) fn wait(&self, site: usize, truth: &LatencyMatrix) -> Option<Duration> {
        let there_us = u64::from(truth.rtt_us(site, self.leader)?) / 2;
        Some(Duration::from_micros(there_us + self.proposed_us[site]?))
    }
}

fn quorum_us(arrivals_us: &Times, rule: &QuorumRule) -> Option<u64> {
    let weighed = arrivals_us.iter().zip(rule.weights());
    let mut votes: Vec<_> = (weighed.filter_map(|(at, weight)| Some(((*at)?, weight.0)))).collect();
    votes.sort_unstable();
    let mut missing = rule.threshold().0;
    let last = votes.into_iter().find(|(_, weight)| {
        missing = missing.saturating_sub(*weight);
        missing == 0
    });
    last.map(|(arrival_us, _)| arrival_us)
}
