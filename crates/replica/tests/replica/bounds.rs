//! What one client or peer can make a replica hold.

use std::time::Duration;

use beware_replica::Event;
use beware_types::*;

use crate::harness::*;

#[test]
fn a_batch_of_large_reads_does_not_pile_up_its_results() {
    let mut lone = Driver::new(1, None);
    lone.call(request(50, (0, 0), 1, &put(1 << 20)));
    for session in 1..=80 {
        lone.submit(request(50, (0, session), 1, &get()));
    }
    assert_eq!(lone.poll().replies.len(), 31);
    assert_eq!(lone.replica.position().executed.0, 2);

    let again = |lone: &mut Driver, session| lone.call(request(50, (0, session), 1, &get()));
    assert!(matches!(again(&mut lone, 80), Some(Outcome::Done(_))));
    assert_eq!(again(&mut lone, 40), Some(Outcome::Expired));
    assert_eq!(lone.replica.position().executed.0, 2);
}

#[test]
fn one_key_that_fills_its_share_of_the_pool_leaves_room_for_another() {
    let mut backup = Driver::new(4, None);
    for session in 0..20 {
        backup.submit(request(50, (0, session), 1, &put(1 << 20)));
    }
    let refused = backup.poll().replies;
    assert_eq!(refused.len(), 5);
    assert!((refused.iter()).all(|(_, reply)| reply.outcome == Outcome::Busy));
    assert_eq!(backup.call(request(51, (0, 0), 1, &put(1 << 20))), None);
}

fn large_proposal(slot: u64) -> PeerMessage {
    proposal(slot, 1 << 20)
}

fn proposal(slot: u64, bytes: usize) -> PeerMessage {
    let request = request(50, (0, slot.into()), 1, &put(bytes));
    let batch = Batch::new(vec![Request::Client(request)]);
    let vote = Vote {
        phase: Phase::Prepare,
        epoch: Epoch(0),
        view: View(0),
        slot: Slot(slot),
        digest: batch.digest(),
    };
    let prepare = signer(0).sign(vote).into_inner();
    PeerMessage::Consensus(ConsensusMessage::Proposal(Proposal { prepare, batch }))
}

fn count(effects: &Effects, kind: fn(&ConsensusMessage) -> bool) -> usize {
    let is_of_kind = |message: &_| matches!(message, PeerMessage::Consensus(it) if kind(it));
    (effects.messages.iter().filter(|(_, it)| is_of_kind(it))).count()
}

#[test]
fn a_leader_that_leaves_a_gap_cannot_fill_the_window_with_large_batches() {
    let mut setup = setup(4);
    setup.tuning = Tuning::default();
    let mut backup = Driver::with(setup, None);
    let is_vote = |message: &_| matches!(message, ConsensusMessage::Vote(_));
    (2..50).for_each(|slot| backup.receive(0, large_proposal(slot)));
    assert_eq!(count(&backup.poll(), is_vote), 32);
    backup.receive(0, large_proposal(1));
    assert_eq!(count(&backup.poll(), is_vote), 1);
}

#[test]
fn a_long_pipeline_holds_no_more_than_backups_accept() {
    let mut setup = setup(4);
    (setup.signer, setup.tuning) = (signer(0), Tuning::default());
    setup.tuning.pipeline = 128;
    let mut leader = Driver::with(setup, None);
    for session in 0..24 {
        let client = 50 + session as u8 % 2;
        leader.submit(request(client, (0, session), 1, &put(1 << 20)));
    }
    let mut proposals = 0;
    for _ in 0..30 {
        leader.now += Duration::from_millis(10);
        proposals += count(&leader.poll(), |it| {
            matches!(it, ConsensusMessage::Proposal(_))
        });
    }
    assert_eq!(proposals, 16);
}

#[test]
fn stale_standings_draw_one_answer_a_step() {
    let mut backup = Driver::new(4, None);
    let body = Checkpoint {
        epoch: Epoch(0),
        slot: Slot(2),
        digest: Digest([1; 32]),
    };
    for id in 0..3 {
        let vote = ConsensusMessage::Checkpoint(signer(id).sign(body).into_inner());
        backup.receive(id.into(), PeerMessage::Consensus(vote));
    }
    let stale = ConsensusMessage::Standing(Standing {
        epoch: Epoch(0),
        view: View(0),
        view_started: true,
        wanted_view: View(0),
        stable: Slot(0),
        executed: Slot(0),
    });
    for from in [1, 1, 2, 1] {
        backup.receive(from, PeerMessage::Consensus(stale.clone()));
    }
    let is_answer = |message: &_| matches!(message, ConsensusMessage::Stable(_));
    assert_eq!(count(&backup.poll(), is_answer), 2);
}

#[test]
fn many_keys_do_not_enlarge_the_pool_and_each_keeps_its_share() {
    let mut setup = setup(4);
    setup.callers.clients = (0..=255).map(|number| key(number).public()).collect();
    let mut backup = Driver::with(setup, None);
    for client in 0..24 {
        backup.submit(request(client, (0, 0), 1, &put(1 << 20)));
    }
    assert_eq!(backup.poll().replies.len(), 6);
    assert_eq!(backup.call(request(99, (0, 0), 1, &put(100 << 10))), None);
}

#[test]
fn results_have_one_bound_for_all_keys_and_the_largest_holder_gives_way() {
    let mut lone = Driver::new(1, None);
    lone.call(request(50, (0, 0), 1, &put(1 << 20)));
    let mut read = |client, session| lone.call(request(client, (0, session), 1, &get()));
    for (client, sessions) in [(51, 1..=10), (50, 1..=25)] {
        sessions.for_each(|session| drop(read(client, session)));
    }
    assert_eq!(read(50, 1), Some(Outcome::Expired));
    assert!(matches!(read(51, 1), Some(Outcome::Done(_))));
}

/// The half timeouts until a backup suspects a leader that ignores its request, and decides
/// `proposal` in each.
fn halves_until_suspicion(proposal: fn(u64) -> PeerMessage) -> u64 {
    let mut setup = setup(4);
    setup.tuning = Tuning::default();
    let mut backup = Driver::with(setup, None);
    backup.submit(request(51, (0, 0), 1, &get()));
    backup.poll();
    let is_suspicion = |event: &Event| matches!(event, Event::Suspected { .. });
    let suspects_after = |slot: &u64| {
        let message = proposal(*slot);
        let PeerMessage::Consensus(ConsensusMessage::Proposal(Proposal { prepare, .. })) = &message
        else {
            unreachable!()
        };
        let (phase, prepare) = (Phase::Commit, prepare.body);
        backup.receive(0, message);
        for id in 0..3 {
            let commit = signer(id).sign(Vote { phase, ..prepare }).into_inner();
            backup.receive(
                id.into(),
                PeerMessage::Consensus(ConsensusMessage::Vote(commit)),
            );
        }
        backup.now += Duration::from_millis(500);
        backup.poll().events.iter().any(is_suspicion)
    };
    (1..20).find(suspects_after).unwrap()
}

#[test]
fn a_loaded_leader_gets_longer_but_cannot_censor_for_ever() {
    assert_eq!(halves_until_suspicion(|slot| proposal(slot, 100)), 2);
    assert_eq!(halves_until_suspicion(large_proposal), 10);
}
