//! Downloads from real servers, over links that count, stall or break.

use std::{
    fs::{self, File},
    io::Read,
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
};

use beware_storage::Storage;
use beware_transport::{Access, Handler, ReplySink, Transit, serve};
use beware_types::{ClientRequest, ClusterId, Member, PeerMessage, ReplicaStatus, SecretKey};
use tempfile::TempDir;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::*;

const CLUSTER: ClusterId = ClusterId([7; 16]);

fn key(id: u32) -> SecretKey {
    SecretKey::from_seed([id as u8 + 1; 32])
}

fn snapshots(dir: &TempDir, id: u32) -> Snapshots {
    let (dir, id) = (dir.path().join(id.to_string()), ReplicaId(id));
    Storage::create(&dir, CLUSTER, id).unwrap();
    Storage::open(&dir, CLUSTER, id).unwrap().0.snapshots()
}

/// About 60 chunks.
fn state(seed: u8) -> Vec<u8> {
    let mut bytes = vec![0; 5 << 20];
    (blake3::Hasher::new().update(&[seed]).finalize_xof()).fill(&mut bytes);
    bytes
}

struct Offer(PathBuf);

impl Handler for Offer {
    async fn peer_message(&self, _: ReplicaId, _: PeerMessage, _: usize) {}
    async fn client_request(&self, _: ClientRequest, _: &ReplySink) {}
    fn executed(&self) -> Slot {
        Slot(0)
    }
    async fn status(&self) -> Option<ReplicaStatus> {
        None
    }
    async fn snapshot(&self) -> Option<File> {
        File::open(&self.0).ok()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Lives,
    DiesAfter(usize),
    StallsAfter(usize),
}

/// Replica 0 of a cluster with f = 1.
struct Scene {
    downloader: Downloader,
    dir: TempDir,
}

impl Scene {
    fn new() -> Self {
        let (dir, identity) = (TempDir::new().unwrap(), Identity::new(CLUSTER, &key(0)));
        let mut downloader = Downloader::new(identity.unwrap(), snapshots(&dir, 0));
        downloader.aim((Vec::new(), 1));
        Self { downloader, dir }
    }

    /// Returns the peer's file, and the count of the messages that it gets through.
    async fn peer(&mut self, id: u32, body: &[u8], fate: Fate) -> (PathBuf, Arc<AtomicUsize>) {
        let snapshots = snapshots(&self.dir, id);
        let slot = Slot(10 + u64::from(id));
        snapshots.write(slot, |out| out.write_all(body)).unwrap();
        let path = snapshots.newest().unwrap().unwrap().1;
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (stop, sent) = (CancellationToken::new(), Arc::new(AtomicUsize::new(0)));
        let (kill, count) = (stop.clone(), sent.clone());
        self.downloader.remotes.push(Remote {
            id: ReplicaId(id),
            key: key(id).public(),
            address: listener.local_addr().unwrap().to_string(),
            delay_out: Transit::default(),
            delay_back: Transit::varying(move || {
                let so_far = count.load(Ordering::Relaxed);
                if fate == Fate::DiesAfter(so_far) {
                    kill.cancel();
                } else if fate != Fate::StallsAfter(so_far) {
                    count.fetch_add(1, Ordering::Relaxed);
                    return Some(Duration::ZERO);
                }
                None
            }),
        });
        let us = Member {
            id: ReplicaId(0),
            key: key(0).public(),
        };
        let access = Access {
            members: vec![us],
            ..Access::default()
        };
        let (identity, offer) = (Identity::new(CLUSTER, &key(id)), Offer(path.clone()));
        tokio::spawn(serve(
            listener,
            identity.unwrap(),
            tokio::sync::watch::channel(access).1,
            Arc::new(offer),
            stop,
        ));
        (path, sent)
    }

    async fn collect(&mut self, id: u32) -> Result<Vec<u8>, Miss> {
        let assembly = self.downloader.collect(ReplicaId(id), Slot(0)).await?;
        let mut body = Vec::new();
        assembly.body()?.read_to_end(&mut body).unwrap();
        Ok(body)
    }

    fn files(&self) -> usize {
        let files = fs::read_dir(self.dir.path().join("0/snapshots"));
        files.unwrap().count()
    }
}

#[tokio::test]
async fn another_source_takes_over_a_transfer_from_where_it_stopped() {
    // Each has another slot, and a certificate of another length in front.
    let body = |id: u8| [vec![id; 300 * usize::from(id)], state(0)].concat();
    let mut scene = Scene::new();
    scene.peer(1, &body(1), Fate::DiesAfter(23)).await;
    scene.peer(2, &body(2), Fate::StallsAfter(23)).await;
    let (_, sent) = scene.peer(3, &body(3), Fate::Lives).await;
    assert!(matches!(scene.collect(1).await, Err(Miss::Transport(_))));
    assert!(matches!(scene.collect(2).await, Err(Miss::Slow)));
    assert!(scene.collect(3).await.unwrap() == body(3));
    let resumed = sent.swap(0, Ordering::Relaxed);

    scene.downloader.forget_attempts();
    assert!(scene.collect(3).await.unwrap() == body(3));
    // Each of the two sent three messages of preamble, a chunk of its own, and 19 that are shared.
    assert_eq!(sent.load(Ordering::Relaxed) - resumed, 38);
    assert_eq!(scene.files(), 0);
}

#[tokio::test]
async fn junk_costs_only_its_turn_and_bounded_space() {
    let mut scene = Scene::new();
    let (good, sent) = scene.peer(1, &state(0), Fate::Lives).await;
    let (junk, _) = scene.peer(2, &state(1), Fate::Lives).await;
    let flip = |path: &PathBuf, from_end: usize| {
        let mut bytes = fs::read(path).unwrap();
        *bytes.iter_mut().nth_back(from_end).unwrap() ^= 1;
        fs::write(path, bytes).unwrap();
    };
    flip(&good, 1 << 20);
    assert!(matches!(scene.collect(1).await, Err(Miss::Junk("chunk"))));
    flip(&good, 1 << 20);

    flip(&junk, 10_000);
    for _ in 0..3 {
        assert!(matches!(scene.collect(2).await, Err(Miss::Junk("chunk"))));
    }
    flip(&junk, 100);
    assert!(matches!(
        scene.collect(2).await,
        Err(Miss::Junk("manifest"))
    ));
    assert_eq!(scene.files(), 2);

    let at_first = sent.swap(0, Ordering::Relaxed);
    assert!(scene.collect(1).await.unwrap() == state(0));
    assert!(sent.load(Ordering::Relaxed) < at_first / 2);
}

#[tokio::test]
async fn a_large_size_needs_f_witnesses_and_an_old_slot_is_not_fetched() {
    let mut scene = Scene::new();
    let (first, _) = scene.peer(1, b"state", Fate::Lives).await;
    let (second, _) = scene.peer(2, b"state", Fate::Lives).await;
    let stale = scene.downloader.collect(ReplicaId(1), Slot(11)).await;
    assert!(matches!(stale, Err(Miss::Stale(Slot(11)))));

    let stretch = |path, bytes| File::create(path).unwrap().set_len(bytes).unwrap();
    stretch(&first, 1 << 30);
    assert!(matches!(scene.collect(1).await, Err(Miss::Oversized(_))));
    stretch(&second, 1 << 29);
    assert!(matches!(
        scene.collect(1).await,
        Err(Miss::Junk("manifest"))
    ));
}
