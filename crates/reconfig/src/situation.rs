//! All that a running cluster's planner is told.

use beware_types::Timings;

use crate::{Arrangement, Reports};

/// The committed facts at the close of a round.
#[derive(Clone, Debug)]
pub struct Situation {
    /// What the members say of their links.
    pub reports: Reports,
    /// By site: what it saw under `current`, if it has said.
    pub timings: Vec<Option<Timings>>,
    /// By how much measurements vary, as each reporting site says.
    pub noise_us: Vec<u32>,
    /// The arrangement in force, with the present leader first.
    pub current: Arrangement,
    /// The latency that was predicted for it when it was adopted, if a plan chose it.
    pub adopted_at_us: Option<u64>,
    /// The epoch in force.
    pub epoch: u64,
    /// How many leaders the epoch has been through. They are the last of `current.leaders`.
    pub view: u64,
    /// The view in which the epoch before ended, and its order of leaders from view 0 on.
    pub former_view: u64,
    /// The order of leaders in the epoch before.
    pub former_leaders: Vec<usize>,
    /// The round that has closed.
    pub round: u64,
    /// For the methods that draw lots.
    pub seed: u64,
}

impl Situation {
    /// A cluster that has reported once, and seen nothing else.
    pub fn at_start(reports: Reports, current: Arrangement) -> Self {
        Self {
            reports,
            timings: Vec::new(),
            noise_us: Vec::new(),
            current,
            adopted_at_us: None,
            epoch: 0,
            view: 0,
            former_view: 0,
            former_leaders: Vec::new(),
            round: 0,
            seed: 0,
        }
    }

    /// The median, which lies among the correct sites' figures.
    pub(crate) fn usual_noise_us(&self) -> u32 {
        let mut noise_us = self.noise_us.clone();
        noise_us.sort_unstable();
        let middle = noise_us.len().saturating_sub(1) / 2;
        noise_us.get(middle).copied().unwrap_or(0)
    }
}
