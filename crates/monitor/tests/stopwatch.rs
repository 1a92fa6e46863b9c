//! The stopwatch of member 0 of four, while member 1 leads. The tests decide how member 3 votes.

#![allow(clippy::unwrap_used)]

use std::time::Duration;

use beware_monitor::{Seat, Stopwatch};
use beware_types::{Digest, Phase, Slot, Timings, VoteTiming};

const BATCH: Digest = Digest([1; 32]);
/// A voter needs no search to come this close.
const OTHER: Digest = {
    let mut bytes = BATCH.0;
    bytes[31] = 2;
    Digest(bytes)
};
const SLOT_MS: u64 = 100;

fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

struct Rig {
    stopwatch: Stopwatch,
    slot: Slot,
    proposed: Option<Digest>,
}

impl Rig {
    fn new() -> Self {
        let seat = Seat {
            members: 4,
            f: 1,
            me: 0,
            pipeline: 15,
        };
        let mut stopwatch = Stopwatch::new(Duration::ZERO, seat, Slot(0));
        stopwatch.set_round_trips(|_| Some(ms(40)));
        Self {
            stopwatch,
            slot: Slot(0),
            proposed: Some(BATCH),
        }
    }

    fn after(&self, millis: u64) -> Duration {
        ms(self.slot.0 * SLOT_MS + millis)
    }

    /// A prepare after `prepare_ms`, and a commit 20 ms later.
    fn votes(&mut self, member: usize, prepare_ms: u64, digest: Option<Digest>) {
        for (phase, millis) in [
            (Phase::Prepare, prepare_ms),
            (Phase::Commit, prepare_ms + 20),
        ] {
            let at = self.after(millis);
            match digest {
                Some(digest) => self.stopwatch.vote(at, member, self.slot, phase, digest),
                None => self.stopwatch.forged(member, self.slot, phase),
            }
        }
    }

    fn run(&mut self, slots: u64, mut act: impl FnMut(&mut Self)) -> Option<Timings> {
        for _ in 0..slots {
            self.slot = self.slot.next();
            if let Some(digest) = self.proposed {
                self.stopwatch.proposal(self.after(0), self.slot, digest);
            }
            self.votes(1, 0, Some(BATCH));
            self.votes(2, 10, Some(BATCH));
            act(self);
            self.stopwatch.decided(self.after(30), self.slot, BATCH);
        }
        self.stopwatch.timings(self.after(30), 0)
    }

    fn third(&mut self, slots: u64, act: impl FnMut(&mut Self)) -> Option<VoteTiming> {
        self.run(slots, act).unwrap().votes[3]
    }
}

fn punctual(rig: &mut Rig) {
    rig.votes(3, 15, Some(BATCH));
}

#[test]
fn figures_come_after_three_periods_and_mature_after_five() {
    let mut rig = Rig::new();
    assert_eq!(rig.run(44, punctual), None);
    let timings = rig.run(1, punctual).unwrap();
    let third = VoteTiming {
        earliest_prepare_us: 15_000,
        latest_prepare_us: 15_000,
        prepare_us: 15_000,
        commit_us: 35_000,
    };
    assert_eq!((timings.votes[0], timings.votes[3]), (None, Some(third)));
    assert_eq!((timings.decided_us, timings.mature), (30_000, false));
    assert!(rig.run(30, punctual).unwrap().mature);
}

#[test]
fn one_late_vote_in_five_shows_and_one_late_moment_does_not() {
    let late_if = |is_late: fn(u64) -> bool| {
        let votes = |rig: &mut Rig| {
            rig.votes(3, 15 + 200 * u64::from(is_late(rig.slot.0)), Some(BATCH));
        };
        let third = Rig::new().third(90, votes).unwrap();
        (third.prepare_us, third.latest_prepare_us)
    };
    assert_eq!(late_if(|slot| slot % 5 == 0), (215_000, 215_000));
    assert_eq!(late_if(|slot| (50..65).contains(&slot)), (15_000, 215_000));
}

#[test]
fn a_vote_that_is_absent_forged_or_for_another_batch_is_missing() {
    let ways: [fn(&mut Rig); 4] = [
        |_| {},
        |rig| rig.votes(3, 15, Some(OTHER)),
        |rig| {
            rig.votes(3, 15, None);
            punctual(rig);
        },
        |rig| {
            punctual(rig);
            rig.votes(3, 15, None);
        },
    ];
    for way in ways {
        let third = Rig::new().third(90, way).unwrap();
        assert_eq!(
            [third.prepare_us, third.commit_us],
            [VoteTiming::NO_VOTE; 2]
        );
    }
}

#[test]
fn a_proposal_that_is_absent_or_for_another_batch_is_reported() {
    for proposed in [None, Some(OTHER)] {
        let mut rig = Rig::new();
        rig.proposed = proposed;
        let third = rig.third(90, punctual).unwrap();
        assert_eq!(third.earliest_prepare_us, VoteTiming::NO_PROPOSAL);
    }
}

#[test]
fn no_vote_is_owed_for_a_slot_that_a_checkpoint_settled_first() {
    let settled_after = |millis| {
        let settle = |rig: &mut Rig| rig.stopwatch.settled(rig.after(millis), rig.slot);
        (Rig::new().third(90, settle)).map(|third| third.commit_us)
    };
    assert_eq!(settled_after(40), None);
    assert_eq!(settled_after(90), Some(VoteTiming::NO_VOTE));
}

#[test]
fn a_member_that_was_down_starts_afresh() {
    let mut rig = Rig::new();
    assert!(rig.third(90, |_| {}).is_some());
    (rig.stopwatch).set_round_trips(|member| (member != 3).then_some(ms(40)));
    assert_eq!(rig.third(5, |_| {}), None);
    rig.stopwatch.set_round_trips(|_| Some(ms(40)));
    assert_eq!(rig.third(46, punctual).unwrap().prepare_us, 15_000);
}

#[test]
fn slots_from_the_log_say_nothing_and_a_state_transfer_stops_nothing() {
    let mut rig = Rig::new();
    rig.stopwatch.proposal(ms(0), Slot(1), BATCH);
    for slot in 100..200 {
        rig.slot = Slot(slot);
        rig.stopwatch.decided(rig.after(0), rig.slot, BATCH);
    }
    assert_eq!(rig.run(0, punctual), None);
    assert_eq!(rig.third(60, punctual).unwrap().earliest_prepare_us, 15_000);
}

#[test]
fn waits_are_given_less_a_turn_of_the_pipeline() {
    let timings = Rig::new().run(60, |rig| {
        rig.stopwatch.own_request_waited(ms(50));
        rig.stopwatch.client_requests_waited(ms(2));
    });
    let timings = timings.unwrap();
    assert_eq!(timings.own_wait_us, Some(47_000));
    assert_eq!(timings.client_wait_us, Some(0));
}
