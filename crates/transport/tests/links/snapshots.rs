//! Reading another replica's snapshot file.

use std::{fs::File, io::Write, ops::Range, time::Duration};

use beware_transport::{SnapshotSource, Transit, TransportError};

use crate::support::*;

fn offer(replica: &Replica, contents: &[u8]) {
    let mut file: File = tempfile::tempfile().unwrap();
    file.write_all(contents).unwrap();
    *replica.recorder.snapshot.lock().unwrap() = Some(file);
}

async fn open(replica: &Replica) -> Result<SnapshotSource, TransportError> {
    SnapshotSource::open(&identity(1), &replica.remote).await
}

async fn read(source: &mut SnapshotSource, range: Range<u64>) -> Result<Vec<u8>, TransportError> {
    source.want(range);
    let mut bytes = Vec::new();
    while let Some(piece) = source.next().await? {
        bytes.extend(piece);
    }
    Ok(bytes)
}

#[tokio::test]
async fn a_snapshot_of_any_length_arrives_whole_on_plain_and_emulated_links() {
    let mut replica = Replica::start(0);
    for length in [0, 1, 256 << 10, (256 << 10) + 1, 10_000_000] {
        let contents: Vec<u8> = (0..length).map(|index| (index % 251) as u8).collect();
        offer(&replica, &contents);
        for delay in [Duration::ZERO, Duration::from_millis(5)] {
            (replica.remote.delay_out, replica.remote.delay_back) =
                (Transit::fixed(delay), Transit::fixed(delay));
            let mut source = open(&replica).await.unwrap();
            assert_eq!(source.file_bytes(), length);
            let fetched = read(&mut source, 0..length).await.unwrap();
            assert!(fetched == contents, "{length} bytes, delayed by {delay:?}");
        }
    }
}

#[tokio::test]
async fn any_number_of_ranges_come_in_order_from_the_file_that_was_opened() {
    let replica = Replica::start(0);
    offer(&replica, b"ab");
    let mut source = open(&replica).await.unwrap();
    offer(&replica, b"newer");
    (0..5000).for_each(|index| source.want(index % 2..index % 2 + 1));
    assert!(read(&mut source, 0..2).await.unwrap() == b"ab".repeat(2501));
}

#[tokio::test]
async fn a_missing_snapshot_or_a_range_past_its_end_is_an_error() {
    let replica = Replica::start(0);
    assert_eq!(
        open(&replica).await.unwrap_err(),
        TransportError::NoSnapshot
    );
    offer(&replica, &[0; 100]);
    for range in [99..101, u64::MAX - 1..u64::MAX] {
        let refused = read(&mut open(&replica).await.unwrap(), range).await;
        assert!(matches!(refused, Err(TransportError::Refused(_))));
    }
}

#[tokio::test]
async fn a_member_holds_one_snapshot_open_at_a_time() {
    let replica = Replica::start(0);
    offer(&replica, b"state");
    let mut older = open(&replica).await.unwrap();
    let mut newer = open(&replica).await.unwrap();
    assert_eq!(read(&mut newer, 0..5).await.unwrap(), b"state");
    assert!(read(&mut older, 0..5).await.is_err());
}

#[tokio::test]
async fn an_administrator_reads_one_snapshot_at_a_time_for_as_long_as_it_is_listed() {
    let replica = Replica::start(0);
    let contents = vec![7; 3 << 20];
    offer(&replica, &contents);
    let open = async || SnapshotSource::open(&identity(ADMIN), &replica.remote).await;
    let (mut older, mut newer) = (open().await.unwrap(), open().await.unwrap());
    assert!(read(&mut newer, 0..3 << 20).await.unwrap() == contents);
    assert!(read(&mut older, 0..5).await.is_err());

    replica.access.send_modify(|access| access.admins.clear());
    assert!(matches!(open().await, Err(TransportError::Unlisted { .. })));
    assert!(read(&mut newer, 0..5).await.is_err());
}
