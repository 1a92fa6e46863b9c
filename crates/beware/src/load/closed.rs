//! The closed loop: each session sends again as soon as it has its result.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use tokio::task::JoinSet;

use super::{Length, Run, sender::Sender};

/// Hands out the requests' numbers.
#[derive(Debug)]
struct Tickets {
    next: AtomicU64,
    /// How many more may be sent after the warm-up. At zero, the warm-up ends too.
    left: AtomicU64,
}

/// Returns when the sessions have ended or have been told to.
pub(super) async fn send(
    run: &Arc<Run>,
    sessions: &mut JoinSet<()>,
    stop: impl Future<Output = ()>,
) {
    let tickets = Arc::new(Tickets {
        next: AtomicU64::new(0),
        left: AtomicU64::new(match run.load.length {
            Length::Requests(count) => count,
            Length::Time(_) => u64::MAX,
        }),
    });
    for _ in 0..run.load.clients {
        let (run, tickets) = (run.clone(), tickets.clone());
        sessions.spawn(async move {
            let mut sender = Sender::new(&run);
            while let Some((number, due)) = tickets.take(&run) {
                sender.send(number, due).await;
            }
        });
    }
    tokio::select! {
        () = async { while sessions.join_next().await.is_some() {} } => {}
        () = stop => tickets.left.store(0, Relaxed),
    }
}

impl Tickets {
    fn take(&self, run: &Run) -> Option<(u64, Duration)> {
        let now = run.now();
        let cost = u64::from(now >= run.load.warmup);
        let is_over = run.end().is_some_and(|end| now >= end);
        let pay = |left: u64| (left > 0 && !is_over).then(|| left - cost);
        self.left.fetch_update(Relaxed, Relaxed, pay).ok()?;
        Some((self.next.fetch_add(1, Relaxed), now))
    }
}
