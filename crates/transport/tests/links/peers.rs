//! Links between replicas.

use std::{
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use beware_transport::{Peers, Transit};
use beware_types::{PeerMessage, Probe, ReplicaId, Request, limits::*};
use tokio::{io::AsyncReadExt, time::sleep};

use crate::support::*;

pub fn ping(nonce: u64, padding_bytes: u32) -> PeerMessage {
    PeerMessage::Ping(Probe {
        nonce,
        padding_bytes,
    })
}

pub fn megabytes(count: usize) -> PeerMessage {
    PeerMessage::Requests(vec![
        Request::Client(request(CLIENT, 1, vec![0; 1 << 20]));
        count
    ])
}

#[tokio::test]
async fn a_broadcast_from_another_thread_reaches_everyone_in_order() {
    let mut replicas = [Replica::start(1), Replica::start(2)];
    let remotes = replicas.iter().map(|r| r.remote.clone()).collect();
    let peers = Peers::dial(&identity(3), remotes);
    for replica in &mut replicas {
        replica.reached_by(&peers).await;
    }
    let sender = peers.clone();
    std::thread::spawn(move || (1..=2000).for_each(|nonce| sender.broadcast(&ping(nonce, 3))));
    for replica in &mut replicas {
        for nonce in 1..=2000 {
            assert_eq!(replica.next().await, (ReplicaId(3), ping(nonce, 3), 16));
        }
    }
}

#[tokio::test]
async fn send_reaches_only_its_addressee() {
    let (mut one, mut two) = (Replica::start(1), Replica::start(2));
    let peers = Peers::dial(&identity(0), vec![one.remote.clone(), two.remote.clone()]);
    one.reached_by(&peers).await;
    two.reached_by(&peers).await;
    for to in [9, 1, 2] {
        peers.send(ReplicaId(to), &ping(to.into(), 0));
    }
    assert_eq!(one.next().await.1, ping(1, 0));
    assert_eq!(two.next().await.1, ping(2, 0));
}

#[tokio::test]
async fn a_cut_link_loses_messages_and_none_overtakes_when_the_delay_falls() {
    let delay = Arc::new(Mutex::new(Some(Duration::ZERO)));
    let (mut replica, present) = (Replica::start(1), delay.clone());
    replica.remote.delay_out = Transit::varying(move || *present.lock().unwrap());
    let peers = Peers::dial(&identity(0), vec![replica.remote.clone()]);
    replica.reached_by(&peers).await;

    let (start, long) = (Instant::now(), Duration::from_millis(50));
    for (nonce, link) in [(1, Some(long)), (2, None), (3, Some(Duration::ZERO))] {
        *delay.lock().unwrap() = link;
        peers.broadcast(&ping(nonce, 0));
    }
    assert_eq!(replica.next().await.1, ping(1, 0));
    assert!(start.elapsed() >= long);
    assert_eq!(replica.next().await.1, ping(3, 0));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_emulated_link_keeps_order_and_is_never_early() {
    let delay = Duration::from_micros(30_500);
    let mut replica = Replica::start(1);
    replica.remote.delay_out = Transit::fixed(delay);
    // This would outlast the test if it were applied.
    replica.remote.delay_back = Transit::fixed(Duration::from_secs(1000));
    let peers = Peers::dial(&identity(0), vec![replica.remote.clone()]);
    replica.reached_by(&peers).await;

    // Each message carries the time at which it was sent.
    let start = Instant::now();
    let sending = async {
        let mut sent = Vec::new();
        for index in 0..300 {
            sent.push(start.elapsed().as_nanos() as u64);
            peers.broadcast(&ping(sent[index], index as u32 % 3 * 10_000));
            if index % 5 == 0 {
                sleep(Duration::from_millis(1)).await;
            }
        }
        sent
    };
    let receiving = async {
        let mut received = Vec::new();
        while received.len() < 300 {
            let PeerMessage::Ping(Probe { nonce, .. }) = replica.next().await.1 else {
                panic!("not a ping")
            };
            assert!(start.elapsed() >= Duration::from_nanos(nonce) + delay);
            received.push(nonce);
        }
        received
    };
    let (sent, received) = tokio::join!(sending, receiving);
    assert_eq!(sent, received);
}

#[tokio::test]
async fn a_peer_that_starts_late_or_restarts_is_reached_and_hears_nothing_stale() {
    let port = Port::reserve();
    let peers = Peers::dial(&identity(0), vec![port.remote(1)]);
    peers.broadcast(&ping(1, 0));
    tokio::task::yield_now().await;
    let mut replica = Replica::start_on(port, 1);
    replica.reached_by(&peers).await;

    // The replica is stuck in its handler, and the queue is backed up, when it goes away.
    let bulk = megabytes(1);
    until(|| {
        peers.broadcast(&bulk);
        peers.is_congested(ReplicaId(1))
    })
    .await;
    let port = replica.stop().await;
    let mut replica = Replica::start_on(port, 1);
    replica.reached_by(&peers).await;
    peers.broadcast(&ping(2, 0));
    assert_eq!(replica.next().await.1, ping(2, 0));
}

#[tokio::test]
async fn a_peer_that_stops_reading_does_not_slow_broadcast_to_the_others() {
    let (mut reader, mut stuck) = (Replica::start(1), Replica::start(2));
    let mute = Port::reserve();
    let _never_accepts = mute.listen();
    let remotes = vec![mute.remote(3), stuck.remote.clone(), reader.remote.clone()];
    let peers = Peers::dial(&identity(0), remotes);
    reader.reached_by(&peers).await;
    stuck.reached_by(&peers).await;

    // 64 MiB, twice what the queue and the window hold together.
    for nonce in 0..256 {
        peers.broadcast(&ping(nonce, MAX_PROBE_BYTES));
        assert_eq!(reader.next().await.1, ping(nonce, MAX_PROBE_BYTES));
    }
    let congested = [1, 2, 3].map(|id| peers.is_congested(ReplicaId(id)));
    assert_eq!(congested, [false, true, false]);

    // Something small still fits, and marks the end of what was kept.
    let marker = ping(u64::MAX, 0);
    peers.send(ReplicaId(2), &marker);
    let mut kept = 0;
    while stuck.next().await.1 != marker {
        kept += 1;
    }
    assert!((90..140).contains(&kept), "{kept} of 256 were kept");
    assert!(!peers.is_congested(ReplicaId(2)));
}

#[tokio::test]
async fn a_huge_message_passes_and_an_oversized_one_spares_the_link() {
    let mut replica = Replica::start(1);
    let peers = Peers::dial(&identity(0), vec![replica.remote.clone()]);
    replica.reached_by(&peers).await;
    let huge = megabytes(max_message_bytes(2) >> 20);
    peers.broadcast(&megabytes((max_message_bytes(4) >> 20) + 1));
    peers.broadcast(&huge);
    assert!(replica.next().await.1 == huge);
}

#[tokio::test]
async fn dropping_the_last_handle_closes_the_connection() {
    let port = Port::reserve();
    let listener = port.listen();
    let peers = Peers::dial(&identity(0), vec![port.remote(1)]);
    let (mut socket, _) = eventually(listener.accept()).await.unwrap();
    drop(peers);
    eventually(socket.read_to_end(&mut Vec::new()))
        .await
        .unwrap();
    let runtime = tokio::runtime::Handle::current().metrics();
    until(|| runtime.num_alive_tasks() == 0).await;
}
