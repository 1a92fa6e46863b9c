//! One site's instruments.

use std::time::Duration;

use beware_monitor::{Monitor, Seat, Stopwatch};
use beware_types::{Link, ReplicaId, Slot, Timings, Tuning};

#[derive(Debug)]
pub(super) struct Site {
    seat: Seat,
    monitor: Monitor,
    pub(super) stopwatch: Stopwatch,
}

impl Site {
    pub(super) fn new(members: usize, f: usize, me: usize, seed: [u8; 32]) -> Self {
        let tuning = Tuning::default();
        let seat = Seat {
            members,
            f,
            me,
            pipeline: tuning.pipeline,
        };
        let peers = (0..members).filter(|peer| *peer != me).map(id);
        Self {
            seat,
            monitor: Monitor::new(peers, tuning.proposal_probe_bytes, seed),
            stopwatch: Stopwatch::new(Duration::ZERO, seat, Slot(0)),
        }
    }

    /// Sends the probes that fall due from `now` until `end`.
    pub(super) fn probe(
        &mut self,
        now: Duration,
        end: Duration,
        mut rtt_us: impl FnMut(usize) -> Option<u64>,
    ) {
        while self.monitor.due() < end {
            let sent = self.monitor.due().max(now);
            if let Some((peer, probe)) = self.monitor.probe(sent)
                && let Some(rtt_us) = rtt_us(peer.0 as usize)
            {
                (self.monitor).answer(sent + Duration::from_micros(rtt_us), peer, probe);
            }
        }
        self.share_round_trips();
    }

    pub(super) fn queued(&mut self, now: Duration, wait: Duration) {
        self.monitor.queued(now, wait);
    }

    pub(super) fn begin_term(&mut self, now: Duration, executed: Slot) {
        self.stopwatch = Stopwatch::new(now, self.seat, executed);
    }

    pub(super) fn is_ready(&self) -> bool {
        self.monitor.is_ready()
    }

    /// In rising order of peer.
    pub(super) fn links(&self) -> Vec<Link> {
        self.monitor.links()
    }

    pub(super) fn timings(&mut self, now: Duration, leader: usize) -> Option<Timings> {
        (self.stopwatch).timings(now, self.monitor.slack_us(id(leader)))
    }

    pub(super) fn noise_us(&self) -> u32 {
        self.monitor.noise_us()
    }

    fn share_round_trips(&mut self) {
        (self.stopwatch).set_round_trips(|peer| self.monitor.round_trip(id(peer)));
    }
}

fn id(site: usize) -> ReplicaId {
    ReplicaId(site as u32)
}
