//! When the leader proposes: at once if it is idle, and otherwise at its [pace](crate::pace).

use std::{collections::BTreeMap, time::Duration};

use beware_app::StateMachine;
use beware_types::{Batch, Decision, Digest, Request, Slot, limits::MAX_BATCH_BYTES};

use crate::{Effects, Replica, pace::Pace};

/// For so long after a client's request has run, another is to be expected.
const CLIENTS_EXPECTED: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub(crate) struct Proposer {
    in_flight: BTreeMap<Slot, (Digest, Duration)>,
    last_proposal: Duration,
    was_full: bool,
    pace: Pace,
    expects_clients_until: Duration,
}

impl Proposer {
    pub(crate) fn restart(&mut self) {
        self.in_flight.clear();
    }

    /// The time since we proposed `decision`, if we did.
    pub(crate) fn decided(&mut self, now: Duration, decision: &Decision) -> Option<Duration> {
        if (decision.batch.requests().iter()).any(|it| matches!(it, Request::Client(_))) {
            self.expects_clients_until = now + CLIENTS_EXPECTED;
        }
        let (digest, proposed) = self.in_flight.remove(&decision.slot())?;
        (digest == decision.batch.digest()).then(|| {
            let latency = now.saturating_sub(proposed);
            self.pace.note(now, latency);
            latency
        })
    }
}

impl<A: StateMachine, R> Replica<A, R> {
    /// How long a report that came at `arrival` may wait for a client's request to share a slot with.
    /// Slots of their own would double the messages of a lightly loaded cluster.
    pub(crate) fn report_wait(&self, arrival: Duration) -> Duration {
        let tuning = self.setup.tuning;
        match arrival < self.proposer.expects_clients_until {
            true => tuning.round_interval.min(tuning.leader_timeout) / 8,
            false => Duration::ZERO,
        }
    }

    /// Returns when to try again, unless only a message can bring that about.
    pub(crate) fn propose_if_due(
        &mut self,
        now: Duration,
        effects: &mut Effects<A, R>,
    ) -> Option<Duration> {
        let pipeline = self.setup.tuning.pipeline;
        while self.pool.has_unproposed() && !self.is_resigning {
            let slot = self.pbft.next_proposal()?;
            let in_flight = slot.since(self.state.executed().next());
            if in_flight >= pipeline {
                return None;
            }
            let proposer = &self.proposer;
            let paced = (in_flight > 0)
                .then(|| proposer.last_proposal + proposer.pace.gap(pipeline, proposer.was_full));
            // Backups excuse no wait for a report that they sent after that.
            let shared = (self.pool.only_reports_since())
                .map(|it| (it + self.report_wait(it)).min(proposer.expects_clients_until));
            if let turn @ Some(_) = paced.max(shared).filter(|turn| now < *turn) {
                return turn;
            }
            let requests = self.pool.take_batch(self.setup.signer.cluster);
            if requests.is_empty() {
                continue;
            }
            let batch = Batch::new(requests);
            self.proposer.in_flight.insert(slot, (batch.digest(), now));
            self.proposer.last_proposal = now;
            self.proposer.was_full = batch.size_bytes() >= MAX_BATCH_BYTES / 2;
            self.stopwatch.proposal(now, slot, batch.digest());
            self.step(effects, |pbft, step| pbft.propose(batch, step));
        }
        None
    }
}
