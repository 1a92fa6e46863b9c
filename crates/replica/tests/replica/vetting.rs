//! Requests whose signatures are checked late, or never.

use std::time::Duration;

use beware_replica::{Event, Setup};
use beware_types::{limits::MAX_OPERATION_BYTES, *};

use crate::harness::*;

fn leader() -> Driver {
    let signer = signer(0);
    Driver::with(Setup { signer, ..setup(4) }, None)
}

fn genuine(client: u8, session: u128) -> ClientRequest {
    request(client, (0, session), 1, &get())
}

fn forged(client: u8, session: u128) -> ClientRequest {
    let mut request = genuine(client, session);
    request.signature.0[40] ^= 1;
    request
}

fn requests<const N: usize>(requests: [ClientRequest; N]) -> Vec<Request> {
    requests.map(Request::Client).into()
}

/// The clients' requests that are proposed or forwarded.
fn passed_on(effects: &Effects) -> Vec<Request> {
    let all = effects.messages.iter().flat_map(|(_, it)| match it {
        PeerMessage::Consensus(ConsensusMessage::Proposal(it)) => it.batch.requests(),
        PeerMessage::Requests(requests) => requests,
        _ => &[],
    });
    let of_clients = all.filter(|it| matches!(it, Request::Client(_)));
    of_clients.cloned().collect()
}

fn votes_for(backup: &mut Driver, request: ClientRequest) -> bool {
    let batch = Batch::new(requests([genuine(51, 9), request]));
    let vote = Vote {
        phase: Phase::Prepare,
        epoch: Epoch(0),
        view: View(0),
        slot: Slot(1),
        digest: batch.digest(),
    };
    let prepare = signer(0).sign(vote).into_inner();
    let proposal = ConsensusMessage::Proposal(Proposal { prepare, batch });
    backup.receive(0, PeerMessage::Consensus(proposal));
    let is_vote = |it: &_| matches!(it, PeerMessage::Consensus(ConsensusMessage::Vote(_)));
    backup.poll().messages.iter().any(|(_, it)| is_vote(it))
}

#[test]
fn a_leader_proposes_no_forgery_and_other_keys_lose_nothing_by_it() {
    let mut leader = leader();
    for request in [genuine(51, 1), forged(50, 2), genuine(51, 3)] {
        leader.submit_unchecked(request);
    }
    let expected = requests([genuine(51, 1), genuine(51, 3)]);
    assert_eq!(passed_on(&leader.poll()), expected);
}

#[test]
fn a_forgery_at_the_leader_does_not_shadow_the_request_that_a_backup_waits_for() {
    let mut leader = leader();
    leader.submit_unchecked(forged(50, 1));
    leader.receive(2, PeerMessage::Requests(requests([genuine(50, 1)])));
    leader.submit_unchecked(forged(50, 1));
    leader.submit_unchecked(forged(50, 2));
    assert_eq!(passed_on(&leader.poll()), requests([genuine(50, 1)]));
}

#[test]
fn a_backup_forwards_and_suspects_over_a_genuine_request_only() {
    for (request, is_genuine) in [(genuine(50, 1), true), (forged(50, 1), false)] {
        let mut backup = Driver::new(4, None);
        backup.submit_unchecked(request);
        let (mut has_forwarded, mut has_suspected) = (false, false);
        // Past the timeout of one second, and short of the first report's.
        for _ in 0..15 {
            let effects = backup.poll();
            has_forwarded |= !passed_on(&effects).is_empty();
            has_suspected |=
                (effects.events.iter()).any(|it| matches!(it, Event::Suspected { .. }));
            backup.now += Duration::from_millis(100);
        }
        assert_eq!([has_forwarded, has_suspected], [is_genuine; 2]);
    }
}

#[test]
fn forgeries_ahead_of_a_request_do_not_put_off_its_forwarding() {
    let mut backup = Driver::new(4, None);
    for session in 0..5 {
        let operation = vec![0; MAX_OPERATION_BYTES].into();
        backup.submit_unchecked(ClientRequest {
            operation,
            ..genuine(50, session)
        });
    }
    backup.submit_unchecked(genuine(51, 1));
    backup.poll();
    backup.now += Duration::from_millis(500);
    assert_eq!(passed_on(&backup.poll()), requests([genuine(51, 1)]));
}

#[test]
fn of_the_forwarded_requests_with_one_id_only_the_first_is_checked() {
    let mut leader = leader();
    let forwarded = requests([genuine(50, 1), forged(50, 1), genuine(50, 2)]);
    leader.receive(2, PeerMessage::Requests(forwarded));
    assert_eq!(
        passed_on(&leader.poll()),
        requests([genuine(50, 1), genuine(50, 2)])
    );
}

#[test]
fn a_backup_votes_for_what_is_signed_or_what_the_client_gave_it_to_the_byte() {
    let other_operation = ClientRequest {
        operation: put(1).encode().into(),
        ..genuine(50, 1)
    };
    for (held, proposed, expected) in [
        (None, genuine(50, 1), true),
        (None, forged(50, 1), false),
        (Some(forged(50, 1)), forged(50, 1), true),
        (Some(forged(50, 1)), genuine(50, 1), true),
        (Some(genuine(50, 1)), forged(50, 1), false),
        (Some(genuine(50, 1)), other_operation, false),
        (Some(genuine(52, 1)), genuine(52, 1), false),
    ] {
        let mut backup = Driver::new(4, None);
        held.into_iter().for_each(|it| backup.submit_unchecked(it));
        assert_eq!(votes_for(&mut backup, proposed), expected);
    }
}

#[test]
fn a_peer_cannot_pass_a_forgery_off_as_coming_from_its_client() {
    let mut backup = Driver::new(4, None);
    backup.receive(0, PeerMessage::Requests(requests([forged(50, 1)])));
    assert!(!votes_for(&mut backup, forged(50, 1)));
}

#[test]
fn an_oversized_request_gets_no_vote_for_having_come_from_its_client() {
    let oversized = ClientRequest {
        operation: vec![0; MAX_OPERATION_BYTES + 1].into(),
        ..genuine(50, 1)
    };
    let mut backup = Driver::new(4, None);
    backup.submit_unchecked(oversized.clone());
    assert!(!votes_for(&mut backup, oversized));
}
