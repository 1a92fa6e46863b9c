//! Draws a cluster: its size, weights and settings, its Byzantine members, and its clients.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use beware_reconfig::PlannerSettings;
use beware_types::{LatencyMatrix, ReplicaId, Tuning};

use crate::{
    Dice, Simulation, Spec, Violation,
    byzantine::{
        Behaviour, Equivocating, Forging, Obstructing, Rejoining, Replaying, Silent, Splicing,
    },
    kind::Kind,
    planner::{Arbitrary, Planner},
};

pub(super) fn draw(
    dice: &mut Dice,
    narrator: Option<fn(fmt::Arguments)>,
    is_governed: bool,
) -> Result<Simulation, Violation> {
    // A slot costs n² messages, and most faults show in small clusters.
    let n = match dice.below(100) {
        0..38 => 4,
        38..64 => 5,
        64..73 => 6,
        73..91 => 7,
        _ => 8 + dice.below(6),
    };
    let most = (n - 1) / 3;
    let f = if dice.chance(70) {
        most
    } else {
        1 + dice.below(most)
    };
    let mut members: Vec<usize> = (0..n).collect();
    // Half of the time the first leader stays among the Byzantine.
    let kept = dice.below(2);
    dice.shuffle(&mut members[kept..]);
    let count = if dice.chance(60) { f } else { dice.below(f) };
    let byzantine: BTreeSet<usize> = members[..count].iter().copied().collect();
    let arbitrary = Arbitrary {
        seed: dice.number(),
        favourites: byzantine.clone(),
    };
    let has_real_planner = dice.chance(3);
    let tuning = Tuning {
        checkpoint_interval: dice.pick(&[2, 2, 3, 4, 6, 10, 30]),
        pipeline: dice.pick(&[1, 2, 4, 16, 16]),
        leader_timeout: dice.millis(50..250),
        round_interval: dice.millis(if has_real_planner {
            200..400
        } else {
            400..1200
        }),
        ..Tuning::default()
    };
    let spec = Spec {
        seed: dice.number(),
        links: links(n, dice),
        f,
        weights: arbitrary.weights(&Vec::from_iter((0..n as u32).map(ReplicaId)), f, dice),
        tuning,
        planner: PlannerSettings::default(),
    };
    let mut sim = Simulation::new(spec).map_err(|cause| Violation::Refused(cause.to_string()))?;
    sim.narrator = narrator;
    let size = match n {
        4 => "n_4",
        5..7 => "n_5_to_6",
        7..10 => "n_7_to_9",
        _ => "n_10_to_13",
    };
    sim.note(size, format_args!("n = {n}, f = {f}, {tuning:?}"));
    match has_real_planner {
        true => sim.note("real_planner", format_args!("")),
        false => sim.planner = Planner::Arbitrary(arbitrary),
    }
    sim.planning_time = dice.millis(0..30);
    sim.snapshot_percent = dice.pick(&[20, 60, 100]);
    sim.client_patience = dice.millis(200..700);
    sim.gathering = dice.millis(0..8);
    if is_governed {
        let threshold = 1 + dice.below(2);
        sim.require_admins(threshold);
        let name = ["one_administrator", "two_administrators"][threshold - 1];
        sim.note(name, format_args!("must approve"));
    }
    if dice.chance(5) {
        sim.restore(0..n);
        sim.note(
            "restored_clusters",
            format_args!("later disks lack the origin"),
        );
    }
    byzantine.iter().for_each(|member| sim.distrust(*member));
    for &member in &byzantine {
        match is_governed && dice.chance(25) {
            true => obstruct(&mut sim, member, dice),
            false => corrupt(&mut sim, member, dice),
        }
    }
    for _ in 0..2 + dice.below(3) {
        sim.add_client(ReplicaId(dice.below(n) as u32), dice.millis(1..300));
    }
    Ok(sim)
}

/// Sites on a line.
pub(super) fn links(n: usize, dice: &mut Dice) -> LatencyMatrix {
    let length_us = dice.pick(&[5_000, 30_000, 30_000, 80_000]);
    let places: Vec<u32> = (0..n).map(|_| dice.below(length_us) as u32).collect();
    LatencyMatrix::from_fn(n, |from, to| {
        Some(4_000 + places[from].abs_diff(places[to]))
    })
}

fn obstruct(sim: &mut Simulation, member: usize, dice: &mut Dice) {
    sim.hosts[member].behaviour = Some(Box::new(Obstructing::new(dice.chance(50))));
    sim.note("obstructing", format_args!("host {member}"));
}

pub(super) fn corrupt(sim: &mut Simulation, member: usize, dice: &mut Dice) {
    // With room for the ids of newcomers.
    let n = sim.hosts.len() + 3;
    sim.distrust(member);
    let (name, behaviour): (_, Box<dyn Behaviour>) = match dice.below(14) {
        0..3 => {
            let misled = dice.subset(n, 50);
            ("equivocating", Box::new(Equivocating { misled }))
        }
        3..5 => {
            let percent = dice.pick(&[30, 60, 100]);
            let towards = dice.subset(n, percent);
            let only = Some(dice.pick(&Kind::TARGETS)).filter(|_| dice.chance(50));
            ("silent", Box::new(Silent { towards, only }))
        }
        5..8 => {
            let percent = dice.pick(&[10, 40, 90]);
            let all = (sim.hosts.iter()).filter(|it| sim.checker.faulty.contains(&it.id()));
            let all = BTreeMap::from_iter(all.map(|it| (it.id(), it.setup.signer.clone())));
            let accomplices = all.into_values().collect();
            (
                "forging",
                Box::new(Forging {
                    percent,
                    accomplices,
                }),
            )
        }
        8..10 => ("splicing", Box::new(Splicing::default())),
        10 => ("replaying", Box::new(Replaying::default())),
        11 => ("rejoining", Box::new(Rejoining)),
        _ => {
            let twin = sim.add_twin(member);
            return sim.note("twins", format_args!("hosts {member} and {twin}"));
        }
    };
    sim.hosts[member].behaviour = Some(behaviour);
    sim.note(name, format_args!("host {member}"));
}
