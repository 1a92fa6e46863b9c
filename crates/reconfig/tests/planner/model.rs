use std::{cmp::Reverse, collections::BinaryHeap};

use beware_reconfig::{Reports, floor, predict};
use beware_types::{LatencyMatrix, QuorumRule, Weight};

use crate::lab::{networks, random::Random};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Message {
    Proposal,
    Prepare { from: usize },
    Commit { from: usize },
}

#[derive(Clone, Default)]
struct Site {
    has_proposal: bool,
    has_committed: bool,
    prepares: u64,
    commits: u64,
}

/// Plays one slot message by message. Time runs in half microseconds.
fn play(links: &Reports, rule: &QuorumRule, leader: usize) -> Option<u64> {
    let n = rule.weights().len();
    let flights = |now: u64, matrix: &LatencyMatrix, from, message| {
        let flight = |to| {
            Some(Reverse((
                now + u64::from(matrix.rtt_us(from, to)?),
                to,
                message,
            )))
        };
        (0..n).filter_map(flight).collect::<Vec<_>>()
    };
    let mut sites = vec![Site::default(); n];
    let mut queue = BinaryHeap::from(flights(0, &links.proposal, leader, Message::Proposal));
    while let Some(Reverse((now, at, message))) = queue.pop() {
        let site = &mut sites[at];
        match message {
            Message::Proposal => {
                site.has_proposal = true;
                queue.extend(flights(now, &links.vote, at, Message::Prepare { from: at }));
            }
            Message::Prepare { from } => site.prepares += rule.weights()[from].0,
            Message::Commit { from } => site.commits += rule.weights()[from].0,
        }
        if site.has_proposal && site.prepares >= rule.threshold().0 && !site.has_committed {
            site.has_committed = true;
            queue.extend(flights(now, &links.vote, at, Message::Commit { from: at }));
        }
        if at == leader && site.commits >= rule.threshold().0 {
            return Some(now.div_ceil(2));
        }
    }
    None
}

/// Lopsided links of which some are down, and valid weights.
fn random_case(seed: u64) -> (Reports, QuorumRule) {
    let random = &mut Random::new(seed);
    let n = 4 + random.up_to(8) as usize;
    let f = 1 + random.up_to((n as u32 - 4) / 3) as usize;
    let mut matrix = || {
        LatencyMatrix::from_fn(n, |_, _| {
            (random.up_to(7) > 0).then(|| random.up_to(300_000))
        })
    };
    let (proposal, vote) = (matrix(), matrix());
    loop {
        let weights = (0..n).map(|_| Weight(3 + u64::from(random.up_to(4))));
        if let Ok(rule) = QuorumRule::new(weights.collect(), f) {
            return (Reports { proposal, vote }, rule);
        }
    }
}

#[test]
fn agrees_with_playing_every_message() {
    let (mut decided, mut stuck) = (0, 0);
    for seed in 0..300 {
        let (links, rule) = random_case(seed);
        for leader in 0..rule.weights().len() {
            let played = play(&links, &rule, leader);
            assert_eq!(predict(&links, &rule, leader), played, "seed {seed}");
            decided += usize::from(played.is_some());
            stuck += usize::from(played.is_none());
        }
    }
    assert!(decided > 100 && stuck > 100, "{decided}, {stuck}");
}

/// Where the light sites cannot stand in for a heavy one, the model counts votes and weighs none.
#[test]
fn it_agrees_under_one_or_two_weights_and_every_threshold() {
    let mut rules = 0;
    for seed in 0..300 {
        let (links, rule) = random_case(seed);
        let (n, f, random) = (rule.weights().len(), rule.f(), &mut Random::new(seed));
        let mut weights = vec![Weight(1 + u64::from(random.up_to(5))); n];
        for light in random.choose(seed as usize % 4, 0..n) {
            weights[light] = Weight(1);
        }
        let Ok(rule) = QuorumRule::new(weights, f) else {
            continue;
        };
        let with = |threshold| rule.clone().with_threshold(Weight(threshold));
        for rule in (1..=6 * n as u64).flat_map(with) {
            rules += 1;
            for leader in 0..n {
                let played = play(&links, &rule, leader);
                assert_eq!(predict(&links, &rule, leader), played, "seed {seed}");
            }
        }
    }
    assert!(rules > 300, "{rules}");
}

#[test]
fn the_floor_agrees_with_sorting_every_vote_under_every_leader() {
    for seed in 0..300 {
        let (links, rule) = random_case(seed);
        let sites = || 0..rule.weights().len();
        let quorum_at = |to, sent: &dyn Fn(usize) -> Option<u32>| {
            let arrival = |from| Some(sent(from)? + links.vote.rtt_us(from, to)?);
            let mut arrivals: Vec<u32> = sites().filter_map(arrival).collect();
            arrivals.sort_unstable();
            arrivals.get(2 * rule.f()).copied()
        };
        let decided = sites().filter_map(|leader| {
            let proposed = |site| links.proposal.rtt_us(leader, site);
            let prepared = |site| Some(proposed(site)?.max(quorum_at(site, &proposed)?));
            quorum_at(leader, &prepared)
        });
        let expected_us = decided.min().map(|time| u64::from(time).div_ceil(2));
        assert_eq!(floor(&links, rule.f()), expected_us, "seed {seed}");
    }
}

#[test]
fn no_weights_beat_the_floor() {
    for seed in 0..300 {
        let (links, rule) = random_case(seed);
        let leaders = 0..rule.weights().len();
        for latency_us in leaders.filter_map(|leader| predict(&links, &rule, leader)) {
            assert!(
                floor(&links, rule.f()).unwrap() <= latency_us,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_slot_is_one_hop_of_a_proposal_and_two_of_votes() {
    let links = Reports {
        proposal: LatencyMatrix::from_fn(4, |_, _| Some(50_000)),
        vote: LatencyMatrix::from_fn(4, |_, _| Some(20_000)),
    };
    let rule = QuorumRule::equal(4, 1).unwrap();
    assert_eq!(predict(&links, &rule, 0), Some(25_000 + 10_000 + 10_000));
    assert_eq!(floor(&links, 1), Some(45_000));
}

#[test]
fn the_floor_is_that_of_the_best_leader_and_its_nearest_2f() {
    let links = Reports::uniform(networks::line(&[0, 200, 210, 220, 500]));
    assert_eq!(floor(&links, 1), Some(20_000));
    assert_eq!(floor(&links, 3), None);
}
