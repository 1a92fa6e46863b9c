//! Like [`encodings`](crate::encodings), for the member list and what changes it.

use beware_types::{Amendment::*, *};

use crate::{encodings::assert_encoding, fixtures::*};

const PLACE: &str = "04000000 4f736c6f 03000000 683a31";

#[test]
fn amendments_keep_their_layout() {
    let (id, key) = (ReplicaId(7), key(1));
    for (amendment, expected) in [
        (AddReplica(key, place()), format!("00 {key} {PLACE}")),
        (RemoveReplica(id), "01 07000000".into()),
        (
            ReplaceReplica(id, key, place()),
            format!("02 07000000 {key} {PLACE}"),
        ),
        (RotateKey(id, key), format!("03 07000000 {key}")),
        (SetF(2), "04 0200000000000000".into()),
        (AddClient(key), format!("05 {key}")),
        (RemoveClient(key), format!("06 {key}")),
        (AddAdmin(key), format!("07 {key}")),
        (RemoveAdmin(key), format!("08 {key}")),
        (SetAdminThreshold(2), "09 0200000000000000".into()),
    ] {
        assert_encoding(&amendment, &expected);
    }
}

#[test]
fn orders_keep_their_layout() {
    let approve = |action| Order::Approve(Motion { version: 3, action }, Signature([5; 64]));
    let approval = |action| format!("01 0300000000000000 {action} {}", "05".repeat(64));
    let pin = Action::Pin(Some(ReplicaId(7)), Some(weights(&[2])));
    for (order, expected) in [
        (Order::Look, "00".into()),
        (
            approve(Action::Amend(SetF(2))),
            approval("00 04 0200000000000000"),
        ),
        (
            approve(pin),
            approval("01 01 07000000 01 01000000 0200000000000000"),
        ),
        (approve(Action::Unpin), approval("02")),
        (approve(Action::Cancel), approval("03")),
        (Order::Withdraw, "02".into()),
        (Order::Snapshot, "03".into()),
    ] {
        assert_encoding(&order, &expected);
    }
}

#[test]
fn rulings_keep_their_layout() {
    let (id, key) = (ReplicaId(7), key(1));
    let counts = "0100000000000000 0200000000000000";
    let refusals = [
        (Refusal::Malformed, ""),
        (Refusal::NotAdmin, ""),
        (Refusal::Outdated, ""),
        (Refusal::Busy, ""),
        (Refusal::NothingToCancel, ""),
        (Refusal::NoChange, ""),
        (Refusal::NoSuchReplica(id), "07000000"),
        (Refusal::NoSuchKey(key), &key.to_string()),
        (Refusal::KeyInUse(key), &key.to_string()),
        (Refusal::WeakKey(key), &key.to_string()),
        (Refusal::BadPlace, ""),
        (Refusal::TooFewReplicas(1, 2), counts),
        (Refusal::TooFewAdmins(1, 2), counts),
        (Refusal::Full, ""),
        (Refusal::Exhausted, ""),
        (Refusal::BadWeights, ""),
    ];
    for (tag, (refusal, fields)) in refusals.into_iter().enumerate() {
        assert_encoding(&Ruling::Err(refusal), &format!("00 {tag:02x} {fields}"));
    }
    let overview = Overview {
        slot: Slot(1),
        epoch: Epoch(2),
        configuration: configuration(),
        is_pinned: true,
        membership: founding(),
        approvals: vec![(key, Action::Cancel)],
        underway: Some(Underway {
            opened: Slot(3),
            action: Action::Unpin,
            awaited: Some(id),
        }),
        ended: Some((Slot(4), Ending::Absent(vec![id]))),
    };
    let [configuration, list] = [borsh::to_vec(&configuration()), borsh::to_vec(&founding())]
        .map(|it| hex::encode(it.unwrap()));
    let expected = format!(
        "01 {counts} {configuration} 01 {list} 01000000 {key} 03 \
         01 0300000000000000 02 01 07000000 01 0400000000000000 02 01000000 07000000"
    );
    assert_encoding(&Ruling::Ok(overview), &expected);
    assert_encoding(&[Ending::Applied, Ending::Cancelled], "00 01");
}

#[test]
fn a_member_list_and_a_step_keep_their_layout() {
    let lone = Configuration::new(members(&[10]), 0, weights(&[1]), ids(&[10])).unwrap();
    let mut callers = Callers::of_clients([key(CLIENT)]);
    callers.admins.insert(key(60));
    let (list, amendment) = (
        Membership::founding(&lone, callers),
        AddReplica(key(11), place()),
    );
    let [old, new, client, admin] = [10, 11, CLIENT, 60].map(key);
    let next = list.amended(&amendment).unwrap();
    let expected = format!(
        "0100000000000000 0000000000000000 02000000 0a000000 {old} 00 0b000000 {new} 01 {PLACE} \
         01000000 {client} 01000000 {admin} 0100000000000000 0b000000"
    );
    assert_encoding(&next, &expected);
    let step = step(&list, amendment, &[60], &[10]);
    let (digest, approval, assent) = (
        next.digest(),
        step.approvals[0].1,
        step.assents.signatures[0].1,
    );
    let expected = format!(
        "00 {new} {PLACE} 01000000 {admin} {approval} \
         0100000000000000 {digest} 01000000 0a000000 {assent}"
    );
    assert_encoding(&step, &expected);
}

fn presence() -> Signed<Presence> {
    let body = Presence {
        opened: Slot(1),
        incarnation: Incarnation(2),
        key: key(10),
    };
    signed(10, body)
}

#[test]
fn answers_to_a_change_keep_their_layout() {
    let (key, signature) = (key(10), presence().signature);
    let expected =
        format!("04 0100000000000000 02000000000000000000000000000000 {key} 0a000000 {signature}");
    assert_encoding(&Request::Presence(presence()), &expected);
    let assent = signed(10, Assent::to(&founding()));
    let (digest, signature) = (founding().digest(), assent.signature);
    let expected = format!("05 0000000000000000 {digest} 0a000000 {signature}");
    assert_encoding(&Request::Assent(assent), &expected);
}

fn order() -> ClientRequest {
    let ClientRequest {
        session,
        sequence,
        operation,
        ..
    } = request("put");
    ClientRequest::sign_order(CLUSTER, &signer(CLIENT).key, session, sequence, operation)
}

#[test]
fn an_order_and_an_operation_cannot_pass_for_each_other() {
    for mut request in [order(), request("put")] {
        assert!(request.clone().verify(CLUSTER).is_some());
        request.is_order ^= true;
        assert!(request.verify(CLUSTER).is_none());
    }
}

/// Signing is deterministic, so these also pin every tag and all that is signed under it.
#[test]
fn digests_and_signatures_keep_their_values() {
    let digests = [
        founding().digest(),
        Digest::of("pin", &step(&founding(), SetF(0), &[60, 61], &[10, 20])),
        Digest::of("pin", &presence()),
        Digest::of("pin", &order()),
    ];
    let expected = [
        "54a7a99da67a10e0d584ebf88029e4e470c13cbf02ffec747506ed2aa0d80b77",
        "5d557e87e57fcf28e41c583f24d9c09915760f5bc615cd5efdd234debf942268",
        "e2c5e1b59a58e3e80f477e2af9326eb32cef18429b89bea633bf7970573f5907",
        "aaf92bd66b101d4db97e946fb44ce5f6dc4424143de6d3db3ee4b873c386d0b7",
    ];
    assert_eq!(digests.map(|digest| digest.to_string()), expected);
}
