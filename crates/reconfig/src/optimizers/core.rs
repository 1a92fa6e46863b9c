//! The default optimiser. With Δ = n − (3f+1), a core of 3f+1 sites weighs Δ+1 each and the others
//! weigh 1. The smallest valid threshold is then (2f+1)(Δ+1): any 2f+1 members meet it, and all
//! the light sites together cannot stand in for one. What is left to choose is the core.

mod team;
mod timing;

use beware_types::{QuorumRule, Weight};

use self::team::Team;
use super::Candidate;
use crate::{
    delays::{Delays, NEVER, Ticks},
    model,
};

pub(super) fn optimize(
    delays: &Delays,
    dead: &[bool],
    late: &[usize],
    f: usize,
) -> Option<Candidate> {
    let n = delays.size();
    let mut team = fastest(delays, dead, f)?;
    team.shed(late);
    team.harden();

    let mut weights = vec![Weight(1); n];
    for &member in team.members() {
        weights[member] = Weight((n - 3 * f) as u64);
    }
    Some(Candidate {
        rule: QuorumRule::new(weights, f).ok()?,
        leader: team.leader(),
        adopt: None,
    })
}

/// Tries the living leaders in the order of their floors, while they could still do better.
fn fastest<'a>(delays: &'a Delays, dead: &[bool], f: usize) -> Option<Team<'a>> {
    let living = || (0..delays.size()).filter(|&leader| !dead[leader]);
    let try_out = |floor, leader| {
        let mut team = Team::nearest(delays, dead, f, leader);
        (team.speed_up(floor), team)
    };
    let (floor, first) = model::best_leader(delays, f, living())?;
    let (mut best_latency, mut best) = try_out(floor, first);

    // The first often meets its floor, and then no other's has to be worked out.
    let mut rivals: Vec<(Ticks, usize)> = living()
        .filter(|&leader| leader != first && floor < best_latency)
        .filter_map(|leader| Some((model::floor_below(delays, f, leader, best_latency)?, leader)))
        .collect();
    rivals.sort_unstable();
    for (floor, leader) in rivals {
        if floor >= best_latency {
            break;
        }
        let (latency, team) = try_out(floor, leader);
        if latency < best_latency {
            (best_latency, best) = (latency, team);
        }
    }
    (best_latency < NEVER).then_some(best)
}
