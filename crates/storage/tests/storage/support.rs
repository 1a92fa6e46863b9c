//! A data directory in a temporary place, and things to store in it.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use beware_storage::{Storage, StorageError};
use beware_types::{
    Batch, Certificate, ClientRequest, ClusterId, Decision, Epoch, Phase, PublicKey, ReplicaId,
    Request, SessionId, Signature, Slot, View, Vote,
};
use tempfile::TempDir;

pub const CLUSTER: ClusterId = ClusterId([7; 16]);
pub const REPLICA: ReplicaId = ReplicaId(3);

pub struct Home {
    pub dir: PathBuf,
    _root: TempDir,
}

impl Home {
    pub fn new() -> Self {
        let root = TempDir::new().unwrap();
        let dir = root.path().join("data");
        Storage::create(&dir, CLUSTER, REPLICA).unwrap();
        Self { dir, _root: root }
    }

    pub fn open(&self) -> Storage {
        Storage::open(&self.dir, CLUSTER, REPLICA).unwrap().0
    }

    pub fn promises(&self) -> Vec<Vec<u8>> {
        Storage::open(&self.dir, CLUSTER, REPLICA).unwrap().1
    }

    #[track_caller]
    pub fn refusal(&self) -> StorageError {
        self.refusal_of(CLUSTER, REPLICA)
    }

    /// Checks that opening fails with one line that names the place, and changes nothing.
    #[track_caller]
    pub fn refusal_of(&self, cluster: ClusterId, replica: ReplicaId) -> StorageError {
        let before = contents(&self.dir);
        let error = Storage::open(&self.dir, cluster, replica).unwrap_err();
        assert!(contents(&self.dir) == before, "the directory changed");
        let message = error.to_string();
        assert!(message.starts_with(self.dir.to_str().unwrap()), "{message}");
        assert_eq!(message.lines().count(), 1);
        error
    }

    pub fn edit(&self, name: &str, change: impl FnOnce(&mut Vec<u8>)) {
        let mut bytes = fs::read(self.dir.join(name)).unwrap();
        change(&mut bytes);
        fs::write(self.dir.join(name), bytes).unwrap();
    }

    pub fn names(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.dir.join(name)).unwrap();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<_> = names.collect();
        names.sort();
        names
    }
}

/// Everything under `path`, with the bytes of each file.
pub fn contents(path: &Path) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
    let entries = fs::read_dir(path).into_iter().flatten();
    let below = entries.flat_map(|entry| contents(&entry.unwrap().path()));
    let own = path.exists().then(|| (path.into(), fs::read(path).ok()));
    below.chain(own).collect()
}

/// Storage checks no signatures, so these have none that would pass.
pub fn decision(slot: u64, operation_bytes: usize) -> Decision {
    let batch = Batch::new(vec![Request::Client(ClientRequest {
        client: PublicKey([1; 32]),
        session: SessionId {
            opened_at: Slot(0),
            nonce: 9,
        },
        sequence: slot,
        operation: (0..operation_bytes).map(|i| (i % 251) as u8).collect(),
        is_order: false,
        signature: Signature([2; 64]),
    })]);
    let body = Vote {
        phase: Phase::Commit,
        epoch: Epoch(0),
        view: View(0),
        slot: Slot(slot),
        digest: batch.digest(),
    };
    let signatures = vec![(REPLICA, Signature([3; 64]))];
    let commits = Certificate { body, signatures };
    Decision { commits, batch }
}

pub fn decide(storage: &mut Storage, slots: impl IntoIterator<Item = u64>) {
    for slot in slots {
        storage.decided(&decision(slot, 500)).unwrap();
    }
    storage.commit(true).unwrap();
}

/// The slots of the log from `from` on, each checked against what [`decide`] stored.
pub fn logged(storage: &Storage, from: u64) -> Vec<u64> {
    let check = |stored: Decision| {
        assert!(stored == decision(stored.slot().0, 500));
        stored.slot().0
    };
    let log = storage.log(Slot(from));
    log.map(|stored| check(stored.unwrap())).collect()
}
