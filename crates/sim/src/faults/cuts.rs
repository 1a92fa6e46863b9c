//! Partitions: whole, one-way, and aimed at one phase of the protocol.

use std::collections::BTreeSet;

use super::storm::{front, victim};
use crate::{Dice, Simulation, kind::Kind, network::Cut};

type Hosts = BTreeSet<usize>;

/// Twins end up on different sides.
pub(super) fn partition(sim: &mut Simulation, dice: &mut Dice) {
    let mut side = BTreeSet::new();
    for (index, host) in sim.hosts.iter().enumerate() {
        if (host.twin_of).map_or_else(|| dice.chance(40), |original| !side.contains(&original)) {
            side.insert(index);
        }
    }
    split(sim, side, dice);
}

/// For long enough, often, that the others trim their logs.
pub(super) fn isolate(sim: &mut Simulation, dice: &mut Dice) {
    split(sim, [victim(sim, dice)].into(), dice);
}

pub(super) fn one_way(sim: &mut Simulation, dice: &mut Dice) {
    let (from, to) = ([victim(sim, dice)].into(), dice.subset(sim.hosts.len(), 60));
    let ends = if dice.chance(50) {
        (from, to)
    } else {
        (to, from)
    };
    cut(sim, "one_way_cuts", &[ends], None, dice);
}

/// Keeps one kind of message from most hosts.
pub(super) fn starve(sim: &mut Simulation, dice: &mut Dice) {
    let ends = (everyone(sim), dice.subset(sim.hosts.len(), 60));
    let kind = dice.pick(&Kind::TARGETS);
    cut(sim, "aimed_cuts", &[ends], Some(kind), dice);
}

/// Lets only the leader decide, so that the next view must find what it decided.
pub(super) fn strand_leader(sim: &mut Simulation, dice: &mut Dice) {
    if let Some((_, leader)) = front(sim) {
        let ends = (everyone(sim), &everyone(sim) - &[leader].into());
        let kind = dice.pick(&[Kind::Commit, Kind::Commit, Kind::Prepare]);
        cut(sim, "aimed_cuts", &[ends], Some(kind), dice);
    }
}

fn everyone(sim: &Simulation) -> Hosts {
    (0..sim.hosts.len()).collect()
}

fn split(sim: &mut Simulation, side: Hosts, dice: &mut Dice) {
    let rest = &everyone(sim) - &side;
    let ends = [(side.clone(), rest.clone()), (rest, side)];
    cut(sim, "partitions", &ends, None, dice);
}

fn cut(
    sim: &mut Simulation,
    name: &'static str,
    ends: &[(Hosts, Hosts)],
    only: Option<Kind>,
    dice: &mut Dice,
) {
    let longest = dice.pick(&[200, 500, 1500]);
    let (span, holds, now) = (dice.millis(20..longest), dice.chance(40), sim.queue.now);
    sim.network.cuts.retain(|cut| cut.until > now);
    let cuts = ends.iter().cloned().map(|(from, to)| Cut {
        from,
        to,
        only,
        until: now + span,
        holds,
    });
    sim.network.cuts.extend(cuts);
    let ((from, to), fate) = (&ends[0], if holds { "held" } else { "lost" });
    let what = only.map_or("everything".into(), |kind| format!("{kind:?}"));
    sim.note(
        name,
        format_args!("{what} from {from:?} to {to:?} is {fate} for {span:?}"),
    );
}
