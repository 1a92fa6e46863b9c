//! Tells the stopwatch what consensus saw.

use std::time::Duration;

use beware_app::StateMachine;
use beware_monitor::{Seat, Stopwatch};
use beware_pbft::{Promise, Timing};
use beware_types::{Batch, ConsensusMessage, ReplicaId, Request, Vote, limits::MAX_BATCH_BYTES};

use crate::{
    Replica, Setup,
    state::{Fate, State},
};

/// So many requests of a proposal stand for all.
const MAX_TIMED: usize = 16;

/// A message that the stopwatch may care for.
pub(crate) struct Sighting {
    vote: Vote,
    /// Set for a proposal.
    batch: Option<Batch>,
}

pub(crate) fn stopwatch<A: StateMachine>(
    now: Duration,
    setup: &Setup,
    state: &State<A>,
) -> Stopwatch {
    let configuration = state.configuration();
    let seat = Seat {
        members: configuration.members().len(),
        f: configuration.f(),
        me: (configuration.position(setup.signer.id)).unwrap_or(usize::MAX),
        pipeline: setup.tuning.pipeline,
    };
    Stopwatch::new(now, seat, state.executed())
}

impl<A: StateMachine, R> Replica<A, R> {
    /// Votes count even if consensus has no more use for them, but not if they are too far ahead.
    pub(crate) fn sighting(&self, message: &ConsensusMessage, timing: Timing) -> Option<Sighting> {
        let (vote, batch) = match message {
            ConsensusMessage::Proposal(proposal) => (&proposal.prepare, Some(&proposal.batch)),
            ConsensusMessage::Vote(vote) => (vote, None),
            _ => return None,
        };
        let term = (self.pbft.epoch(), self.pbft.view());
        let is_settled = vote.body.slot <= self.pbft.stable_slot();
        let counts = timing == Timing::Now || is_settled;
        (counts && (vote.body.epoch, vote.body.view) == term).then(|| Sighting {
            vote: vote.body,
            batch: batch.cloned(),
        })
    }

    /// `step` is what consensus made of the message. A proposal that got no vote from us counts
    /// as absent, or a leader could make us look slow and leave us without an excuse.
    pub(crate) fn time(
        &mut self,
        arrived: Duration,
        from: ReplicaId,
        sighting: Sighting,
        step: &beware_pbft::Effects,
    ) {
        let Sighting { vote, .. } = sighting;
        let Some(sender) = self.state.configuration().position(from) else {
            return;
        };
        if let Some(batch) = &sighting.batch {
            if !(step.promises.iter()).any(|it| matches!(it, Promise::Accepted { .. })) {
                return;
            }
            self.time_waits(arrived, batch);
            self.stopwatch.proposal(arrived, vote.slot, vote.digest);
        }
        (self.stopwatch).vote(arrived, sender, vote.slot, vote.phase, vote.digest);
    }

    /// A forgery shows only once the votes would make a quorum, after it has been timed.
    pub(crate) fn strike_out(&mut self, forged: &[(ReplicaId, Vote)]) {
        for (from, vote) in forged {
            if let Some(sender) = self.state.configuration().position(*from) {
                self.stopwatch.forged(sender, vote.slot, vote.phase);
            }
        }
    }

    fn time_waits(&mut self, proposed: Duration, batch: &Batch) {
        let (me, requests) = (self.id(), batch.requests());
        let wait = |request| Some(proposed.saturating_sub(self.pool.arrival(request)?));
        let is_own = |request: &&_| matches!(request, Request::Report(its) if its.signer == me);
        if let Some(wait) = requests.iter().find(is_own).and_then(wait) {
            let undue = wait.saturating_sub(self.report_wait(proposed - wait));
            self.stopwatch.own_request_waited(undue);
        }
        // Behind a full batch, waiting is nobody's fault.
        if batch.size_bytes() < MAX_BATCH_BYTES / 2 {
            // A new request that is not here yet has overtaken its own copy. Old ones are padding.
            let is_new = |request| self.state.fate(request) == Fate::New;
            let waited = |it| wait(it).or_else(|| is_new(it).then_some(Duration::ZERO));
            let clients = (requests.iter()).filter(|it| matches!(it, Request::Client(_)));
            let mut waits: Vec<_> = clients.filter_map(waited).take(MAX_TIMED).collect();
            waits.sort_unstable();
            if let Some(median) = waits.get(waits.len() / 2) {
                self.stopwatch.client_requests_waited(*median);
            }
        }
    }

    /// Tells the stopwatch who answers probes, and how fast.
    pub(crate) fn share_round_trips(&mut self) {
        let members = self.state.configuration().members();
        (self.stopwatch).set_round_trips(|member| self.monitor.round_trip(members[member].id));
    }
}
