//! Gains that are smaller than the noise, over many rounds.

use beware_reconfig::{Memory, PlannerSettings, Reports, Situation, replan};
use beware_types::LatencyMatrix;

use crate::lab::rounds;

/// Five sites, where a slot takes `fast_ms` under a core with `hub` in it, and else `slow_ms`.
fn star(hub: usize, slow_ms: u32, fast_ms: u32) -> Reports {
    let (slow_us, fast_us) = (1000 * slow_ms, 1000 * fast_ms);
    // One long hop and two short ones through the hub, or three long ones.
    Reports::uniform(LatencyMatrix::from_fn(5, |from, to| {
        Some(match from == hub || to == hub {
            true => fast_us - slow_us / 3,
            false => 2 * slow_us / 3,
        })
    }))
}

/// The rounds in which the cluster changes. `links` is given the round and the light site.
fn changes(
    noise_ms: u32,
    adopted_at_ms: u64,
    length: u64,
    links: impl Fn(u64, usize) -> Reports,
) -> Vec<u64> {
    let mut situation = Situation::at_start(links(0, 4), rounds::start(5, 1).unwrap());
    situation.noise_us = vec![1000 * noise_ms; 5];
    situation.adopted_at_us = Some(1000 * adopted_at_ms);
    let mut memory = Memory::default();
    let is_changed = |&round: &u64| {
        situation.round = round;
        let light = (0..5).find(|site| !situation.current.is_heaviest(*site));
        situation.reports = links(round, light.unwrap_or(4));
        let plan = replan(&situation, &memory, &PlannerSettings::default());
        memory = Memory::decode(&plan.memory.encode());
        if plan.worth_adopting {
            (situation.current, situation.adopted_at_us) = (plan.arrangement, plan.predicted_us);
        }
        plan.worth_adopting
    };
    (0..length).filter(is_changed).collect()
}

#[test]
fn a_plan_made_while_links_were_recovering_is_replaced_after_two_rounds() {
    assert_eq!(changes(24, 189, 50, |_, _| star(4, 171, 150)), [1]);
}

#[test]
fn so_is_one_that_gains_nothing_from_the_recovery() {
    assert_eq!(changes(24, 171, 50, |_, _| star(4, 171, 150)), [1]);
}

#[test]
fn any_other_clear_gain_has_to_last() {
    assert_eq!(changes(24, 150, 50, |_, _| star(4, 171, 150)), [10]);
}

#[test]
fn a_round_without_it_only_puts_the_change_off() {
    let links = |round, _| star(4, if round == 6 { 150 } else { 171 }, 150);
    assert_eq!(changes(24, 150, 50, links), [13]);
}

#[test]
fn a_gain_that_comes_and_goes_changes_nothing() {
    let links = |round, _| star(4, if round % 20 >= 10 { 150 } else { 171 }, 150);
    assert_eq!(changes(24, 150, 100, links), [0_u64; 0]);
}

#[test]
fn nor_does_one_that_is_another_plans_each_round() {
    let links = |round, _| star(3 + round as usize % 2, 171, 150);
    assert_eq!(changes(24, 189, 100, links), [0_u64; 0]);
}

#[test]
fn nor_any_where_one_wait_is_half_a_slot() {
    assert_eq!(changes(75, 189, 50, |_, _| star(4, 171, 150)), [0_u64; 0]);
}

#[test]
fn a_gain_that_each_change_renews_is_chased_ever_more_rarely() {
    let links = |_, light| star(light, 171, 150);
    assert_eq!(changes(24, 150, 1000, links), [10, 31, 72, 153, 314, 635]);
}

#[test]
fn patience_starts_afresh_after_a_quiet_time() {
    let links = |round, _| star(if round < 60 { 4 } else { 3 }, 171, 150);
    assert_eq!(changes(24, 150, 100, links), [10, 70]);
}
