//! Busy hosts, whose longest waits exceed what a better plan would gain.

use beware_reconfig::{PlannerSettings, Reports, plan};
use beware_sim::lab::Lab;
use beware_types::LatencyMatrix;

use crate::world::*;

fn busy(truth: LatencyMatrix, queueing_ms: u64, seed: u64) -> Lab {
    let mut lab = Lab::new(truth, 2, PlannerSettings::default(), seed).unwrap();
    (lab.queueing, lab.jitter_percent) = (ms(queueing_ms), 2);
    run(&mut lab, 20);
    lab
}

/// Slows the links of the leader and the next.
fn congest(lab: &mut Lab, percent: u32) {
    let (calm, hit) = (&lab.truth, &lab.arrangement().leaders[..2]);
    lab.truth = LatencyMatrix::from_fn(calm.size(), |from, to| {
        let is_hit = hit.contains(&from) || hit.contains(&to);
        Some(calm.rtt_us(from, to)? * if is_hit { percent } else { 100 } / 100)
    });
}

fn percent_over_best(lab: &Lab) -> f64 {
    let links = Reports::uniform(lab.truth.clone());
    let best = plan(&links, lab.arrangement(), &PlannerSettings::default());
    100.0 * (lab.latency_us().unwrap() as f64 / best.predicted_us.unwrap() as f64 - 1.0)
}

#[test]
fn the_cluster_moves_back_after_congestion() {
    for seed in 0..8 {
        let calm = scattered(9, seed);
        let mut lab = busy(calm.clone(), 50, seed);
        congest(&mut lab, 300);
        run(&mut lab, 30);
        lab.truth = calm;
        let (plan, _) = run(&mut lab, 14);
        assert!(percent_over_best(&lab) < 8.0, "seed {seed}");
        assert!(plan.late_voters.is_empty() && plan.slow_leaders.is_empty());
    }
}

#[test]
fn it_leaves_links_that_have_become_a_little_slower() {
    for seed in 0..8 {
        let mut lab = busy(scattered(9, seed), 25, seed);
        congest(&mut lab, 130);
        run(&mut lab, 30);
        assert!(percent_over_best(&lab) < 8.0, "seed {seed}");
    }
}

#[test]
fn waits_alone_change_nothing_at_any_distance() {
    for (nearer, queueing_ms) in [(1, 25), (1, 150), (5, 30), (300, 30)] {
        let far = scattered(9, 3);
        let truth = LatencyMatrix::from_fn(9, |from, to| Some(far.rtt_us(from, to)? / nearer));
        let (_, changes) = run(&mut busy(truth, queueing_ms, 3), 200);
        assert_eq!(changes, 0, "1/{nearer} as far, {queueing_ms} ms");
    }
}
