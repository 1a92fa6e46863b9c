//! A replica remembers what it said, or knows that it may have forgotten.

use std::iter;

use beware_storage::{MAX_RECORD_BYTES, Storage, StorageError};

use crate::support::Home;

fn promise(storage: &mut Storage, records: &[&[u8]]) {
    for record in records {
        storage.promise(record).unwrap();
    }
    storage.commit(true).unwrap();
}

#[test]
fn promises_come_back_in_order_over_several_restarts() {
    let home = Home::new();
    let large = vec![0; 3 << 20];
    promise(&mut home.open(), &[b"a", b""]);
    promise(&mut home.open(), &[&large, b"b"]);
    assert!(home.promises() == [&b"a"[..], b"", &large, b"b"]);
}

#[test]
fn a_commit_without_a_sync_survives_the_process() {
    let home = Home::new();
    let mut storage = home.open();
    storage.promise(b"written").unwrap();
    storage.commit(false).unwrap();
    drop(storage);
    assert_eq!(home.promises(), [b"written"]);
}

#[test]
fn a_torn_tail_is_cut_off_and_writing_goes_on_behind_it() {
    let home = Home::new();
    promise(&mut home.open(), &[b"kept", &[5; 900]]);
    home.edit("journal", |bytes| bytes.truncate(bytes.len() - 100));
    promise(&mut home.open(), &[b"next"]);
    assert_eq!(home.promises(), [b"kept", b"next"]);
}

#[test]
fn the_spare_zeros_that_a_killed_replica_leaves_hide_no_record_and_no_damage() {
    let home = Home::new();
    let mut storage = home.open();
    promise(&mut storage, &[&[5; 900]]);
    promise(&mut storage, &[b"last"]);
    let as_killed = std::fs::read(home.dir.join("journal")).unwrap();
    assert!(as_killed.ends_with(&[0; 100_000]));
    drop(storage);

    home.edit("journal", |bytes| bytes.clone_from(&as_killed));
    promise(&mut home.open(), &[b"next"]);
    assert!(home.promises() == [&[5; 900][..], b"last", b"next"]);

    home.edit("journal", |bytes| bytes.clone_from(&as_killed));
    home.edit("journal", |bytes| bytes[400] ^= 1);
    assert!(matches!(home.refusal(), StorageError::Damaged { .. }));
}

#[test]
fn damage_in_the_middle_is_refused_and_left_as_it_is() {
    let home = Home::new();
    promise(&mut home.open(), &[b"first", &[5; 900], b"last"]);
    home.edit("journal", |bytes| bytes[400] ^= 1);
    let error = home.refusal();
    assert!(matches!(error, StorageError::Damaged { offset: 57, .. }));
}

#[test]
fn compaction_keeps_only_the_live_promises() {
    let home = Home::new();
    let mut storage = home.open();
    promise(&mut storage, &[b"dead"]);
    storage.promise(b"dead, and not committed").unwrap();
    storage.compact(iter::once(b"live".into())).unwrap();
    promise(&mut storage, &[b"next"]);
    drop(storage);
    assert_eq!(home.promises(), [b"live", b"next"]);
}

#[test]
fn compaction_is_wanted_only_once_it_can_halve_the_journal() {
    let home = Home::new();
    let mut storage = home.open();
    let record = vec![1; 5 << 20];
    promise(&mut storage, &[&record]);
    assert!(!storage.wants_compaction());
    promise(&mut storage, &[&record]);
    assert!(storage.wants_compaction());
    storage.compact(iter::repeat_n(record.clone(), 3)).unwrap();
    promise(&mut storage, &[&record, &record]);
    assert!(!storage.wants_compaction());
}

#[test]
fn a_crash_during_compaction_leaves_the_old_journal_in_force() {
    let home = Home::new();
    promise(&mut home.open(), &[b"old"]);
    std::fs::write(home.dir.join("tmp-half"), b"BEWAREJL").unwrap();
    assert_eq!(home.promises(), [b"old"]);
    assert!(!home.dir.join("tmp-half").exists());
}

#[test]
fn after_one_failed_write_nothing_more_is_written() {
    let home = Home::new();
    let mut storage = home.open();
    promise(&mut storage, &[b"before"]);
    let failed = storage.promise(&vec![0; MAX_RECORD_BYTES + 1]);
    assert!(matches!(failed, Err(StorageError::TooLarge { .. })));
    for later in [
        storage.promise(b"after"),
        storage.commit(true),
        storage.compact(iter::empty()),
    ] {
        assert!(matches!(later, Err(StorageError::Halted { .. })));
    }
    drop(storage);
    assert_eq!(home.promises(), [b"before"]);
}
