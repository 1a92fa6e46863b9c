//! The monitor, against peers whose answers the test decides.

use std::{collections::BTreeSet, time::Duration};

use beware_monitor::Monitor;
use beware_types::{Link, Probe, ReplicaId};

const PROPOSAL_BYTES: u32 = 2048;

fn monitor(peers: u32) -> Monitor {
    Monitor::new((1..=peers).map(ReplicaId), PROPOSAL_BYTES, [7; 32])
}

fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

/// Probes for `span`. `rtt_ms` says when a probe is answered, if at all.
fn run(monitor: &mut Monitor, span: Duration, mut rtt_ms: impl FnMut(u32, Probe) -> Option<u64>) {
    let end = monitor.due() + span;
    while monitor.due() < end {
        let now = monitor.due();
        if let Some((peer, probe)) = monitor.probe(now)
            && let Some(rtt_ms) = rtt_ms(peer.0, probe)
        {
            monitor.answer(now + ms(rtt_ms), peer, probe);
        }
    }
}

fn reachable(monitor: &Monitor) -> Vec<u32> {
    monitor.links().iter().map(|link| link.peer.0).collect()
}

#[test]
fn each_size_gets_its_own_figure() {
    let mut monitor = monitor(2);
    run(&mut monitor, ms(2000), |peer, probe| {
        Some(10 * u64::from(peer) + u64::from(probe.padding_bytes == PROPOSAL_BYTES))
    });
    let link = |peer, proposal_rtt_us, vote_rtt_us| Link {
        peer: ReplicaId(peer),
        proposal_rtt_us,
        vote_rtt_us,
    };
    let expected = [link(1, 11_000, 10_000), link(2, 21_000, 20_000)];
    assert_eq!(monitor.links(), expected);
}

#[test]
fn spikes_move_nothing_but_a_lasting_change_does() {
    let mut monitor = monitor(1);
    let mut count = 0;
    run(&mut monitor, ms(5000), |_, _| {
        count += 1;
        Some(if count % 3 == 0 { 900 } else { 40 })
    });
    assert_eq!(monitor.links()[0].vote_rtt_us, 40_000);
    run(&mut monitor, ms(2000), |_, _| Some(120));
    assert_eq!(monitor.links()[0].vote_rtt_us, 120_000);
}

#[test]
fn a_silent_peer_becomes_unreachable_and_returns_with_fresh_figures() {
    let mut monitor = monitor(2);
    run(&mut monitor, ms(4000), |_, _| Some(10));
    run(&mut monitor, ms(2800), |peer, _| (peer == 1).then_some(10));
    assert_eq!(reachable(&monitor), [1, 2]);
    run(&mut monitor, ms(600), |peer, _| (peer == 1).then_some(10));
    assert_eq!(reachable(&monitor), [1]);
    run(&mut monitor, ms(2000), |_, _| Some(70));
    assert_eq!(monitor.links()[1].vote_rtt_us, 70_000);
}

#[test]
fn a_pause_of_our_own_makes_nobody_unreachable() {
    let mut monitor = monitor(2);
    run(&mut monitor, ms(4000), |_, _| Some(10));
    assert!(monitor.probe(ms(3_600_000)).is_some());
    assert_eq!(reachable(&monitor), [1, 2]);
}

#[test]
fn a_doubted_peer_is_left_out_until_it_answers() {
    let mut monitor = monitor(2);
    run(&mut monitor, ms(4000), |_, _| Some(10));
    monitor.doubt(ReplicaId(1));
    assert_eq!(reachable(&monitor), [2]);
    run(&mut monitor, ms(200), |_, _| Some(10));
    assert_eq!(reachable(&monitor), [1, 2]);
}

