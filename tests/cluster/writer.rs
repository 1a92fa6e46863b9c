//! Writes in the background, through whatever a test does to the cluster.

use std::{
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use beware_client::{Client, ClientConfig};
use futures::future::join_all;

use crate::harness::{Cluster, PATIENCE, eventually};

const SESSIONS: usize = 3;
const PAUSE: Duration = Duration::from_millis(40);

/// Each session counts up with compare-and-swap, which fails if a step is lost, and stores a key of
/// its own for each step.
pub struct Writer {
    acknowledged: Arc<Mutex<Vec<String>>>,
    stop: Arc<AtomicBool>,
    thread: JoinHandle<()>,
}

fn with_client<T>(config: &ClientConfig, work: impl AsyncFnOnce(Client) -> T) -> T {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    let runtime = runtime.enable_all().build().unwrap();
    runtime.block_on(async { work(Client::connect(config).unwrap().with_timeout(PATIENCE)).await })
}

fn config(cluster: &Cluster) -> ClientConfig {
    let mut config = ClientConfig::load(&cluster.path("client.toml")).unwrap();
    config.beside = None;
    config
}

fn value_of(key: &str) -> Vec<u8> {
    key.repeat(20).into_bytes()
}

impl Writer {
    pub fn start(cluster: &Cluster) -> Self {
        let (acknowledged, stop) = (
            Arc::<Mutex<Vec<_>>>::default(),
            Arc::<AtomicBool>::default(),
        );
        let (config, keys, stopped) = (config(cluster), acknowledged.clone(), stop.clone());
        let session = async move |client: &Client, name: String| {
            let (mut kv, mut last) = (client.kv(), None::<String>);
            for step in (0..).take_while(|_| !stopped.load(Ordering::Relaxed)) {
                let key = format!("{name}/{step}");
                kv.put(key.as_bytes(), &value_of(&key)).await.unwrap();
                keys.lock().unwrap().push(key.clone());
                let old = last.replace(key.clone());
                let old = old.as_ref().map(String::as_bytes);
                assert!(kv.cas(name.as_bytes(), old, key.as_bytes()).await.unwrap());
                tokio::time::sleep(PAUSE).await;
            }
        };
        let thread = thread::spawn(move || {
            with_client(&config, async |client| {
                join_all((0..SESSIONS).map(|index| session(&client, format!("s{index}")))).await;
            });
        });
        Self {
            acknowledged,
            stop,
            thread,
        }
    }

    #[track_caller]
    pub fn wait_for_more(&self, writes: usize) {
        let count = || self.acknowledged.lock().unwrap().len();
        let goal = count() + writes;
        eventually("more writes", || {
            assert!(!self.thread.is_finished(), "a write failed");
            (count() >= goal).then_some(())
        });
    }

    /// The keys whose writes have been acknowledged so far.
    pub fn acknowledged(&self) -> Vec<String> {
        self.acknowledged.lock().unwrap().clone()
    }

    /// Stops, and returns the keys whose writes were acknowledged.
    pub fn finish(self) -> Vec<String> {
        self.stop.store(true, Ordering::Relaxed);
        self.thread.join().unwrap();
        self.acknowledged.lock().unwrap().clone()
    }
}

/// Checks, through a new client, that each key holds what was written.
pub fn read_back(cluster: &Cluster, keys: &[String]) {
    assert!(!keys.is_empty());
    with_client(&config(cluster), async |client| {
        for keys in keys.chunks(64) {
            let reads = keys.iter().map(async |key| {
                let value = client.kv().get(key.as_bytes()).await.unwrap();
                assert_eq!(value, Some(value_of(key)), "{key}");
            });
            join_all(reads).await;
        }
    });
}
