//! Encodings written out from the schema. If one has to change, so does the wire version.

use std::fmt::Debug;

use beware_types::*;
use bytes::Bytes;

use crate::wire::{ChainRequest, SubmitResponse, Wire, decode, encode};

const SESSION: SessionId = SessionId {
    opened_at: Slot(7),
    nonce: 0x0201,
};
const SESSION_HEX: &str = "0807 1210 01020000000000000000000000000000";

fn unhex(spaced: &str) -> Bytes {
    hex::decode(spaced.replace(' ', "")).unwrap().into()
}

fn assert_pinned<T: Wire + Debug + PartialEq>(value: T, spaced_hex: &str) {
    let bytes = unhex(spaced_hex);
    assert_eq!(hex::encode(encode(&value)), hex::encode(&bytes));
    assert_eq!(decode(bytes), Ok(value));
}

#[test]
fn a_vote() {
    let vote = Signed {
        body: Vote {
            phase: Phase::Commit,
            epoch: Epoch(3),
            view: View(4),
            slot: Slot(300),
            digest: Digest([0xdd; 32]),
        },
        signer: ReplicaId(5),
        signature: Signature([0xee; 64]),
    };
    let (digest, signature) = ("dd".repeat(32), "ee".repeat(64));
    assert_pinned(
        PeerMessage::Consensus(ConsensusMessage::Vote(vote)),
        &format!("0a75 1273 0a2b 0802 1003 1804 20ac02 2a20{digest} 1244 0805 1240{signature}"),
    );
}

#[test]
fn a_standing() {
    let standing = Standing {
        epoch: Epoch(1),
        view: View(2),
        view_started: true,
        wanted_view: View(3),
        stable: Slot(4),
        executed: Slot(5),
    };
    assert_pinned(
        PeerMessage::Consensus(ConsensusMessage::Standing(standing)),
        "0a0e 2a0c 0801 1002 1801 2003 2804 3005",
    );
}

#[test]
fn probes_and_catch_up() {
    let probe = Probe {
        nonce: 0x0201,
        padding_bytes: 3,
    };
    assert_pinned(
        PeerMessage::Ping(probe),
        "320e 090102000000000000 1203000000",
    );
    assert_pinned(
        PeerMessage::Pong(probe),
        "3a0e 090102000000000000 1203000000",
    );
    assert_pinned(PeerMessage::FetchLog(Slot(0)), "1800");
    assert_pinned(PeerMessage::Log(Vec::new()), "2200");
    assert_pinned(PeerMessage::LogTrimmed(Slot(9)), "2809");
    assert_pinned(PeerMessage::WantSnapshot(Slot(9)), "5009");
    assert_pinned(PeerMessage::Resign(Epoch(1), View(2)), "5a04 0801 1002");
}

#[test]
fn a_client_request() {
    let request = ClientRequest {
        client: PublicKey([0xcc; 32]),
        session: SESSION,
        sequence: 2,
        operation: "hi".into(),
        is_order: false,
        signature: Signature([0xee; 64]),
    };
    let (key, signature) = ("cc".repeat(32), "ee".repeat(64));
    let hex = format!("0a20{key} 1214{SESSION_HEX} 1802 22026869 2a40{signature}");
    assert_pinned(request.clone(), &hex);
    let is_order = true;
    assert_pinned(
        ClientRequest {
            is_order,
            ..request
        },
        &format!("{hex} 3001"),
    );
}

#[test]
fn what_a_client_hears() {
    let (executed, version) = (Slot(9), 3);
    assert_pinned(
        SubmitResponse::Welcome { executed, version },
        "0a04 0809 1003",
    );
    assert_pinned(SubmitResponse::Amended { version }, "1803");
    for (outcome, field) in [
        (Outcome::Done(Bytes::new()), "2200"),
        (Outcome::Expired, "2a00"),
        (Outcome::Busy, "3200"),
    ] {
        let reply = Reply {
            session: SESSION,
            sequence: 2,
            executed: Slot(9),
            outcome,
        };
        assert_pinned(
            SubmitResponse::Reply(reply),
            &format!("121c 0a14{SESSION_HEX} 1002 1809 {field}"),
        );
    }
}

fn signed<T>(body: T) -> Signed<T> {
    Signed {
        body,
        signer: ReplicaId(5),
        signature: Signature([0xee; 64]),
    }
}

const ASSENT: Assent = Assent {
    version: 3,
    digest: Digest([0xdd; 32]),
};

#[test]
fn a_presence_and_an_assent() {
    let (key, digest) = ("cc".repeat(32), "dd".repeat(32));
    let signature = format!("1244 0805 1240{}", "ee".repeat(64));
    let presence = Presence {
        opened: Slot(7),
        incarnation: Incarnation(0x0201),
        key: PublicKey([0xcc; 32]),
    };
    assert_pinned(
        Request::Presence(signed(presence)),
        &format!(
            "2a7e 0a36 0807 1210 0102{} 1a20{key} {signature}",
            "00".repeat(14)
        ),
    );
    assert_pinned(
        Request::Assent(signed(ASSENT)),
        &format!("326c 0a24 0803 1220{digest} {signature}"),
    );
}

#[test]
fn the_chain() {
    assert_pinned(PeerMessage::FetchChain(3), "4003");
    assert_pinned(ChainRequest { after: 3 }, "0803");
    let step = Succession {
        amendment: Amendment::RemoveReplica(ReplicaId(2)),
        approvals: vec![(PublicKey([0xcc; 32]), Signature([0xaa; 64]))],
        assents: Certificate {
            body: ASSENT,
            signatures: vec![(ReplicaId(5), Signature([0xee; 64]))],
        },
    };
    let approvals = format!("01000000 {} {}", "cc".repeat(32), "aa".repeat(64));
    let (digest, signature) = ("dd".repeat(32), "ee".repeat(64));
    let assents = format!("0300000000000000 {digest} 01000000 05000000 {signature}");
    assert_pinned(
        PeerMessage::Chain(vec![step]),
        &format!("4adc01 0ad901 01 02000000 {approvals} {assents}"),
    );
}

#[test]
fn an_unknown_field_is_skipped() {
    assert_eq!(
        decode(unhex("1809 7a026869")),
        Ok(PeerMessage::FetchLog(Slot(9)))
    );
}
