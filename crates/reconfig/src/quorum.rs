//! The moment at which votes make a quorum.

use beware_types::QuorumRule;

use crate::delays::{NEVER, Ticks};

/// Finds that moment, for one receiver after another.
#[derive(Debug)]
pub(crate) struct Quorum<'a> {
    voters: Vec<usize>,
    method: Method<'a>,
}

/// The vectors are kept only to spare an allocation for each receiver.
#[derive(Debug)]
enum Method<'a> {
    /// Any so many voters will do, so their votes need no sorting.
    Count(usize, Vec<Ticks>),
    Weigh(&'a QuorumRule, Vec<(Ticks, u64)>),
}

impl<'a> Quorum<'a> {
    pub(crate) fn new(rule: &'a QuorumRule) -> Self {
        let weights = || rule.weights().iter().map(|weight| weight.0);
        let (heaviest, threshold) = (weights().fold(1, u64::max), rule.threshold().0);
        let light: u64 = weights().filter(|&weight| weight < heaviest).sum();
        let too_few = threshold.saturating_sub(1) / heaviest;
        let mut voters: Vec<usize> = (0..rule.weights().len()).collect();
        // With equal weights or a core, the light sites can never stand in for a heavy one.
        let method = if too_few * heaviest + light < threshold {
            voters.retain(|&site| rule.weights()[site].0 == heaviest);
            Method::Count(too_few as usize + 1, Vec::new())
        } else {
            Method::Weigh(rule, Vec::new())
        };
        Self { voters, method }
    }

    /// Any `size` of the `sites`, and at least one.
    pub(crate) fn any(size: usize, sites: usize) -> Self {
        Self {
            voters: (0..sites).collect(),
            method: Method::Count(size.max(1), Vec::new()),
        }
    }

    /// The sites whose votes can make a difference.
    pub(crate) fn voters(&self) -> &[usize] {
        &self.voters
    }

    /// `arrival` gives the time at which a voter's vote arrives.
    pub(crate) fn complete(&mut self, arrival: impl Fn(usize) -> Ticks) -> Ticks {
        let voters = self.voters.iter().copied();
        match &mut self.method {
            Method::Count(size, _) if *size > voters.len() => NEVER,
            Method::Count(size, arrivals) => {
                arrivals.clear();
                arrivals.extend(voters.map(arrival));
                *arrivals.select_nth_unstable(*size - 1).1
            }
            Method::Weigh(rule, votes) => {
                votes.clear();
                votes.extend(voters.map(|site| (arrival(site), rule.weights()[site].0)));
                votes.sort_unstable_by_key(|&(arrival, _)| arrival);
                let mut gathered = 0;
                let last = votes.iter().find(|(_, weight)| {
                    gathered += weight;
                    gathered >= rule.threshold().0
                });
                last.map_or(NEVER, |&(arrival, _)| arrival)
            }
        }
    }
}
