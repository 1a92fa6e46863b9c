//! Gathers the requests of all connections, and hands them to the driver in bunches. At the leader,
//! it checks their signatures on the way, so that ordering does not have to.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{Arc, Mutex, MutexGuard, PoisonError, atomic::Ordering},
    time::Duration,
};

use beware_app::StateMachine;
use beware_types::{ClientRequest, ClusterId, PublicKey, Request, Verified};
use tokio::{
    sync::mpsc,
    time::{Instant, sleep_until},
};

use crate::inbox::{Call, Gauges, Input};

/// Larger bunches are hardly cheaper to check.
const MAX_BUNCH: usize = 256;
/// The driver checks a bunch this small sooner than another thread would wake up.
const FEW: usize = 4;
/// A key that sends a bad signature is not read from for so long. Its forgeries would keep the
/// others' requests from the leader alone, which backups would take for a slow one.
const PENALTY: Duration = Duration::from_secs(1);

/// Its task ends when it is dropped.
pub(crate) struct Admission {
    /// Bounded by the shares that its calls hold.
    queue: mpsc::UnboundedSender<Call<ClientRequest>>,
    checker: Arc<Checker>,
}

impl Admission {
    pub(crate) fn spawn<A: StateMachine>(
        cluster: ClusterId,
        gauges: Arc<Gauges>,
        driver: flume::Sender<Input<A>>,
    ) -> Self {
        let (queue, mut arrivals) = mpsc::unbounded_channel();
        let checker = Arc::new(Checker::new(cluster));
        let its_checker = checker.clone();
        tokio::spawn(async move {
            let mut calls = Vec::new();
            while arrivals.recv_many(&mut calls, MAX_BUNCH).await > 0 {
                let calls = std::mem::take(&mut calls);
                // Either way it fails only while the daemon stops.
                if calls.len() > FEW && gauges.is_leader.load(Ordering::Relaxed) {
                    let (checker, driver) = (its_checker.clone(), driver.clone());
                    let pass_on = move || drop(driver.send(Input::Checked(checker.sift(calls))));
                    let _ = tokio::task::spawn_blocking(pass_on).await;
                } else {
                    let _ = driver.send(Input::Unchecked(calls));
                }
            }
        });
        Self { queue, checker }
    }

    /// To be awaited before a request of `key` takes room from the others.
    pub(crate) async fn serve_penalty(&self, key: PublicKey) {
        if let Some(end) = self.checker.penalty_end(key) {
            sleep_until(end).await;
        }
    }

    pub(crate) fn admit(&self, call: Call<ClientRequest>) {
        // Fails only while the daemon stops.
        let _ = self.queue.send(call);
    }
}

struct Checker {
    cluster: ClusterId,
    /// Only listed keys get this far.
    penalty_ends: Mutex<BTreeMap<PublicKey, Instant>>,
}

impl Checker {
    fn new(cluster: ClusterId) -> Self {
        let penalty_ends = Mutex::default();
        Self {
            cluster,
            penalty_ends,
        }
    }

    fn penalty_ends(&self) -> MutexGuard<'_, BTreeMap<PublicKey, Instant>> {
        (self.penalty_ends.lock()).unwrap_or_else(PoisonError::into_inner)
    }

    fn penalty_end(&self, key: PublicKey) -> Option<Instant> {
        let end = self.penalty_ends().get(&key).copied();
        end.filter(|end| Instant::now() < *end)
    }

    /// Leaves out all the calls of a key that has forged one.
    fn sift<R, S>(&self, mut calls: Vec<(ClientRequest, R, S)>) -> Vec<(Verified<Request>, R, S)> {
        loop {
            calls.retain(|(request, ..)| self.penalty_end(request.client).is_none());
            let requests = Vec::from_iter(calls.iter().map(|(request, ..)| request));
            if let Some(verified) = ClientRequest::verify_all(&requests, self.cluster) {
                let calls = verified.into_iter().zip(calls);
                return calls
                    .map(|(request, (_, route, share))| (request, route, share))
                    .collect();
            }
            let mut forgers = BTreeSet::from_iter(requests.iter().map(|it| it.client));
            forgers.retain(|key| {
                let its = Vec::from_iter(requests.iter().copied().filter(|it| it.client == *key));
                ClientRequest::verify_all(&its, self.cluster).is_none()
            });
            calls.retain(|(request, ..)| !forgers.contains(&request.client));
            let end = Instant::now() + PENALTY;
            (self.penalty_ends()).extend(forgers.into_iter().map(|key| (key, end)));
        }
    }
}

#[cfg(test)]
mod tests {
    use beware_types::{SecretKey, SessionId, Slot};

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_forger_is_left_out_for_a_second_and_nobody_else_is() {
        let checker = Checker::new(ClusterId([1; 16]));
        let key = |client| SecretKey::from_seed([client; 32]);
        let passed = |clients: &[u8], forged: usize| {
            let calls = clients.iter().enumerate().map(|(index, client)| {
                let session = SessionId {
                    opened_at: Slot(0),
                    nonce: index as u128,
                };
                let mut request =
                    ClientRequest::sign(checker.cluster, &key(*client), session, 1, "".into());
                request.sequence += u64::from(index == forged);
                (request, index, ())
            });
            Vec::from_iter(checker.sift(calls.collect()).iter().map(|call| call.1))
        };
        assert_eq!(passed(&[1, 2, 3, 2, 1], 3), [0, 2, 4]);
        let end = Instant::now() + PENALTY;
        assert_eq!(
            [1, 2].map(|it| checker.penalty_end(key(it).public())),
            [None, Some(end)]
        );
        assert_eq!(passed(&[2, 1], 9), [1]);
        sleep_until(end).await;
        assert_eq!(passed(&[2, 1], 9), [0, 1]);
    }
}
