//! Lies in a replica's own reports. Only a scenario or an experiment sets any.

use std::collections::BTreeSet;

use beware_monitor::Lie;
use beware_types::{Link, ReplicaId};

use crate::Replica;

/// A lie, and with whom it is told.
#[derive(Clone, Debug, PartialEq)]
pub struct Lying {
    /// What it claims.
    pub lie: Lie,
    /// By how much.
    pub factor: f64,
    /// Those who tell it too.
    pub accomplices: BTreeSet<ReplicaId>,
}

impl<A, R> Replica<A, R> {
    /// Bends the links of every report from now on by each of `lies` in turn. The replica itself
    /// goes on using what it measures.
    pub fn tell(&mut self, lies: Vec<Lying>) {
        self.reporter.lies = lies;
    }
}

pub(crate) fn bend(mut links: Vec<Link>, lies: &[Lying]) -> Vec<Link> {
    for lying in lies {
        for link in &mut links {
            let is_accomplice = lying.accomplices.contains(&link.peer);
            for rtt_us in [&mut link.proposal_rtt_us, &mut link.vote_rtt_us] {
                *rtt_us = lying.lie.apply(*rtt_us, lying.factor, is_accomplice);
            }
        }
    }
    links
}
