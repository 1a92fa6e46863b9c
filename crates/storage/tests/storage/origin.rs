//! The first state of a restored replica.

use std::io::{self, Read};

use beware_storage::{Storage, StorageError};
use beware_types::{Digest, Slot};

use crate::support::{CLUSTER, Home, REPLICA, contents, decision};

const DIGEST: Digest = Digest([9; 32]);

fn put(home: &Home) -> Result<(), StorageError> {
    Storage::put_origin(&home.dir, CLUSTER, REPLICA, DIGEST, |it| {
        it.write_all(b"state")
    })
}

#[test]
fn it_is_kept_until_a_snapshot_takes_its_place() {
    let home = Home::new();
    put(&home).unwrap();
    let snapshots = home.open().snapshots();
    snapshots.prune().unwrap();
    let (mut origin, mut body) = (snapshots.origin().unwrap().unwrap(), Vec::new());
    origin.body.read_to_end(&mut body).unwrap();
    assert_eq!((origin.digest, &body[..]), (DIGEST, &b"state"[..]));

    snapshots
        .write(Slot(4), |it| it.write_all(b"later"))
        .unwrap();
    snapshots.prune().unwrap();
    assert!(snapshots.origin().unwrap().is_none());
}

#[test]
fn a_write_that_fails_changes_nothing() {
    let home = Home::new();
    put(&home).unwrap();
    let before = contents(&home.dir);
    let full = |_: &mut dyn io::Write| Err(io::ErrorKind::StorageFull.into());
    assert!(Storage::put_origin(&home.dir, CLUSTER, REPLICA, DIGEST, full).is_err());
    assert!(contents(&home.dir) == before);
}

#[test]
fn any_flipped_byte_is_damage() {
    let home = Home::new();
    put(&home).unwrap();
    let snapshots = home.open().snapshots();
    for at in 0..32 + 5 + 32 {
        home.edit("snapshots/origin", |bytes| bytes[at] ^= 1);
        assert!(snapshots.origin().unwrap_err().is_damage());
        home.edit("snapshots/origin", |bytes| bytes[at] ^= 1);
    }
    home.edit("snapshots/origin", Vec::clear);
    assert!(snapshots.origin().unwrap_err().is_damage());
}

#[test]
fn a_directory_that_has_run_takes_none_unless_it_only_waited() {
    let waited = Home::new();
    drop(waited.open());
    put(&waited).unwrap();
    assert!(matches!(put(&waited), Err(StorageError::HasRun { .. })));

    let decided = Home::new();
    let mut storage = decided.open();
    storage.decided(&decision(1, 10)).unwrap();
    storage.commit(true).unwrap();
    drop(storage);
    assert!(matches!(put(&decided), Err(StorageError::HasRun { .. })));
    assert!(decided.names("snapshots").is_empty());
}