#[test]
fn guessed_shortened_repeated_and_borrowed_answers_do_not_count() {
    let mut monitor = monitor(2);
    let mut nonces = BTreeSet::new();
    for _ in 0..40 {
        let now = monitor.due();
        let (peer, probe) = monitor.probe(now).unwrap();
        assert!(nonces.insert(probe.nonce));
        let guessed = Probe {
            nonce: probe.nonce ^ 1,
            ..probe
        };
        let shortened = Probe {
            padding_bytes: 0,
            ..probe
        };
        monitor.answer(now, peer, guessed);
        monitor.answer(now, peer, shortened);
        monitor.answer(now, ReplicaId(3 - peer.0), probe);
        monitor.answer(now + ms(50), peer, probe);
        monitor.answer(now + ms(60), peer, probe);
        monitor.answer(now + ms(60), peer, probe);
    }
    let figures: Vec<_> = (monitor.links().iter())
        .map(|link| (link.vote_rtt_us, link.proposal_rtt_us))
        .collect();
    assert_eq!(figures, [(50_000, 50_000); 2]);
}

#[test]
fn the_first_report_waits_for_every_peer_but_not_for_ever() {
    let mut all_up = monitor(3);
    run(&mut all_up, ms(1500), |_, _| Some(10));
    assert!(!all_up.is_ready());
    run(&mut all_up, ms(500), |_, _| Some(10));
    assert!(all_up.is_ready());

    let mut one_down = monitor(3);
    run(&mut one_down, ms(4500), |peer, _| (peer != 3).then_some(10));
    assert!(!one_down.is_ready());
    run(&mut one_down, ms(500), |peer, _| (peer != 3).then_some(10));
    assert!(one_down.is_ready());
}

#[test]
fn f_slow_peers_cannot_stretch_the_timeouts() {
    let mut monitor = monitor(4);
    run(&mut monitor, ms(1000), |peer, _| {
        Some(if peer == 2 { 2500 } else { peer.into() })
    });
    assert_eq!(monitor.longest_round_trip(1), ms(4));
}

#[test]
fn a_lone_replica_has_nothing_to_measure() {
    let mut monitor = monitor(0);
    assert!(monitor.is_ready());
    assert_eq!(monitor.probe(Duration::MAX), None);
}

#[test]
fn noise_is_that_of_the_usual_link() {
    let (mut monitor, mut probes) = (monitor(3), 0);
    run(&mut monitor, ms(4000), |peer, _| {
        probes += 1;
        let spread_ms = [0, 4, 90][peer as usize - 1];
        Some(10 + spread_ms * u64::from(probes / 6 % 4 != 0))
    });
    assert_eq!(monitor.noise_us(), 4000);
}

#[test]
fn a_queue_that_is_slow_in_two_seconds_out_of_twelve_is_noise() {
    let mut monitor = monitor(3);
    let mut noise_after = |second: u64, wait_ms| {
        monitor.queued(ms(1000 * second), ms(wait_ms));
        assert_eq!(monitor.slack_us(ReplicaId(1)), monitor.noise_us());
        monitor.noise_us()
    };
    assert_eq!(noise_after(1, 500), 0);
    assert_eq!(noise_after(9, 20), 20_000);
    assert_eq!(noise_after(13, 1), 1_000);
}

#[test]
fn a_figure_rises_within_two_seconds_and_falls_only_after_eight() {
    let mut monitor = monitor(20);
    let mut after = |span_ms, rtt_ms| {
        run(&mut monitor, ms(span_ms), |_, _| Some(rtt_ms));
        let link = monitor.links()[0];
        assert_eq!(link.proposal_rtt_us, link.vote_rtt_us);
        (link.vote_rtt_us, monitor.slack_us(ReplicaId(1)))
    };
    assert_eq!(after(20_000, 50), (50_000, 0));
    assert_eq!(after(2_000, 150), (150_000, 100_000));
    assert_eq!(after(20_000, 150), (150_000, 0));
    assert_eq!(after(8_000, 50), (150_000, 100_000));
    assert_eq!(after(6_000, 50), (50_000, 0));
}

#[test]
fn a_figure_falls_as_soon_in_a_large_cluster_as_in_a_small_one() {
    for peers in [4, 20] {
        let mut monitor = monitor(peers);
        run(&mut monitor, ms(20_000), |_, _| Some(150));
        run(&mut monitor, ms(9_000), |_, _| Some(50));
        assert_eq!(monitor.links()[0].vote_rtt_us, 150_000, "{peers} peers");
        run(&mut monitor, ms(1_500), |_, _| Some(50));
        assert_eq!(monitor.links()[0].vote_rtt_us, 50_000, "{peers} peers");
    }
}
