//! The open loop: requests are due at even intervals, whatever the replies.

use std::{ops::Range, pin::pin, sync::Arc, time::Duration};

use tokio::{sync::mpsc, task::JoinSet, time::sleep};

use super::{Run, schedule::Schedule, sender::Sender};

/// A request's number, and when it was due.
type Order = (u64, Duration);

/// Returns when all requests that were due have been handed to a session, or given up.
pub(super) async fn send(
    run: &Arc<Run>,
    schedule: &mut Schedule,
    sessions: &mut JoinSet<()>,
    stop: impl Future<Output = ()>,
) {
    let mut pool = Pool::new(run, sessions);
    let mut stop = pin!(stop);
    let mut stopped = false;
    while let Some(due) = schedule.next_due() {
        let turn = async {
            // A timer would round up to the next millisecond, even for a request that is overdue.
            if let Some(early) = due.checked_sub(run.now()) {
                sleep(early).await;
            }
            pool.wait_for_session().await;
        };
        tokio::select! {
            biased;
            () = &mut stop, if !stopped => {
                stopped = true;
                schedule.end_at(run.now());
            }
            () = turn => {
                let now = run.now();
                give_up(run, schedule.skip_missed(now));
                if let Some(order) = schedule.take_due(now) {
                    pool.hand_over(order);
                }
            }
        }
    }
}

/// Counts requests that were never sent.
pub(super) fn give_up(run: &Run, numbers: Range<u64>) {
    let Some(rate) = run.load.rate.filter(|_| !numbers.is_empty()) else {
        return;
    };
    let schedule = run.schedule(rate);
    let first_measured = schedule.due_before(run.load.warmup);
    let measured = first_measured.clamp(numbers.start, numbers.end)..numbers.end;
    let reads = run.load.mix.reads_among(measured.clone());
    let writes = measured.end - measured.start - reads;
    let due = run.started + schedule.due(numbers.start).unwrap_or_default();
    let at = run.now().saturating_sub(run.load.warmup);
    (run.tally).record_unsent(due, at, [measured.start - numbers.start, reads, writes]);
}

/// The sessions that are open, by position.
struct Pool<'a> {
    run: &'a Arc<Run>,
    tasks: &'a mut JoinSet<()>,
    orders: Vec<mpsc::Sender<Order>>,
    /// A stack, so that a light load keeps to the few sessions that it needs.
    idle: Vec<usize>,
    done: mpsc::Sender<usize>,
    freed: mpsc::Receiver<usize>,
}

impl<'a> Pool<'a> {
    fn new(run: &'a Arc<Run>, tasks: &'a mut JoinSet<()>) -> Self {
        let (done, freed) = mpsc::channel(run.load.clients);
        Self {
            run,
            tasks,
            orders: Vec::new(),
            idle: Vec::new(),
            done,
            freed,
        }
    }

    async fn wait_for_session(&mut self) {
        while let Ok(session) = self.freed.try_recv() {
            self.idle.push(session);
        }
        if self.idle.is_empty() && self.orders.len() < self.run.load.clients {
            self.open_session();
        } else if self.idle.is_empty() {
            let session = self.freed.recv().await;
            self.idle.extend(session);
        }
    }

    fn open_session(&mut self) {
        let (orders, mut inbox) = mpsc::channel(1);
        let (run, done, session) = (self.run.clone(), self.done.clone(), self.orders.len());
        self.orders.push(orders);
        self.idle.push(session);
        self.tasks.spawn(async move {
            let mut sender = Sender::new(&run);
            while let Some((number, due)) = inbox.recv().await {
                sender.send(number, due).await;
                // There is room for every session, so this fails only once the pool has gone.
                let _ = done.try_send(session);
            }
        });
    }

    fn hand_over(&mut self, order: Order) {
        let session = self.idle.pop().map(|session| &self.orders[session]);
        if session.is_none_or(|session| session.try_send(order).is_err()) {
            give_up(self.run, order.0..order.0 + 1);
        }
    }
}
