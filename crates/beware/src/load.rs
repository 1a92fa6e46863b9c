//! Generates requests, for the benchmark and the demo.
//!
//! Each session is one task for the whole run, and reuses its buffers. All times count from the
//! start of the warm-up.

mod closed;
mod latencies;
mod mix;
mod open;
mod schedule;
mod sender;
mod tally;
mod timeline;

use std::{sync::Arc, time::Duration};

use beware_client::Client;
use tokio::{
    sync::watch,
    task::JoinSet,
    time::{Instant, sleep},
};

pub use latencies::Latencies;
pub use mix::Mix;
use schedule::Schedule;
pub use tally::{Counts, Ended, Outcomes, Tally};
pub use timeline::Interval;

/// What to send.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    /// Sessions, each with at most one request in flight.
    pub clients: usize,
    pub mix: Mix,
    /// Requests a second, over all sessions. Without it, each session sends as fast as it is
    /// answered.
    pub rate: Option<f64>,
    /// The requests that are due within this time are only counted.
    pub warmup: Duration,
    pub length: Length,
}

/// How much to send after the warm-up.
#[derive(Clone, Copy, Debug)]
pub enum Length {
    Time(Duration),
    Requests(u64),
}

/// What the user has asked of a run, in the order in which it can be asked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wish {
    #[default]
    GoOn,
    /// Send only what is due already.
    Stop,
    /// Count whatever has no result yet as failed.
    Abandon,
}

/// What all sessions of a run share.
#[derive(Debug)]
struct Run {
    client: Client,
    load: Load,
    started: Instant,
    tally: Arc<Tally>,
}

/// Sends the load, and waits for its results.
///
/// With a rate, a request that finds no free session waits for one, and the wait counts as latency.
/// One that has waited for the client's whole timeout counts as failed and is not sent.
pub async fn run(
    client: &Client,
    load: Load,
    tally: Arc<Tally>,
    wish: &watch::Receiver<Wish>,
) -> Counts {
    let (client, started) = (client.clone(), Instant::now());
    let run = Arc::new(Run {
        client,
        load,
        started,
        tally,
    });
    let mut schedule = load.rate.map(|rate| run.schedule(rate));
    let mut sessions = JoinSet::new();
    let work = async {
        let stop = wished(wish, Wish::Stop);
        match &mut schedule {
            Some(schedule) => open::send(&run, schedule, &mut sessions, stop).await,
            None => closed::send(&run, &mut sessions, stop).await,
        }
        while sessions.join_next().await.is_some() {}
        // The pause after the last request belongs to the run, or its rate would seem higher.
        if let (Some(end), Some(_)) = (run.end(), load.rate) {
            tokio::select! {
                () = sleep(end.saturating_sub(run.now())) => {}
                () = wished(wish, Wish::Stop) => {}
            }
        }
    };
    tokio::select! {
        biased;
        () = work => {}
        () = wished(wish, Wish::Abandon) => {}
    }
    sessions.shutdown().await;
    if let Some(schedule) = &mut schedule {
        open::give_up(&run, schedule.skip_due(run.now()));
    }
    run.tally.finish(run.now().saturating_sub(load.warmup))
}

/// Completes once the user has asked for `least` or more.
pub async fn wished(wish: &watch::Receiver<Wish>, least: Wish) {
    if wish.clone().wait_for(|it| *it >= least).await.is_err() {
        std::future::pending().await
    }
}

impl Run {
    fn now(&self) -> Duration {
        self.started.elapsed()
    }

    fn end(&self) -> Option<Duration> {
        match self.load.length {
            Length::Time(time) => Some(self.load.warmup.saturating_add(time)),
            Length::Requests(_) => None,
        }
    }

    fn schedule(&self, rate: f64) -> Schedule {
        let mut schedule = Schedule::new(rate, self.client.timeout());
        match self.load.length {
            Length::Time(time) => schedule.end_at(self.load.warmup.saturating_add(time)),
            Length::Requests(count) => schedule.end_after(self.load.warmup, count),
        }
        schedule
    }
}
