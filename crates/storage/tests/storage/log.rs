//! The decided log and the history of epochs, also when sled lets them down.

use std::{fs, iter};

use beware_storage::StorageError;
use beware_types::{Epoch, Slot, limits::MAX_OPERATION_BYTES};

use crate::support::{Home, contents, decide, decision, logged};

#[test]
fn the_log_reads_in_order_up_to_the_first_gap() {
    let home = Home::new();
    let mut storage = home.open();
    decide(&mut storage, [254, 256, 255, 258, u64::MAX]);
    assert_eq!(logged(&storage, 254), [254, 255, 256]);
    assert_eq!(logged(&storage, 257), []);
    assert_eq!(logged(&storage, u64::MAX), [u64::MAX]);
}

#[test]
fn a_decision_of_any_size_replaces_the_one_before() {
    let home = Home::new();
    let mut storage = home.open();
    // The range crosses the size from which a decision is kept outside sled.
    for bytes in [9, MAX_OPERATION_BYTES, 20_000, 0]
        .into_iter()
        .chain(700..850)
    {
        let decision = decision(1, bytes);
        storage.decided(&decision).unwrap();
        let log: Vec<_> = storage.log(Slot(1)).map(Result::unwrap).collect();
        assert!(log == [decision], "{bytes} bytes");
    }
}

#[test]
fn a_start_that_a_kill_or_a_full_disk_cut_short_is_no_damage() {
    let home = Home::new();
    let mut storage = home.open();
    decide(&mut storage, 1..=3);
    storage.compact(iter::empty()).unwrap();
    drop(storage);
    for written in [&[][..], &[7; 100]] {
        let draft = home.dir.join("store/snap.00000000FFFFFFFF.generating");
        fs::write(draft, written).unwrap();
        assert_eq!(logged(&home.open(), 1), [1, 2, 3]);
    }
}

#[test]
fn what_sled_loses_in_a_power_cut_comes_back_from_the_journal() {
    let home = Home::new();
    let mut storage = home.open();
    decide(&mut storage, 1..=3);
    storage.record_epoch(Epoch(0), b"zero").unwrap();
    storage.compact(iter::empty()).unwrap();
    // Taken while sled is open: only what compaction made it write is in here.
    let synced = contents(&home.dir.join("store"));
    storage.record_epoch(Epoch(1), b"one").unwrap();
    decide(&mut storage, 4..=6);
    drop(storage);

    fs::remove_dir_all(home.dir.join("store")).unwrap();
    for (path, bytes) in synced {
        match bytes {
            Some(bytes) => fs::write(path, bytes).unwrap(),
            None => fs::create_dir(path).unwrap(),
        }
    }
    let storage = home.open();
    assert_eq!(logged(&storage, 1), [1, 2, 3, 4, 5, 6]);
    let epochs = [(Epoch(0), b"zero".into()), (Epoch(1), b"one".into())];
    assert_eq!(storage.epochs(9).unwrap(), epochs);
}

#[test]
fn a_damaged_entry_is_an_error_and_never_a_decision() {
    let home = Home::new();
    let mut storage = home.open();
    decide(&mut storage, 1..=3);
    storage.compact(iter::empty()).unwrap();
    drop(storage);
    // sled's threads may hold its lock for a moment longer.
    let db = iter::repeat_with(|| sled::open(home.dir.join("store")));
    let db = db.take(100_000).find_map(Result::ok).unwrap();
    let tree = db.open_tree("log").unwrap();
    let mut entry = tree.get(2u64.to_be_bytes()).unwrap().unwrap().to_vec();
    *entry.last_mut().unwrap() ^= 1;
    tree.insert(2u64.to_be_bytes(), entry).unwrap();
    db.flush().unwrap();
    drop((tree, db));

    let log: Vec<_> = home.open().log(Slot(1)).collect();
    assert!(matches!(
        log[..],
        [Ok(_), Err(StorageError::DamagedContents { .. })]
    ));
}

#[test]
fn large_decisions_outlast_a_power_cut_give_their_space_back_and_show_damage() {
    let home = Home::new();
    let large = |slot| decision(slot, 1 << 20);
    let mut storage = home.open();
    for slot in 1..=14 {
        storage.decided(&large(slot)).unwrap();
        if slot == 12 {
            storage.compact(iter::empty()).unwrap();
        }
    }
    storage.commit(true).unwrap();
    drop(storage);
    // Four go to a file, and the last file was never synced.
    home.edit("store/bulk/4", Vec::clear);
    let storage = home.open();
    assert!(
        storage
            .log(Slot(1))
            .map(Result::unwrap)
            .eq((1..=14).map(large))
    );

    let snapshots = storage.snapshots();
    for slot in [9, 14] {
        snapshots.write(Slot(slot), |_| Ok(())).unwrap();
    }
    snapshots.prune().unwrap();
    assert_eq!(home.names("store/bulk"), ["3", "4", "5"]);
    assert!(storage.log(Slot(9)).next().is_none());
    assert!(
        storage
            .log(Slot(10))
            .map(Result::unwrap)
            .eq((10..=14).map(large))
    );

    home.edit("store/bulk/3", |bytes| bytes[3 << 19] ^= 1);
    fs::remove_file(home.dir.join("store/bulk/5")).unwrap();
    for slot in [10, 13] {
        let entry = storage.log(Slot(slot)).next().unwrap();
        assert!(entry.unwrap_err().is_damage());
    }
}

#[test]
fn an_epoch_keeps_its_first_record() {
    let home = Home::new();
    for record in [b"first", b"again"] {
        let mut storage = home.open();
        storage.record_epoch(Epoch(4), record).unwrap();
        storage.commit(true).unwrap();
    }
    let epochs = home.open().epochs(9).unwrap();
    assert_eq!(epochs, [(Epoch(4), b"first".into())]);
}

#[test]
fn the_history_holds_the_latest_1024_epochs() {
    let home = Home::new();
    let mut storage = home.open();
    for epoch in 0..1030 {
        storage.record_epoch(Epoch(epoch), b"").unwrap();
    }
    let numbers = |latest| storage.epochs(latest).unwrap().into_iter().map(|e| e.0.0);
    assert!(numbers(usize::MAX).eq(6..1030));
    assert!(numbers(2).eq([1028, 1029]));
}
