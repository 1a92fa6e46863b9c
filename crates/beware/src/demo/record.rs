//! Sorts what the replicas and the load tell into epochs, seconds and stretches.

use std::{
    collections::BTreeMap,
    time::{Duration, SystemTime},
};

use beware_types::{Epoch, ReplicaId, ReplicaStatus};
use tokio::time::Instant;

use super::{Scene, epochs::Epochs, states::States, stretches::Stretches, timeline::Timeline};
use crate::load::Ended;

/// A slot as its leader timed it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Decided {
    /// In the run.
    pub(super) at: Duration,
    pub(super) epoch: Epoch,
    pub(super) leader: ReplicaId,
    pub(super) latency_us: u64,
}

#[derive(Debug)]
pub(super) struct Record {
    began: Instant,
    began_unix: Duration,
    duration: Duration,
    /// When each replica decided the last slot that we have of it. Statuses overlap.
    seen_unix_us: BTreeMap<ReplicaId, u64>,
    pub(super) epochs: Epochs,
    pub(super) timeline: Timeline,
    pub(super) stretches: Stretches,
    pub(super) states: States,
}

impl Record {
    pub(super) fn new(scene: &Scene, began: SystemTime) -> Self {
        let (now, ago) = (Instant::now(), began.elapsed().unwrap_or_default());
        Self {
            began: now.checked_sub(ago).unwrap_or(now),
            began_unix: (began.duration_since(SystemTime::UNIX_EPOCH)).unwrap_or_default(),
            duration: scene.duration,
            seen_unix_us: BTreeMap::new(),
            epochs: Epochs::default(),
            timeline: Timeline::default(),
            stretches: Stretches::new(scene),
            states: States::default(),
        }
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    pub(super) fn absorb(&mut self, replica: ReplicaId, status: &ReplicaStatus) {
        (self.states).absorb(replica, status.executed, status.state_digest);
        let seen_us = self.seen_unix_us.get(&replica).copied();
        for epoch in status.earlier.iter().chain([&status.current]) {
            let start = Duration::from_millis(epoch.started_unix_ms);
            let start = start.saturating_sub(self.began_unix);
            self.epochs.enter(epoch.epoch, start, &epoch.configuration);
            for slot in (epoch.recent.iter()).filter(|slot| Some(slot.decided_unix_us) > seen_us) {
                self.seen_unix_us.insert(replica, slot.decided_unix_us);
                let at = Duration::from_micros(slot.decided_unix_us).checked_sub(self.began_unix);
                let decided = Decided {
                    at: at.unwrap_or_default(),
                    epoch: epoch.epoch,
                    leader: replica,
                    latency_us: slot.latency_us,
                };
                let stretch_start = self.stretches.start_of(decided.at);
                self.epochs.decided(decided, stretch_start);
                if at.is_some_and(|at| at < self.duration) {
                    self.timeline.decided(decided);
                    self.stretches.decided(decided);
                }
            }
        }
    }

    /// A write counts for the time at which it was due, so that a stall shows where it happened.
    pub(super) fn absorb_writes(&mut self, writes: Vec<(Instant, Ended)>) {
        let last_moment = self.duration.saturating_sub(Duration::from_nanos(1));
        for (due, ended) in writes {
            let due = due.saturating_duration_since(self.began).min(last_moment);
            self.timeline.wrote(due, ended);
            self.stretches.wrote(due, ended);
        }
    }
}

#[cfg(test)]
mod tests {
    use beware_topology::Scenario;
    use beware_types::*;
    use serde_json::json;

    use super::*;

    /// `slots` are the time of each decision and its latency, in ms.
    fn status(slots: &[(u64, u64)]) -> ReplicaStatus {
        let ids = || (0..4).map(ReplicaId);
        let key = |id: ReplicaId| SecretKey::from_seed([id.0 as u8; 32]).public();
        let members = ids().map(|id| Member { id, key: key(id) }).collect();
        let configuration = Configuration::new(members, 1, vec![Weight(1); 4], ids().collect());
        let slot = |(at, latency): &(u64, u64)| LedSlot {
            decided_unix_us: at * 1000,
            latency_us: latency * 1000,
        };
        ReplicaStatus {
            view: View(0),
            round: Round(0),
            executed: Slot(0),
            stable: Slot(0),
            state_digest: Digest([0; 32]),
            unequal_endorsements: 0,
            voting: true,
            current: EpochStatus {
                epoch: Epoch(0),
                first_slot: Slot(1),
                started_unix_ms: 0,
                configuration: configuration.unwrap(),
                predicted_us: None,
                floor_us: None,
                led_slots: 0,
                consensus_p50_us: None,
                recent: slots.iter().map(slot).collect(),
                reported_us: None,
                reason: Default::default(),
            },
            earlier: Vec::new(),
            insight: Default::default(),
        }
    }

    #[test]
    fn an_epoch_counts_each_slot_of_each_leader_once_and_shows_the_stall_between_them() {
        let scene = Scene {
            sites: vec![String::new(); 4],
            f: 1,
            source: String::new(),
            links: Some(LatencyMatrix::from_fn(4, |_, _| Some(20_000))),
            scenario: Scenario::default(),
            duration: Duration::from_secs(5),
        };
        let mut record = Record::new(&scene, SystemTime::UNIX_EPOCH);
        record.absorb(ReplicaId(0), &status(&[(100, 30), (200, 30)]));
        record.absorb(ReplicaId(0), &status(&[(100, 30), (200, 30), (300, 30)]));
        record.absorb(ReplicaId(1), &status(&[(3300, 90), (3400, 90)]));
        record.absorb(ReplicaId(2), &status(&[(4500, 70), (4600, 70)]));

        let epoch = json!(record.epochs.rows(&scene, 0)[0]);
        assert_eq!(epoch["slots"], 7);
        assert_eq!(epoch["consensus_p50_ms"], 70.0);
        assert_eq!(epoch["longest_gap_ms"], 3000.0);
        let second_leader = json!({"replica": 1, "slots": 2, "consensus_p50_ms": 90.0});
        assert_eq!(epoch["led_by"][1], second_leader);
        let seconds = record.timeline.finish(&scene);
        let medians: Vec<_> = (seconds.iter().map(|s| s.figures.consensus_p50_ms)).collect();
        assert_eq!(medians, [Some(30.0), None, None, Some(90.0), Some(70.0)]);
        assert_eq!(seconds[1].floor_ms, Some(30.0));
    }
}
