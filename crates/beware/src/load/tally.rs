//! Counts the outcomes of a load while it runs.

use std::{
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
    time::Duration,
};

use tokio::time::Instant;

use super::{Latencies, mix::Kind, timeline::Timeline};

/// Outcomes so far. Each thread counts in a part of its own, so no request waits for another.
#[derive(Debug)]
pub struct Tally {
    parts: Box<[Mutex<Counts>]>,
    last_success_us: AtomicU64,
}

/// The warm-up is in none of these but its own two, and `last_failure`.
#[derive(Clone, Debug, Default)]
pub struct Counts {
    pub elapsed: Duration,
    pub reads: Outcomes,
    pub writes: Outcomes,
    /// The successful reads that found no value.
    pub absent: u64,
    pub warmup_ok: u64,
    pub warmup_failed: u64,
    /// The longest time in which no request succeeded.
    pub longest_gap: Duration,
    pub last_failure: Option<String>,
    pub timeline: Timeline,
    items: Option<Vec<(Instant, Ended)>>,
}

/// What became of one kind of request.
#[derive(Clone, Debug, Default)]
pub struct Outcomes {
    /// Of those that f+1 replicas acknowledged.
    pub latencies: Latencies,
    /// Those that ended in an error, or could not be sent in time.
    pub failed: u64,
}

/// What became of the writes that were due at one time.
#[derive(Clone, Copy, Debug)]
pub enum Ended {
    Ok { latency_us: u64 },
    Failed { writes: u64 },
}

/// A request that has ended.
#[derive(Clone, Copy, Debug)]
pub(super) struct Request {
    pub kind: Kind,
    pub due: Instant,
    pub latency: Duration,
    /// Since the end of the warm-up.
    pub ended: Duration,
    pub is_warmup: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    Done,
    Absent,
}

impl Tally {
    /// For a load whose requests end on up to `threads` threads.
    pub fn new(threads: usize) -> Self {
        Self {
            parts: (0..threads.max(1)).map(|_| Mutex::default()).collect(),
            last_success_us: AtomicU64::new(0),
        }
    }

    /// One for a single thread that also keeps each outcome, until [`Self::take_items`].
    pub fn itemized() -> Self {
        let tally = Self::new(1);
        tally.own_part().items = Some(Vec::new());
        tally
    }

    /// The outcomes since the last call, each with the time at which it was due.
    pub fn take_items(&self) -> Vec<(Instant, Ended)> {
        (self.own_part().items.as_mut()).map_or_else(Vec::new, std::mem::take)
    }

    /// Adds up one count over all threads.
    pub fn sum(&self, count: fn(&Counts) -> u64) -> u64 {
        self.parts.iter().map(|part| count(&lock(part))).sum()
    }

    pub(super) fn record(&self, request: Request, result: Result<Answer, String>) {
        let mut counts = self.own_part();
        match (&result, request.is_warmup) {
            (Ok(_), true) => counts.warmup_ok += 1,
            (Err(_), true) => counts.warmup_failed += 1,
            (Ok(answer), false) => {
                let Request { latency, ended, .. } = request;
                counts.absent += u64::from(*answer == Answer::Absent);
                counts.of(request.kind).latencies.record(latency);
                counts.timeline.at(ended).latencies.record(latency);
                let latency_us = latency.as_micros() as u64;
                counts.itemize(request.due, Ended::Ok { latency_us });
            }
            (Err(_), false) => counts.fail(request.kind, request.due, request.ended, 1),
        }
        match result {
            Ok(_) => self.end_gap(&mut counts, request.ended),
            Err(cause) => counts.last_failure = Some(cause),
        }
    }

    pub(super) fn record_unsent(&self, due: Instant, at: Duration, unsent: [u64; 3]) {
        let [warmup, reads, writes] = unsent;
        let mut counts = self.own_part();
        counts.warmup_failed += warmup;
        counts.fail(Kind::Read, due, at, reads);
        counts.fail(Kind::Write, due, at, writes);
    }

