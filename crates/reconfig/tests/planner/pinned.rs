//! Replicas endorse only a plan that they reach themselves, on whatever CPU and version they run.

use beware_reconfig::{PlannerSettings, Sanitizer, plan};

use crate::lab::{attack::Attack, networks, random::Random, rounds};

/// A checksum of the cleaned round trips, the weights and the leaders, for 101 sites and 25 liars.
fn checksum(sanitizer: Sanitizer) -> u64 {
    let random = &mut Random::new(1);
    let honest = networks::probe(&networks::plane(101, random), 2_000, random);
    let reports = Attack::Deflate.apply(&honest, &random.choose(25, 0..101));
    let mut settings = PlannerSettings {
        sanitizer,
        ..PlannerSettings::default()
    };
    settings.vcs.iterations = 50;
    let plan = plan(&reports, &rounds::start(101, 25).unwrap(), &settings);

    let round_trips = (0..101).flat_map(|site| plan.sanitized.vote.row(site));
    let weights = plan.arrangement.rule.weights().iter();
    (round_trips.map(|rtt_us| u64::from(rtt_us.unwrap())))
        .chain(weights.map(|weight| weight.0))
        .chain(plan.arrangement.leaders.iter().map(|&site| site as u64))
        .fold(0, |sum, next| (sum * 31 + next) % 1_000_000_007)
}

#[test]
fn large_plans_stay_the_same() {
    let checksums = [Sanitizer::Crosscheck, Sanitizer::Vcs].map(checksum);
    assert_eq!(checksums, [136_287_542, 495_545_090]);
}
