//! Load for a ledger, through whatever a test does to the cluster.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use beware_client::{Client, ClientConfig};
use futures::future::join_all;

use crate::harness::{Cluster, PATIENCE, eventually};

const ACCOUNTS: usize = 4;
const PAUSE: Duration = Duration::from_millis(10);

/// Each session deposits 1 at a time in an account of its own, and checks every new balance.
pub struct Deposits {
    acknowledged: Arc<AtomicU64>,
    stop: Arc<AtomicBool>,
    thread: JoinHandle<Vec<u64>>,
}

impl Deposits {
    pub fn start(cluster: &Cluster) -> Self {
        let (acknowledged, stop) = (Arc::<AtomicU64>::default(), Arc::<AtomicBool>::default());
        let (total, stopped) = (acknowledged.clone(), stop.clone());
        let session = async move |client: &Client, account: usize| {
            let (mut session, mut balance) = (client.session(), 0);
            while !stopped.load(Ordering::Relaxed) {
                let result = session.execute(format!("deposit a{account} 1")).await;
                balance += 1;
                assert_eq!(result.unwrap(), balance.to_string());
                total.fetch_add(1, Ordering::Relaxed);
                tokio::time::sleep(PAUSE).await;
            }
            balance
        };
        let config = ClientConfig::load(&cluster.path("client.toml")).unwrap();
        let thread = thread::spawn(move || {
            let mut runtime = tokio::runtime::Builder::new_current_thread();
            runtime.enable_all().build().unwrap().block_on(async {
                let client = Client::connect(&config).unwrap().with_timeout(PATIENCE);
                join_all((0..ACCOUNTS).map(|account| session(&client, account))).await
            })
        });
        Self {
            acknowledged,
            stop,
            thread,
        }
    }

    #[track_caller]
    pub fn wait_for_more(&self, deposits: u64) {
        let count = || self.acknowledged.load(Ordering::Relaxed);
        let goal = count() + deposits;
        eventually("more deposits", || {
            assert!(!self.thread.is_finished(), "a deposit failed");
            (count() >= goal).then_some(())
        });
    }

    /// Stops, and returns how many were acknowledged for each account.
    pub fn finish(self) -> Vec<u64> {
        self.stop.store(true, Ordering::Relaxed);
        self.thread.join().unwrap()
    }
}