    /// The counts of all threads, for a load that took `elapsed` after its warm-up.
    pub(super) fn finish(&self, elapsed: Duration) -> Counts {
        let mut whole = Counts::default();
        for part in self.parts.iter().map(lock) {
            whole.add(&part);
            whole.timeline.add(&part.timeline);
        }
        whole.elapsed = elapsed;
        self.end_gap(&mut whole, elapsed);
        whole.timeline.end(elapsed);
        // An error from the cluster says more, and may be why the sessions were all taken.
        if whole.failed() + whole.warmup_failed > 0 {
            let cause = || "no session was free within the timeout; the rate is too high".into();
            whole.last_failure.get_or_insert_with(cause);
        }
        whole
    }

    fn own_part(&self) -> MutexGuard<'_, Counts> {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static THREAD: usize = THREADS.fetch_add(1, Relaxed));
        lock(&self.parts[THREAD.with(|number| number % self.parts.len())])
    }

    fn end_gap(&self, counts: &mut Counts, now: Duration) {
        let before_us = (self.last_success_us).fetch_max(now.as_micros() as u64, Relaxed);
        let gap = now.saturating_sub(Duration::from_micros(before_us));
        counts.longest_gap = counts.longest_gap.max(gap);
    }
}

fn lock(part: &Mutex<Counts>) -> MutexGuard<'_, Counts> {
    part.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Counts {
    pub fn ok(&self) -> u64 {
        self.reads.latencies.count() + self.writes.latencies.count()
    }

    pub fn failed(&self) -> u64 {
        self.reads.failed + self.writes.failed
    }

    /// Adds all of a later run but its timeline.
    pub fn add(&mut self, later: &Self) {
        self.elapsed += later.elapsed;
        self.reads.add(&later.reads);
        self.writes.add(&later.writes);
        self.absent += later.absent;
        self.warmup_ok += later.warmup_ok;
        self.warmup_failed += later.warmup_failed;
        self.longest_gap = self.longest_gap.max(later.longest_gap);
        self.last_failure = later.last_failure.clone().or(self.last_failure.take());
    }

    fn of(&mut self, kind: Kind) -> &mut Outcomes {
        match kind {
            Kind::Read => &mut self.reads,
            Kind::Write => &mut self.writes,
        }
    }

    fn fail(&mut self, kind: Kind, due: Instant, at: Duration, requests: u64) {
        if requests > 0 {
            self.of(kind).failed += requests;
            self.timeline.at(at).failed += requests;
            self.itemize(due, Ended::Failed { writes: requests });
        }
    }

    fn itemize(&mut self, due: Instant, ended: Ended) {
        if let Some(items) = &mut self.items {
            items.push((due, ended));
        }
    }
}

impl Outcomes {
    pub fn add(&mut self, other: &Self) {
        self.latencies.add(&other.latencies);
        self.failed += other.failed;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failures_and_the_warm_up_are_counted_but_have_no_latency() {
        let (tally, ms) = (Tally::new(2), Duration::from_millis);
        let request = |kind, latency_ms, ended_ms, is_warmup| Request {
            kind,
            due: Instant::now(),
            latency: ms(latency_ms),
            ended: ms(ended_ms),
            is_warmup,
        };
        tally.record(request(Kind::Write, 900, 0, true), Ok(Answer::Done));
        tally.record(request(Kind::Write, 1, 10, false), Ok(Answer::Done));
        let read = || tally.record(request(Kind::Read, 2, 20, false), Ok(Answer::Absent));
        std::thread::scope(|scope| scope.spawn(read).join().unwrap());
        tally.record(request(Kind::Read, 500, 520, false), Err("refused".into()));
        tally.record_unsent(Instant::now(), ms(600), [1, 2, 4]);
        assert_eq!(tally.sum(Counts::ok), 2);

        let counts = tally.finish(ms(700));
        assert_eq!((counts.ok(), counts.absent), (2, 1));
        assert_eq!((counts.reads.failed, counts.writes.failed), (3, 4));
        assert_eq!((counts.warmup_ok, counts.warmup_failed), (1, 1));
        assert_eq!(counts.writes.latencies.quantile_ms(1.0), Some(1.0));
        assert_eq!(counts.reads.latencies.quantile_ms(1.0), Some(2.0));
        assert_eq!(counts.longest_gap, ms(680));
        assert_eq!(counts.last_failure.as_deref(), Some("refused"));
    }
}
