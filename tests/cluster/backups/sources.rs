//! Replicas that are of no use to `save`. The slow ones are in the crate's own tests.

use std::{fs::File, os::unix::fs::FileExt};

use super::*;

/// Has a replica offer `body`, with zeros up to `bytes`, as a snapshot of a slot far ahead.
fn plant(cluster: &Cluster, replica: usize, body: &[u8], bytes: u64) {
    let slot = 1u64 << 40;
    let name = format!("data/snapshots/{slot:020}.snapshot");
    let file = File::create(cluster.home(replica).join(name)).unwrap();
    file.write_all_at(body, 0).unwrap();
    let footer = [&slot.to_le_bytes()[..], &[0; 12]].concat();
    file.write_all_at(&footer, bytes).unwrap();
}

#[test]
fn junk_an_old_snapshot_under_a_new_slot_endless_data_and_a_dead_replica_are_passed_over() {
    let mut cluster = with_one_write();
    let (_, first) = save(&cluster, "first");
    let dir = cluster.home(first["replica"].as_u64().unwrap() as usize);
    let dir = dir.join("data/snapshots");
    let mut old = Vec::new();
    let mut body = beware_storage::Snapshots::read(&dir.join(&names(&dir)[0])).unwrap();
    std::io::copy(&mut body, &mut old).unwrap();
    kv(&cluster, &["put", "colour", "blue"]);
    let digest = cluster.wait_for_agreement()["replicas"][0]["state_digest"].clone();
    assert_ne!(digest, first["state_digest"]);

    let saves = |cluster: &Cluster, name| {
        let (file, saved) = save(cluster, name);
        assert_ne!(saved["replica"], 3, "{name}");
        assert_eq!(
            json(&snapshot("verify", &file, &["--json"]))["state_digest"],
            digest
        );
    };
    plant(&cluster, 3, b"junk", 1 << 20);
    saves(&cluster, "junk");
    plant(&cluster, 3, &old, old.len() as u64);
    saves(&cluster, "stale");
    plant(&cluster, 3, b"", 1 << 36);
    saves(&cluster, "endless");
    cluster.stop(3, Signal::KILL);
    saves(&cluster, "down");

    // Nothing else is on offer now, so the old snapshot is certain to be looked at.
    (0..3).for_each(|replica| plant(&cluster, replica, &old, old.len() as u64));
    let refusal = try_save(&cluster, &cluster.path("none"), &["--timeout", "180s"]);
    assert_refused(&refusal, 2, &["from before the order"]);
    assert!(!cluster.path("none").exists());
}
