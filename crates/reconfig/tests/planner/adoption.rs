use beware_reconfig::{Memory, PlannerSettings, Reports, Situation, plan, replan};
use beware_types::LatencyMatrix;

use crate::{
    first_plan,
    lab::{networks, random::Random, rounds},
};

/// Five sites, where moving the lead away from site 0 takes a slot from `slow_us` to `fast_us`.
fn is_adopted(slow_us: u32, fast_us: u32, min_gain_permille: u32) -> bool {
    is_adopted_if(slow_us, fast_us, min_gain_permille, |_| {})
}

fn is_adopted_if(
    slow_us: u32,
    fast_us: u32,
    min_gain_permille: u32,
    alter: impl Fn(&mut Situation),
) -> bool {
    let hop_us = fast_us / 3;
    let links = LatencyMatrix::from_fn(5, |from, to| match from.min(to) {
        0 => Some(slow_us - hop_us),
        _ => Some(2 * hop_us),
    });
    let settings = PlannerSettings {
        min_gain_permille,
        ..PlannerSettings::default()
    };
    let mut situation = Situation::at_start(Reports::uniform(links), rounds::start(5, 1).unwrap());
    alter(&mut situation);
    let plan = replan(&situation, &Memory::default(), &settings);
    assert_eq!(plan.current_us, Some(slow_us.into()));
    assert_eq!(plan.predicted_us, Some(fast_us.into()));
    plan.worth_adopting
}

#[test]
fn a_plan_must_gain_more_than_the_set_share() {
    assert!(!is_adopted(300_000, 291_000, 30));
    assert!(is_adopted(300_001, 291_000, 30));
    assert!(is_adopted(300_000, 291_000, 29));
}

#[test]
fn a_plan_must_gain_more_than_jitter_could_fake() {
    assert!(!is_adopted(10_500, 6_000, 30));
    assert!(is_adopted(10_501, 6_000, 30));
}

#[test]
fn noise_protects_an_arrangement_unless_it_was_chosen_on_links_that_have_since_recovered() {
    let is_adopted = |fast_us, adopted_at_us| {
        is_adopted_if(156_000, fast_us, 30, |situation| {
            situation.noise_us = vec![10_000; 5];
            situation.adopted_at_us = adopted_at_us;
        })
    };
    for as_now_within_noise in [None, Some(140_000), Some(156_000), Some(170_000)] {
        assert!(!is_adopted(144_000, as_now_within_noise));
        assert!(is_adopted(141_000, as_now_within_noise));
    }
    for far_slower in [Some(191_000), Some(u64::MAX / 100)] {
        assert!(is_adopted(144_000, far_slower));
        assert!(!is_adopted(153_000, far_slower));
    }
}

#[test]
fn jitter_on_a_local_network_changes_nothing() {
    let truth = LatencyMatrix::from_fn(9, |_, _| Some(200));
    let start = rounds::start(9, 2).unwrap();
    let life = rounds::live(&truth, start, 300, 2_000, &mut Random::new(1));
    assert_eq!(life.changes, [0_usize; 0]);
}

#[test]
fn one_change_settles_a_noisy_network() {
    for seed in 0..100 {
        let random = &mut Random::new(seed);
        let truth = networks::plane(9, random);
        let life = rounds::live(&truth, rounds::start(9, 2).unwrap(), 10, 2_000, random);
        assert_eq!(life.changes, [0], "seed {seed}");
    }
}

#[test]
fn congestion_moves_the_lead_and_makes_no_suspect() {
    let links = Reports::uniform(networks::line(&[0, 10, 20, 30, 40, 50, 60, 70, 80]));
    let current = first_plan(&links, 2).arrangement;
    let leader = current.leaders[0];
    let congested = networks::edit(&links, |from, to, rtt_us| {
        rtt_us.map(|rtt_us| {
            if from == leader || to == leader {
                3 * rtt_us
            } else {
                rtt_us
            }
        })
    });
    let plan = plan(&congested, &current, &PlannerSettings::default());
    assert!(plan.worth_adopting);
    assert_ne!(plan.arrangement.leaders[0], leader);
    assert_eq!(plan.suspects, [0_usize; 0]);
}
