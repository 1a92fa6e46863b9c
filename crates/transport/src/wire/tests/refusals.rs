//! Valid protobuf that is no valid message.

use beware_types::{limits::*, *};
use prost::Message;

use super::{arbitrary, assert_round_trip};
use crate::{
    limits::{MAX_ANSWER_BYTES, MAX_REQUEST_BYTES},
    wire::{Malformed, SubmitResponse, Wire, decode, encode, proto},
};

const SESSION: SessionId = SessionId {
    opened_at: Slot(u64::MAX),
    nonce: 1,
};

fn refusal<T: Wire>(proto: T::Proto) -> Malformed {
    decode::<T>(proto.encode_to_vec().into()).err().unwrap()
}

fn request(operation_bytes: usize) -> ClientRequest {
    ClientRequest {
        client: PublicKey([1; 32]),
        session: SESSION,
        sequence: u64::MAX,
        operation: vec![0; operation_bytes].into(),
        is_order: false,
        signature: Signature([2; 64]),
    }
}

#[test]
fn missing_and_misshapen_parts_are_named() {
    assert_eq!(
        refusal::<PeerMessage>(Default::default()),
        Malformed::Missing("peer message")
    );
    assert_eq!(
        refusal::<Vote>(Default::default()),
        Malformed::Missing("phase")
    );
    let mut short = request(0).to_proto();
    short.signature.truncate(63);
    assert_eq!(
        refusal::<ClientRequest>(short).to_string(),
        "the signature has 63 bytes instead of 64"
    );
}

#[test]
fn the_largest_operation_fits_and_one_more_byte_does_not() {
    let largest = request(MAX_OPERATION_BYTES);
    assert!(encode(&largest).len() <= MAX_REQUEST_BYTES);
    assert_round_trip(Batch::new(vec![Request::Client(largest)]));
    let refused = refusal::<ClientRequest>(request(MAX_OPERATION_BYTES + 1).to_proto());
    assert!(matches!(refused, Malformed::TooMany { .. }), "{refused}");
}

#[test]
fn the_largest_result_fits_and_one_more_byte_does_not() {
    let reply = |bytes| {
        SubmitResponse::Reply(Reply {
            session: SESSION,
            sequence: u64::MAX,
            executed: Slot(u64::MAX),
            outcome: Outcome::Done(vec![0; bytes].into()),
        })
    };
    assert!(encode(&reply(MAX_RESULT_BYTES)).len() <= MAX_ANSWER_BYTES);
    assert_round_trip(reply(MAX_RESULT_BYTES));
    let refused = refusal::<SubmitResponse>(reply(MAX_RESULT_BYTES + 1).to_proto());
    assert!(matches!(refused, Malformed::TooMany { .. }), "{refused}");
}

#[test]
fn an_oversized_batch_is_refused() {
    let batch = Batch::new(vec![Request::Client(request(MAX_BATCH_BYTES / 2)); 2]);
    let refused = refusal::<Batch>(batch.to_proto());
    assert!(refused.to_string().contains("bytes of batch"), "{refused}");
}

#[test]
fn a_list_of_empty_items_is_refused_before_it_is_allocated() {
    let decisions = vec![proto::Decision::default(); 10_000];
    let kind = Some(proto::peer_message::Kind::Log(proto::Log { decisions }));
    assert_eq!(
        refusal::<PeerMessage>(proto::PeerMessage { kind }),
        Malformed::Inflated
    );
}

#[test]
fn the_most_compact_honest_list_is_accepted() {
    let zero = PreparedClaim {
        slot: Slot(0),
        view: View(0),
    };
    assert_round_trip(ViewClaim {
        epoch: Epoch(0),
        view: View(0),
        stable: Slot(0),
        executed: Slot(0),
        prepared: vec![zero; 10_000],
    });
}

#[test]
fn weights_without_a_valid_threshold_are_refused() {
    let mut configuration = arbitrary::configuration([1; 5]).to_proto();
    configuration.weights[0] = 100;
    let refused = refusal::<Configuration>(configuration);
    assert!(matches!(refused, Malformed::Configuration(_)), "{refused}");
}

fn largest_step() -> Succession {
    let (key, signature) = (PublicKey([1; 32]), Signature([2; 64]));
    let [site, address] = ["s", "a"].map(|letter| letter.repeat(MAX_PLACE_BYTES));
    Succession {
        amendment: Amendment::ReplaceReplica(ReplicaId(0), key, Place { site, address }),
        approvals: vec![(key, signature); MAX_CLIENT_KEYS],
        assents: Certificate {
            body: Assent {
                version: 1,
                digest: Digest([3; 32]),
            },
            signatures: vec![(ReplicaId(0), signature); MAX_REPLICAS],
        },
    }
}

#[test]
fn the_largest_page_of_the_chain_fits_and_one_more_step_does_not() {
    let mut page = vec![largest_step(); Chain::PAGE];
    assert!(encode(&page).len() <= MAX_ANSWER_BYTES);
    assert_round_trip(page.clone());
    page.push(largest_step());
    let refused = refusal::<Vec<Succession>>(page.to_proto());
    assert!(matches!(refused, Malformed::TooMany { .. }), "{refused}");
}

#[test]
fn a_step_must_be_whole_and_of_a_known_kind() {
    let step = borsh::to_vec(&largest_step()).unwrap();
    let endless_list = [1, 0, 0, 0, 0, 0xff, 0xff, 0xff, 0xff];
    for bytes in [
        step[..step.len() - 1].to_vec(),
        [&step[..], &[0]].concat(),
        [&[0xff], &step[1..]].concat(),
        endless_list.into(),
    ] {
        let steps = vec![bytes.into()];
        let refused = refusal::<Vec<Succession>>(proto::Chain { steps });
        assert_eq!(refused, Malformed::Step);
    }
}

#[test]
fn a_presence_or_an_assent_without_its_parts_is_refused() {
    let keyless = proto::Presence {
        incarnation: vec![0; 16].into(),
        ..Default::default()
    };
    for (refused, part) in [
        (refusal::<Presence>(Default::default()), "incarnation"),
        (refusal::<Presence>(keyless), "key"),
        (refusal::<Assent>(Default::default()), "digest"),
    ] {
        assert!(
            matches!(refused, Malformed::Length { what, .. } if what == part),
            "{refused}"
        );
    }
}
