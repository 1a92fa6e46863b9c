//! A new directory in place of a lost or damaged one.

use std::{fs, iter};

use beware_storage::{Storage, StorageError};
use beware_types::{ClusterId, Incarnation, ReplicaId, Slot};

use crate::support::{CLUSTER, Home, REPLICA, contents, decide, logged};

/// Has a promise, a snapshot, and a log that only sled holds.
fn used() -> Home {
    let home = Home::new();
    let mut storage = home.open();
    decide(&mut storage, 1..=5);
    let snapshots = storage.snapshots();
    (snapshots.write(Slot(2), |out| out.write_all(b"state"))).unwrap();
    snapshots.prune().unwrap();
    storage.compact(iter::once(b"vote".into())).unwrap();
    home
}

#[track_caller]
fn renew(home: &Home) -> Incarnation {
    let error = Storage::open(&home.dir, CLUSTER, REPLICA).unwrap_err();
    assert!(error.is_damage(), "{error}");
    Storage::renew(&home.dir, CLUSTER, REPLICA).unwrap();
    let (storage, promises) = Storage::open(&home.dir, CLUSTER, REPLICA).unwrap();
    assert!(promises.is_empty() && logged(&storage, 3).is_empty());
    assert_ne!(storage.incarnation(), Incarnation::FOUNDING);
    storage.incarnation()
}

#[test]
fn each_new_directory_has_its_own_incarnation_and_keeps_it() {
    let home = used();
    assert_eq!(home.open().incarnation(), Incarnation::FOUNDING);
    let [first, second] = [(); 2].map(|()| {
        fs::remove_dir_all(&home.dir).unwrap();
        renew(&home)
    });
    assert_ne!(first, second);
    assert_eq!(home.open().incarnation(), second);
}

#[test]
fn any_missing_part_is_damage() {
    let snapshot = "snapshots/00000000000000000002.snapshot";
    for part in [
        "identity",
        "journal",
        "store",
        "store/db",
        "snapshots",
        snapshot,
    ] {
        let home = used();
        fs::rename(home.dir.join(part), home.dir.with_file_name("away")).unwrap();
        renew(&home);
        assert!(home.names("damaged/1").len() >= 3, "{part}");
    }
}

#[test]
fn a_store_that_has_gone_back_in_time_is_damage() {
    let home = used();
    home.edit("store/db", |bytes| bytes.truncate(1500));
    renew(&home);
}

#[test]
fn a_flipped_bit_anywhere_in_the_identity_is_damage() {
    let home = Home::new();
    for offset in 0..52 {
        home.edit("identity", |bytes| bytes[offset] ^= 2);
        assert!(home.refusal().is_damage(), "at {offset}");
        home.edit("identity", |bytes| bytes[offset] ^= 2);
    }
}

#[test]
fn remains_are_kept_until_the_replica_has_voted_again_and_never_pile_up() {
    let home = used();
    let spoil = |text: &str| {
        fs::write(home.dir.join("journal"), text).unwrap();
        renew(&home);
    };
    let kept = |copy| fs::read_to_string(home.dir.join(format!("damaged/{copy}/journal"))).unwrap();
    ["a", "b", "c"].into_iter().for_each(spoil);
    assert_eq!(home.names("damaged"), ["1", "2"]);
    assert_eq!([kept(1), kept(2)], ["a", "c"]);

    home.open().supersede_damaged().unwrap();
    ["d", "e"].into_iter().for_each(spoil);
    assert_eq!(home.names("damaged"), ["1", "2"]);
    assert_eq!([kept(1), kept(2)], ["d", "e"]);
}

#[test]
fn a_directory_that_is_not_ours_is_never_renewed() {
    let home = Home::new();
    let refusal = |cluster, replica| {
        let before = contents(&home.dir);
        let error = Storage::renew(&home.dir, cluster, replica).unwrap_err();
        assert!(
            contents(&home.dir) == before && !error.is_damage(),
            "{error}"
        );
        error
    };
    refusal(ClusterId([8; 16]), REPLICA);
    refusal(CLUSTER, ReplicaId(4));
    home.edit("identity", |bytes| *bytes = b"BEWAREID\x02\0\0\0?".into());
    refusal(CLUSTER, REPLICA);
    fs::remove_file(home.dir.join("identity")).unwrap();
    fs::write(home.dir.join("journal"), "Dear diary").unwrap();
    fs::write(home.dir.join("thesis.tex"), "").unwrap();
    assert!(matches!(
        refusal(CLUSTER, REPLICA),
        StorageError::Foreign { .. }
    ));
}

#[test]
fn a_directory_in_use_is_not_renewed_even_without_its_identity() {
    let home = Home::new();
    let _running = home.open();
    fs::remove_file(home.dir.join("identity")).unwrap();
    let refused = Storage::renew(&home.dir, CLUSTER, REPLICA);
    assert!(matches!(refused, Err(StorageError::InUse { .. })));
    assert_eq!(home.names("."), ["journal", "snapshots", "store"]);
}
