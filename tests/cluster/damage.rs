//! Damage inside sled, at start and while serving a peer.

use std::{fs, iter};

use beware_storage::Storage;
use beware_topology::NodeConfig;

use crate::{
    command::{beware, stdout},
    harness::{Cluster, eventually},
};

fn put(cluster: &Cluster, bytes: usize) {
    stdout(&cluster.call("kv", &["--timeout", "120s", "put", "k", &"v".repeat(bytes)]));
}

/// Leaves the log in sled alone, so that the journal cannot repair it.
fn compact(cluster: &Cluster, replica: usize) {
    let node = NodeConfig::load(&cluster.home(replica)).unwrap();
    let (mut storage, promises) = Storage::open(&node.data_dir, node.cluster.id, node.id).unwrap();
    storage.compact(promises.into_iter()).unwrap();
}

/// sled answers some of these with an error, some with a panic, and some with silence.
#[test]
fn no_damage_to_the_files_of_sled_keeps_a_daemon_from_starting() {
    let mut cluster = Cluster::plain();
    cluster.start_all();
    // Small enough to be held by sled itself.
    (0..40).for_each(|_| put(&cluster, 14_000));
    cluster.wait_for_agreement();
    cluster.kill_all();
    compact(&cluster, 0);
    let (home, data) = (cluster.home(0), cluster.home(0).join("data"));
    let parts = ["identity", "journal", "store/conf", "store/db"];
    let files = parts.map(|part| (data.join(part), fs::read(data.join(part)).unwrap()));

    let mut renewals = 0;
    for step in 0..16 {
        fs::remove_dir_all(&data).unwrap();
        for part in ["store", "snapshots"] {
            fs::create_dir_all(data.join(part)).unwrap();
        }
        (files.iter()).for_each(|(path, bytes)| fs::write(path, bytes).unwrap());
        let (path, mut db) = files[3].clone();
        let offset = db.len() * step / 16;
        match step % 2 {
            0 => db[offset..offset + 100].fill(0x55),
            _ => db.truncate(offset),
        }
        fs::write(path, db).unwrap();
        let start = ["start", "--stop-with-stdin", "--home"];
        let output = beware(start.into_iter().chain(home.to_str()));
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "at {offset}: {log}");
        renewals += log.matches("may have forgotten votes").count();
    }
    assert!(renewals > 0);
}

#[test]
fn a_bad_log_entry_is_served_as_a_snapshot_and_stops_nobody() {
    let mut cluster = Cluster::plain();
    cluster.tune("checkpoint_interval = 2\nsnapshot_log_bytes = 100000");
    cluster.start_all();
    put(&cluster, 1);
    put(&cluster, 100_000);
    let has_snapshot = |replica| {
        let files = fs::read_dir(cluster.home(replica).join("data/snapshots"));
        (files.unwrap()).any(|file| file.unwrap().path().extension().is_some())
    };
    eventually("snapshots", || (0..3).all(has_snapshot).then_some(()));
    cluster.kill_all();

    for replica in 0..3 {
        compact(&cluster, replica);
        // sled's threads may hold its lock for a moment longer.
        let db = iter::repeat_with(|| sled::open(cluster.home(replica).join("data/store")));
        let db = db.take(100_000).find_map(Result::ok).unwrap();
        let replaced = db
            .open_tree("log")
            .unwrap()
            .insert(1u64.to_be_bytes(), "junk");
        assert!(replaced.unwrap().is_some());
        db.flush().unwrap();
    }
    fs::remove_dir_all(cluster.home(3).join("data")).unwrap();
    cluster.start_all();
    cluster.wait_for("it to vote", |status| {
        status["replicas"][3]["voting"] == true
    });
    cluster.wait_for_agreement();
    let logs: String = (0..3).map(|replica| cluster.log(replica)).collect();
    assert!(logs.contains("damaged: the decision of slot 1"));
    assert!(!logs.contains("may have forgotten votes"));
}
