//! The bounds on memory that signed requests cannot show.

use beware_types::Signature;

use super::*;

fn request(key: u8, nonce: usize) -> ClientRequest {
    let (opened_at, nonce) = (Slot(0), nonce as u128);
    ClientRequest {
        client: PublicKey([key; 32]),
        session: SessionId { opened_at, nonce },
        sequence: 1,
        operation: Bytes::new(),
        is_order: false,
        signature: Signature([0; 64]),
    }
}

#[test]
fn past_the_bound_for_all_keys_the_largest_table_loses_its_oldest_session() {
    let mut sessions = Sessions::default();
    let full = MAX_SESSIONS_PER_KEY;
    for (key, count) in [
        (1, full - 1),
        (2, full),
        (3, full - 1),
        (4, full - 1),
        (5, 4),
    ] {
        for nonce in 0..count {
            sessions.keep(&request(key, nonce), Vec::new());
        }
    }
    let is_expired = |key| sessions.fate(&request(key, 0)) == Fate::Settled(Outcome::Expired);
    assert_eq!(
        [1, 2, 3, 4, 5].map(is_expired),
        [false, true, false, false, false]
    );
}

#[test]
fn a_kept_result_takes_no_more_room_than_is_counted() {
    let mut sessions = Sessions::default();
    let mut roomy = Vec::with_capacity(1024);
    roomy.extend(b"ok");
    sessions.keep(&request(1, 0), roomy);
    let Fate::Settled(Outcome::Done(kept)) = sessions.fate(&request(1, 0)) else {
        panic!("the result is gone");
    };
    drop(sessions);
    assert_eq!(kept, b"ok"[..]);
    assert_eq!(kept.try_into_mut().unwrap().capacity(), 2);
}

#[test]
fn within_one_slot_a_request_runs_once_and_never_after_a_later_one() {
    let requests =
        [(0, 2), (0, 2), (0, 1), (1, 1), (0, 3)].map(|(nonce, sequence)| ClientRequest {
            sequence,
            ..request(1, nonce)
        });
    assert_eq!(
        Sessions::default().choose(Slot(1), &requests.each_ref()),
        [true, false, false, true, true]
    );
}
