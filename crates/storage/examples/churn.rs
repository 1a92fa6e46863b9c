//! Writes and trims a log as a replica with a small state does, and prints the peaks of disk and
//! memory use in each tenth of the run: `churn REQUESTS REQUESTS_PER_SLOT`.

use std::{env, error::Error, fs, iter, os::unix::fs::MetadataExt, path::Path, time::Instant};

use beware_storage::Storage;
use beware_types::*;

const OPERATION_BYTES: usize = 150;

fn main() -> Result<(), Box<dyn Error>> {
    let numbers: Result<Vec<u64>, _> = env::args().skip(1).map(|text| text.parse()).collect();
    let Ok(&[requests, per_slot @ 1..=1000]) = numbers.as_deref() else {
        return Err("usage: churn REQUESTS REQUESTS_PER_SLOT".into());
    };
    let (dir, cluster, replica) = (tempfile::tempdir()?, ClusterId([1; 16]), ReplicaId(0));
    Storage::create(dir.path(), cluster, replica)?;
    let (mut storage, _) = Storage::open(dir.path(), cluster, replica)?;
    let (slots, started) = (requests / per_slot, Instant::now());
    let (mut log_bytes, mut disk) = (0, 0);
    println!("requests\tdisk MB\tmemory\tseconds");
    for slot in 1..=slots {
        let decision = decision(Slot(slot), per_slot);
        log_bytes += borsh::object_length(&decision)? as u64;
        storage.decided(&decision)?;
        if storage.wants_compaction() {
            storage.compact(iter::empty())?;
        }
        if log_bytes >= Tuning::default().snapshot_log_bytes {
            let snapshots = storage.snapshots();
            snapshots.write(Slot(slot), |out| out.write_all(b"state"))?;
            (log_bytes, disk) = (0, disk.max(allocated(dir.path())));
            snapshots.prune()?;
        }
        if slot % slots.div_ceil(10) == 0 {
            let status = fs::read_to_string("/proc/self/status")?;
            let memory = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
            let (memory, seconds) = (memory.unwrap_or("").trim(), started.elapsed().as_secs());
            println!(
                "{}\t{}\t{memory}\t{seconds}",
                slot * per_slot,
                disk / 1_000_000
            );
            disk = 0;
        }
    }
    Ok(())
}

fn allocated(path: &Path) -> u64 {
    let entries = fs::read_dir(path).into_iter().flatten().flatten();
    let own = fs::metadata(path).map_or(0, |metadata| metadata.blocks() * 512);
    own + entries.map(|entry| allocated(&entry.path())).sum::<u64>()
}

/// Storage checks no signatures, so these have none that would pass.
fn decision(slot: Slot, requests: u64) -> Decision {
    let request = Request::Client(ClientRequest {
        client: PublicKey([1; 32]),
        session: SessionId {
            opened_at: Slot(0),
            nonce: 9,
        },
        sequence: slot.0,
        operation: vec![1; OPERATION_BYTES].into(),
        is_order: false,
        signature: Signature([2; 64]),
    });
    let batch = Batch::new(vec![request; requests as usize]);
    let body = Vote {
        phase: Phase::Commit,
        epoch: Epoch(0),
        view: View(0),
        slot,
        digest: batch.digest(),
    };
    let signatures = (0..3)
        .map(|id| (ReplicaId(id), Signature([3; 64])))
        .collect();
    let commits = Certificate { body, signatures };
    Decision { commits, batch }
}
