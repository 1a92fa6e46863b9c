//! The first seeds of `beware sim faults`.

use std::{num::NonZero, thread};

use beware_sim::faults::{run, sweep};

#[test]
fn the_first_seeds_pass_and_reach_every_fault() {
    let summary = sweep(0..=299, thread::available_parallelism().unwrap(), |_| {});
    assert_eq!(summary.failures, [].into());
    let expected = "n_4 n_10_to_13 real_planner real_signatures view_changes void_slots \
        state_transfers false_snapshots wipes rejoins torn_journals power_cuts aimed_crashes \
        link_changes partitions one_way_cuts aimed_cuts \
        equivocating silent forging splicing replaying rejoining twins obstructing \
        one_administrator two_administrators added_replicas removed_replicas replaced_replicas \
        rotated_keys changes_of_f changes_of_threshold added_clients removed_clients pins \
        cancelled_changes refused_orders expired_sessions byzantine_newcomers lists_shown_early \
        key_switches_before_change key_switches_after_change retirements resignations \
        steps_followed_by_clients halts recoveries_from_halt starts_without_origin";
    for name in expected.split(' ') {
        assert!(
            summary.coverage.0.get(name) > Some(&0),
            "no seed has {name}"
        );
    }
    assert!(summary.coverage.0["epochs"] > 3 * summary.seeds);
}

#[test]
fn a_seed_gives_the_same_trace_twice_and_on_any_thread() {
    let first = run(1, None);
    assert_eq!(run(1, Some(|_| {})), first);
    assert_ne!(run(2, None).trace, first.trace);
    let on = |threads| sweep(1..=6, NonZero::new(threads).unwrap(), |_| {});
    assert_eq!(on(1), on(3));
}
