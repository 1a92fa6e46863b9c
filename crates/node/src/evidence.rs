//! What a replica keeps when its state differs from the certified one, in `diverged/SLOT`.

use std::{
    fs::{self, File},
    io::{self, BufWriter},
    path::{Path, PathBuf},
};

use beware_app::StateMachine;
use beware_replica::Evidence;

const DIRECTORY: &str = "diverged";

/// The first case stays, being nearest to the cause, and so does the latest. Returns its directory.
pub(crate) fn keep<A: StateMachine>(
    data_dir: &Path,
    evidence: &Evidence<A>,
) -> io::Result<PathBuf> {
    let cases = data_dir.join(DIRECTORY);
    let dir = cases.join(evidence.own.slot.to_string());
    fs::create_dir_all(&dir)?;
    let slot_of = |entry: fs::DirEntry| entry.file_name().to_str()?.parse::<u64>().ok();
    let mut slots = Vec::from_iter(fs::read_dir(&cases)?.flatten().filter_map(slot_of));
    slots.sort_unstable();
    for slot in slots
        .iter()
        .skip(1)
        .filter(|slot| **slot != evidence.own.slot.0)
    {
        fs::remove_dir_all(cases.join(slot.to_string()))?;
    }
    write(&dir.join("report.txt"), |out| report(evidence, out))?;
    write(&dir.join("certificate"), |out| {
        borsh::to_writer(out, &evidence.certified)
    })?;
    write(&dir.join("application"), |out| evidence.app.save(out))?;
    File::open(&dir)?.sync_all()?;
    File::open(&cases)?.sync_all().map(|()| dir)
}

fn write(path: &Path, fill: impl FnOnce(&mut dyn io::Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(File::create(path)?);
    fill(&mut out)?;
    out.into_inner()?.sync_all()
}

fn report<A: StateMachine>(evidence: &Evidence<A>, out: &mut dyn io::Write) -> io::Result<()> {
    let Evidence {
        certified,
        own,
        app,
    } = evidence;
    let signers = Vec::from_iter(certified.signatures.iter().map(|(signer, _)| signer.0));
    writeln!(out, "slot: {}\nepoch: {}", own.slot, own.epoch)?;
    writeln!(out, "certified digest: {}", certified.body.digest)?;
    writeln!(out, "certified by replicas: {signers:?}")?;
    writeln!(out, "own digest: {}", own.digest)?;
    writeln!(out, "own application's digest: {}", app.digest())
}

#[cfg(test)]
mod tests {
    use beware_app::KvStore;
    use beware_types::{Certificate, Checkpoint, Digest, Epoch, Slot};

    use super::*;

    #[test]
    fn the_first_case_and_the_latest_are_kept() {
        let dir = tempfile::tempdir().unwrap();
        for slot in [9, 10, 128, 256].map(Slot) {
            let (epoch, digest) = (Epoch(0), Digest([1; 32]));
            let own = Checkpoint {
                epoch,
                slot,
                digest,
            };
            let certified = Certificate {
                body: own,
                signatures: Vec::new(),
            };
            keep(
                dir.path(),
                &Evidence {
                    certified,
                    own,
                    app: KvStore::default(),
                },
            )
            .unwrap();
        }
        let cases = fs::read_dir(dir.path().join(DIRECTORY)).unwrap();
        let mut cases = Vec::from_iter(cases.map(|case| case.unwrap().file_name()));
        cases.sort();
        assert_eq!(cases, ["256", "9"]);
    }
}
