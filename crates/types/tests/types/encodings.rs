//! Signatures and stored data rest on these bytes. Whoever changes them must also raise the format
//! versions of the wire protocol and the data directory.

use std::fmt::Debug;

use beware_types::{
    Batch, Change, Checkpoint, Digest, Endorsement, Epoch, Link, PreparedClaim, ReplicaId, Report,
    Request, Round, Slot, Timings, View, ViewClaim, Vote, VoteTiming,
};
use borsh::{BorshDeserialize, BorshSerialize};

use crate::fixtures::{certificate, configuration, ids, request, signed, vote, weights};

/// `expected` is hexadecimal, with spaces between the fields.
#[track_caller]
pub fn assert_encoding<T>(value: &T, expected: &str)
where
    T: BorshSerialize + BorshDeserialize + PartialEq + Debug,
{
    let bytes = borsh::to_vec(value).unwrap();
    assert_eq!(hex::encode(&bytes), expected.replace(' ', ""));
    assert_eq!(&borsh::from_slice::<T>(&bytes).unwrap(), value);
}

fn checkpoint() -> Checkpoint {
    Checkpoint {
        epoch: Epoch(1),
        slot: Slot(256),
        digest: Digest([0xee; 32]),
    }
}

fn view_claim() -> ViewClaim {
    ViewClaim {
        epoch: Epoch(1),
        view: View(2),
        stable: Slot(3),
        executed: Slot(4),
        prepared: vec![PreparedClaim {
            slot: Slot(5),
            view: View(1),
        }],
    }
}

fn report() -> Report {
    Report {
        round: Round(4),
        repeat: true,
        epoch: Epoch(1),
        view: View(2),
        planned: Some(Round(3)),
        links: vec![Link {
            peer: ReplicaId(20),
            proposal_rtt_us: 0x0605,
            vote_rtt_us: 0x0807,
        }],
        timings: Some(Timings {
            mature: true,
            votes: vec![
                None,
                Some(VoteTiming {
                    earliest_prepare_us: -1,
                    latest_prepare_us: 7,
                    prepare_us: 2,
                    commit_us: 3,
                }),
            ],
            decided_us: 4,
            own_wait_us: Some(5),
            client_wait_us: None,
            slack_us: 8,
        }),
        former_view: View(9),
        noise_us: 6,
    }
}

fn endorsement() -> Endorsement {
    Endorsement {
        epoch: Epoch(1),
        round: Round(2),
        memory: vec![9].into(),
        change: Some(Change {
            weights: weights(&[3]),
            leaders: ids(&[4]),
            predicted_us: 6,
            floor_us: 5,
        }),
    }
}

fn batch() -> Batch {
    Batch::new(vec![
        Request::Client(request("put")),
        Request::Report(signed(10, report())),
        Request::Endorsement(signed(20, endorsement())),
    ])
}

#[test]
fn statements_keep_their_layout() {
    let (dd, ee) = ("dd".repeat(32), "ee".repeat(32));
    assert_encoding(
        &vote(),
        &format!("01 0200000000000000 0300000000000000 0400000000000000 {dd}"),
    );
    assert_encoding(
        &checkpoint(),
        &format!("0100000000000000 0001000000000000 {ee}"),
    );
    assert_encoding(
        &view_claim(),
        "0100000000000000 0200000000000000 0300000000000000 0400000000000000 \
         01000000 0500000000000000 0100000000000000",
    );
    assert_encoding(
        &report(),
        "0400000000000000 01 0100000000000000 0200000000000000 0900000000000000 \
         01 0300000000000000 \
         01000000 14000000 05060000 07080000 \
         01 01 02000000 00 01 ffffffff 07000000 02000000 03000000 04000000 01 05000000 00 \
         08000000 06000000",
    );
    assert_encoding(
        &endorsement(),
        "0100000000000000 0200000000000000 01000000 09 01 \
         01000000 0300000000000000 01000000 04000000 0600000000000000 0500000000000000",
    );
}

#[test]
fn a_request_to_rejoin_keeps_its_layout() {
    let body = beware_types::Rejoin {
        epoch: Epoch(1),
        incarnation: beware_types::Incarnation(2),
    };
    let rejoin = signed(10, body);
    let expected = format!(
        "03 0100000000000000 02000000000000000000000000000000 0a000000 {}",
        rejoin.signature
    );
    assert_encoding(&Request::Rejoin(rejoin), &expected);
}

#[test]
fn a_request_keeps_its_layout() {
    let request = request("put");
    let expected = format!(
        "00 {} 0500000000000000 06000000000000000000000000000000 0700000000000000 \
         03000000 707574 00 {}",
        request.client, request.signature
    );
    assert_encoding(&Request::Client(request), &expected);
}

#[test]
fn a_digest_is_blake3_of_the_tag_with_its_length_and_then_the_value() {
    let expected = blake3::hash(b"\x03\0\0\0tag\x02\x01");
    assert_eq!(&Digest::of("tag", &0x0102_u16).0, expected.as_bytes());
    assert_ne!(Digest::of("ab", b"c"), Digest::of("a", b"bc"));
}

/// Signing is deterministic, so these also pin every tag and all that is signed under it.
#[test]
fn digests_and_signatures_keep_their_values() {
    let digests = [
        Batch::empty().digest(),
        batch().digest(),
        Digest::of("pin", &configuration()),
        Digest::of("pin", &certificate(&[10, 20, 50])),
        Digest::of("pin", &signed(10, checkpoint())),
        Digest::of("pin", &signed(10, view_claim())),
    ];
    let expected = [
        "1e5ba15bfdc08580c08b9e12530af7bd5f279671b04d1fd735a94d62ec0285da",
        "ebc26b5002b22d78fe7d14fc629d10cf34b127a6662120c6ed0662d7ab3c561a",
        "cc4ab9eef4aef175ddf191614be65c2082f6f1f8da6079796c217448cfe13f60",
        "6b744250da67c061242e7842ba16452238e42977aca1e8343c4751216441608e",
        "d9578686d8b55c80fcd9e123a92d707a031e20eb38c630f1708115bd0ef571e5",
        "614dbb480d31b066c49b96f4d844ba30802342519b21dda839d5863013889eab",
    ];
    assert_eq!(digests.map(|digest| digest.to_string()), expected);
}

#[test]
fn a_decoded_batch_works_out_its_own_digest_and_size() {
    let bytes = borsh::to_vec(&batch()).unwrap();
    let decoded: Batch = borsh::from_slice(&bytes).unwrap();
    assert_eq!(decoded, batch());
    assert_eq!(decoded.size_bytes(), bytes.len() - size_of::<u32>());

    let reversed = Batch::new(decoded.requests().iter().rev().cloned().collect());
    assert_ne!(reversed.digest(), decoded.digest());
}

#[test]
fn a_value_has_no_second_encoding() {
    let mut trailing = borsh::to_vec(&vote()).unwrap();
    trailing.push(0);
    assert!(borsh::from_slice::<Vote>(&trailing).is_err());

    let mut true_as_two = borsh::to_vec(&report()).unwrap();
    true_as_two[8] = 2;
    assert!(borsh::from_slice::<Report>(&true_as_two).is_err());
}

#[test]
fn a_length_without_its_items_is_refused() {
    assert!(borsh::from_slice::<Batch>(&u32::MAX.to_le_bytes()).is_err());
}
