//! Logs, snapshots and checkpoints hold these bytes. A change here needs a new format version.

use beware_app::{KvError, KvOperation, KvResult, KvStore, StateMachine};

use crate::support::{put, saved, store_of};

#[test]
fn operations_are_pinned() {
    let key = || b"k".to_vec();
    let cas = KvOperation::Cas {
        key: key(),
        old: Some(b"o".into()),
        new: b"n".into(),
    };
    let list = KvOperation::List {
        prefix: key(),
        after: None,
    };
    let pinned: [(_, &[u8]); 5] = [
        (put("k", "v"), b"\0\x01\0\0\0k\x01\0\0\0v"),
        (KvOperation::Get { key: key() }, b"\x01\x01\0\0\0k"),
        (KvOperation::Del { key: key() }, b"\x02\x01\0\0\0k"),
        (cas, b"\x03\x01\0\0\0k\x01\x01\0\0\0o\x01\0\0\0n"),
        (list, b"\x04\x01\0\0\0k\0"),
    ];
    for (operation, bytes) in pinned {
        assert_eq!(operation.encode(), bytes);
        assert_eq!(KvOperation::decode(bytes), Ok(operation));
    }
}

#[test]
fn results_are_pinned() {
    let page = KvResult::Keys {
        keys: vec![b"k".into()],
        more: true,
    };
    let pinned: [(_, &[u8]); 10] = [
        (KvResult::Done, b"\0"),
        (KvResult::Value(None), b"\x01\0"),
        (KvResult::Value(Some(b"v".into())), b"\x01\x01\x01\0\0\0v"),
        (KvResult::Deleted(true), b"\x02\x01"),
        (KvResult::Swapped(false), b"\x03\0"),
        (page, b"\x04\x01\0\0\0\x01\0\0\0k\x01"),
        (KvResult::Refused(KvError::Malformed), b"\x05\0"),
        (KvResult::Refused(KvError::EmptyKey), b"\x05\x01"),
        (KvResult::Refused(KvError::KeyTooLong), b"\x05\x02"),
        (KvResult::Refused(KvError::ValueTooLong), b"\x05\x03"),
    ];
    for (result, bytes) in pinned {
        assert_eq!(result.encode(), bytes);
        assert_eq!(KvResult::decode(bytes), Ok(result));
    }
}

#[test]
fn the_saved_form_is_pinned() {
    assert_eq!(
        saved(&store_of([("b", ""), ("a", "1")])),
        b"\x02\0\0\0\0\0\0\0\x01\0\0\0a\x01\0\0\x001\x01\0\0\0b\0\0\0\0"
    );
}

#[test]
fn digests_are_pinned() {
    let stores = [KvStore::default(), store_of([("a", "1"), ("b", "")])];
    assert_eq!(
        stores.map(|store| store.digest().to_string()),
        [
            "b8258bad919936b234c3e1fca02ca64c94ca0e8d38bfe5f3651c1a512d141a70",
            "0d7604ce5e3a931b1ab45ae8259f5a98fc679d259f581473d3f801b4bb9108b4"
        ]
    );
}
