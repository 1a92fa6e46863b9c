//! Whose snapshot is believed, and who is asked for one.

use std::time::Duration;

use beware_app::KvStore;
use beware_replica::{Recovery, Snapshot, Task, Write};
use beware_types::*;

use crate::harness::*;

/// Has one of four execute empty slots.
fn execute(driver: &mut Driver, slots: std::ops::RangeInclusive<u64>) -> Effects {
    let decision = |slot| Decision {
        batch: Batch::empty(),
        commits: certificate(
            Vote {
                phase: Phase::Commit,
                epoch: Epoch(0),
                view: View(0),
                slot: Slot(slot),
                digest: Batch::empty().digest(),
            },
            &[0, 1, 2],
        ),
    };
    driver.receive(0, PeerMessage::Log(slots.map(decision).collect()));
    std::mem::take(&mut driver.effects)
}

fn checkpoint_vote(effects: &Effects) -> Option<Checkpoint> {
    (effects.messages.iter().rev()).find_map(|(_, message)| match message {
        PeerMessage::Consensus(ConsensusMessage::Checkpoint(vote)) => Some(vote.body),
        _ => None,
    })
}

fn stable(checkpoint: Checkpoint) -> PeerMessage {
    PeerMessage::Consensus(ConsensusMessage::Stable(certificate(
        checkpoint,
        &[0, 1, 2],
    )))
}

/// The snapshot after slot 2, with the signatures of `signers` only.
fn snapshot_signed_by(signers: &[u8]) -> (Checkpoint, Vec<u8>) {
    let mut source = Driver::new(4, None);
    let checkpoint = checkpoint_vote(&execute(&mut source, 1..=2)).unwrap();
    source.receive(0, stable(checkpoint));
    let Some(Task::OfferSnapshot(snapshot)) = source.poll().tasks.pop() else {
        panic!("no snapshot");
    };
    let mut bytes = Vec::new();
    snapshot.write(&mut bytes).unwrap();
    let header = |signers| borsh::to_vec(&certificate(checkpoint, signers)).unwrap();
    let state = &bytes[header(&[0, 1, 2]).len()..];
    (checkpoint, [&header(signers), state].concat())
}

fn read(bytes: &[u8]) -> Option<Snapshot<KvStore>> {
    Snapshot::read(&mut &bytes[..], setup(4).founding(), &Default::default()).ok()
}

#[test]
fn a_snapshot_needs_f_plus_one_signers_and_every_byte_right() {
    assert!(read(&snapshot_signed_by(&[1]).1).is_none());
    let (_, bytes) = snapshot_signed_by(&[0, 1]);
    assert!(read(&bytes).is_some());
    assert!(read(&[&bytes[..], &[0]].concat()).is_none());
    for index in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[index] ^= 1;
        assert!(read(&changed).is_none(), "byte {index}");
        assert!(read(&bytes[..index]).is_none(), "cut at {index}");
    }
}

#[test]
fn junk_behind_a_good_certificate_takes_little_more_memory_than_its_length() {
    let (_, genuine) = snapshot_signed_by(&[0, 1]);
    // It ends with no sessions and no keys. A table with one session is the cheapest to forge.
    let (head, tail) = genuine.split_at(genuine.len() - 16);
    assert_eq!(tail, [0; 16]);
    let mut junk = [head, &5000u64.to_le_bytes()].concat();
    for number in 0..5000u128 {
        junk.extend([[0; 16], number.to_be_bytes()].concat());
        junk.extend(borsh::to_vec(&(Slot(0), 1u64, [0u8; 41])).unwrap());
    }
    junk.extend([0; 8]);
    let used = allocation_counter::measure(|| {
        let error =
            Snapshot::<KvStore>::read(&mut &junk[..], setup(4).founding(), &KvStore::default())
                .unwrap_err();
        assert!(error.to_string().contains("does not match"), "{error}");
    });
    assert!(used.bytes_max < 5 * junk.len() as u64, "{used:?}");

    // Nor does a length or number at its greatest, wherever it stands.
    for index in 0..genuine.len() - 8 {
        let mut changed = genuine.clone();
        changed[index..index + 8].fill(0xff);
        let used = allocation_counter::measure(|| assert!(read(&changed).is_none()));
        assert!(used.bytes_max < 2 << 20, "at {index}: {used:?}");
    }
}

#[test]
fn a_snapshot_without_a_quorum_gets_our_vote_so_that_the_window_can_move() {
    let (checkpoint, bytes) = snapshot_signed_by(&[0, 1]);
    let mut fetcher = Driver::new(4, None);
    (fetcher.replica).fetched(fetcher.now, read(&bytes), &mut fetcher.effects);
    assert_eq!(checkpoint_vote(&fetcher.effects), Some(checkpoint));
    let restarted = Driver::new(4, read(&bytes));
    assert_eq!(checkpoint_vote(&restarted.effects), Some(checkpoint));
}

#[test]
fn a_replica_that_trails_the_checkpoints_still_gets_a_snapshot() {
    let mut ahead = Driver::new(4, None);
    let mut trailing = Driver::new(4, None);
    for slots in [1..=2, 3..=4] {
        let checkpoint = checkpoint_vote(&execute(&mut ahead, slots)).unwrap();
        trailing.receive(0, stable(checkpoint));
    }
    let effects = execute(&mut trailing, 1..=3);
    assert!(matches!(&effects.tasks[..], [Task::OfferSnapshot(s)] if s.slot() == Slot(2)));
}

#[test]
fn a_state_that_differs_from_the_certified_one_stops_the_replica() {
    let mut driver = Driver::new(4, None);
    let own = checkpoint_vote(&execute(&mut driver, 1..=2)).unwrap();
    let digest = Digest([7; 32]);
    driver.receive(0, stable(Checkpoint { digest, ..own }));
    assert_eq!(
        driver.poll().events,
        [beware_replica::Event::Diverged(Slot(2))]
    );
}

#[test]
fn a_log_with_a_gap_is_refused() {
    let mut effects = execute(&mut Driver::new(4, None), 1..=2);
    let mut log = (effects.take_writes().into_iter()).filter_map(|write| match write {
        Write::Decision(decision) => Some(decision),
        _ => None,
    });
    let (first, second) = (log.next().unwrap(), log.next().unwrap());
    let mut recovery = Recovery::new(setup(4), KvStore::default(), None);
    assert!(recovery.replay(&second).is_err());
    assert_eq!(recovery.replay(&first), Ok(()));
}

#[test]
fn a_faulty_peer_that_speaks_first_is_not_the_source_every_time() {
    let mut driver = Driver::new(4, None);
    let standing = ConsensusMessage::Standing(Standing {
        epoch: Epoch(0),
        view: View(0),
        view_started: true,
        wanted_view: View(0),
        stable: Slot(900),
        executed: Slot(1000),
    });
    let mut sources = Vec::new();
    for _ in 0..6 {
        (0..3).for_each(|peer| driver.receive(peer, PeerMessage::Consensus(standing.clone())));
        (driver.replica).fetched(driver.now, None, &mut driver.effects);
        driver.receive(0, PeerMessage::LogTrimmed(Slot(1)));
        for task in driver.poll().tasks {
            if let Task::FetchSnapshot(peer) = task {
                sources.push(peer.0);
            }
        }
        driver.now += Duration::from_millis(500);
    }
    assert_eq!(sources, [0, 1, 2, 0]);
}
