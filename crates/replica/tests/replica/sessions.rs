//! Exactly-once execution.

use beware_app::{KvOperation, KvResult};
use beware_replica::Snapshot;
use beware_types::Outcome;

use crate::harness::*;

fn create() -> KvOperation {
    KvOperation::Cas {
        key: b"new".into(),
        old: None,
        new: b"1".into(),
    }
}

fn swapped(yes: bool) -> Option<Outcome> {
    Some(Outcome::Done(KvResult::Swapped(yes).encode().into()))
}

#[test]
fn a_repeated_request_gets_its_first_result_also_after_a_snapshot() {
    let mut lone = Driver::new(1, None);
    let first = request(50, (0, 1), 5, &create());
    assert_eq!(lone.call(first.clone()), swapped(true));
    assert_eq!(lone.call(first.clone()), swapped(true));

    let snapshot = Snapshot::read(
        &mut &lone.snapshot()[..],
        setup(1).founding(),
        &Default::default(),
    )
    .unwrap();
    let mut lone = Driver::new(1, Some(snapshot));
    assert_eq!(lone.call(first.clone()), swapped(true));
    assert_eq!(lone.call(request(50, (0, 1), 9, &create())), swapped(false));
    assert_eq!(lone.call(first), None);
}

#[test]
fn a_session_from_the_future_waits_for_its_slot() {
    let mut lone = Driver::new(1, None);
    let early = request(50, (2, 1), 1, &create());
    assert_eq!(lone.call(early.clone()), None);
    assert_eq!(lone.call(early), swapped(true));
}

#[test]
fn a_forgotten_session_expires_and_takes_no_other_keys_with_it() {
    let mut lone = Driver::new(1, None);
    let (old, other) = (
        request(50, (0, 0), 1, &create()),
        request(51, (0, 0), 1, &create()),
    );
    assert_eq!(lone.call(old.clone()), swapped(true));
    assert_eq!(lone.call(other.clone()), swapped(false));
    for session in 1..=16_384 {
        lone.submit(request(50, (1, session), 1, &get()));
        if session % 4096 == 0 {
            assert_eq!(lone.poll().replies.len(), 4096);
        }
    }
    assert_eq!(lone.call(old), Some(Outcome::Expired));
    assert_eq!(lone.call(other), swapped(false));
    assert_eq!(lone.call(request(50, (1, 0), 1, &create())), swapped(false));
}
