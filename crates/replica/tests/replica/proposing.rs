//! When a leader proposes reports.

use std::time::Duration;

use beware_replica::Write;
use beware_types::*;

use crate::harness::*;

/// A lone replica, with a client's request at each of these milliseconds. Returns the moment at
/// which its second report runs, and whether a client's request shares the slot.
fn second_report(requests_ms: &[u64]) -> (u64, bool) {
    let mut lone = Driver::new(1, None);
    let mut reports =
        (0..5000).filter_map(|ms| {
            lone.now = Duration::from_millis(ms);
            if requests_ms.contains(&ms) {
                lone.submit(request(50, (0, ms.into()), 1, &get()));
            }
            let decisions = Vec::from_iter(lone.poll().take_writes().into_iter().filter_map(
                |it| match it {
                    Write::Decision(decision) => Some(decision),
                    _ => None,
                },
            ));
            let is_report = |it: &Request| matches!(it, Request::Report(_));
            let mut batches = decisions.iter().map(|it| it.batch.requests());
            let batch = batches.find(|requests| requests.iter().any(is_report))?;
            Some((ms, !batch.iter().all(is_report)))
        });
    reports.nth(1).unwrap()
}

#[test]
fn a_report_waits_an_eighth_of_a_round_for_a_slot_to_share_if_clients_are_about() {
    let (due, _) = second_report(&[]);
    assert_eq!(second_report(&[due - 500]), (due + 125, false));
    assert_eq!(second_report(&[due - 950]), (due + 50, false));
    assert_eq!(second_report(&[due - 500, due + 40]), (due + 40, true));
}
