//! Wakes tasks on time. tokio's own timers tick in milliseconds, and a thread of ours would have to
//! be woken before it could wake the runtime. So each runtime watches one timer of the kernel.

use std::{
    collections::BTreeMap,
    io, mem,
    sync::{Arc, Mutex, Weak},
    task::Waker,
    time::Instant,
};

use tokio::runtime::{Handle, Id};

use super::bell::Bell;
use crate::lock;

static TIMERS: Mutex<Vec<(Id, Weak<Timer>)>> = Mutex::new(Vec::new());

#[derive(Debug)]
pub(super) struct Timer {
    /// Set for the earliest of the alarms.
    bell: Bell,
    alarms: Mutex<Alarms>,
}

#[derive(Debug, Default)]
struct Alarms {
    /// About one for each delay line. The number tells equal deadlines apart.
    pending: BTreeMap<(Instant, u64), Waker>,
    issued: u64,
}

impl Timer {
    /// That of the current runtime, with which it ends.
    pub(super) fn current() -> io::Result<Arc<Self>> {
        let (runtime, mut timers) = (Handle::current(), lock(&TIMERS));
        timers.retain(|(_, timer)| timer.strong_count() > 0);
        let ours = timers.iter().find(|(id, _)| *id == runtime.id());
        if let Some(timer) = ours.and_then(|(_, timer)| timer.upgrade()) {
            return Ok(timer);
        }
        let timer = Arc::new(Self {
            bell: Bell::new()?,
            alarms: Mutex::default(),
        });
        timers.push((runtime.id(), Arc::downgrade(&timer)));
        runtime.spawn(timer.clone().run());
        Ok(timer)
    }

    /// Wakes `waker` at `due`, and never before. Any thread may ask.
    pub(super) fn wake_at(&self, due: Instant, waker: Waker) {
        let mut alarms = lock(&self.alarms);
        alarms.issued += 1;
        let key = (due, alarms.issued);
        alarms.pending.insert(key, waker);
        if alarms.pending.keys().next() == Some(&key) {
            self.bell.set(due);
        }
    }

    async fn run(self: Arc<Self>) {
        // It fails only as the runtime stops.
        while self.bell.rung().await.is_ok() {
            self.take_due().into_values().for_each(Waker::wake);
        }
    }

    fn take_due(&self) -> BTreeMap<(Instant, u64), Waker> {
        let mut alarms = lock(&self.alarms);
        let later = alarms.pending.split_off(&(Instant::now(), u64::MAX));
        if let Some(&(next, _)) = later.keys().next() {
            self.bell.set(next);
        }
        mem::replace(&mut alarms.pending, later)
    }
}
