//! Watches the replica from its own thread, and posts what it sees. It changes nothing, and adds
//! a few counts to each slot.

mod timeline;
mod vitals;

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use beware_app::StateMachine;
use beware_observe::{Board, Bulletin, Tally};
use beware_replica::{Event, Planned, Replica, Setup};
use beware_types::{
    ConsensusMessage, Decision, Digest, Insight, Latency, PeerMessage, Readiness, ReplicaId,
    ReplicaStatus, Request, Slot, Survey,
};
use tracing::{info, warn};

use self::{
    timeline::Timeline,
    vitals::{Pulse, Vitals},
};
use crate::history::{History, unix_us};

const POST_EVERY: Duration = Duration::from_millis(250);

#[derive(Debug)]
pub(crate) struct Observer {
    pub(crate) history: History,
    board: Board,
    vitals: Vitals,
    timeline: Timeline,
    tally: Tally,
    /// The latest, whatever its epoch.
    survey: Option<Arc<Survey>>,
    readiness: Readiness,
    diverged_at: Option<Slot>,
    next_post: Duration,
}

impl Observer {
    pub(crate) fn new(history: History, board: Board, setup: &Setup) -> Self {
        Self {
            history,
            board,
            vitals: Vitals::new(setup.signer.id, setup.tuning),
            timeline: Timeline::new(setup.tuning),
            tally: Tally::default(),
            survey: None,
            readiness: Readiness::Starting,
            diverged_at: None,
            next_post: Duration::ZERO,
        }
    }

    /// Only a standing counts. An echo shows the peer's network alive, and not its replica.
    pub(crate) fn heard(&mut self, now: Duration, from: ReplicaId, message: &PeerMessage) {
        if let PeerMessage::Consensus(ConsensusMessage::Standing(standing)) = message {
            self.vitals.heard(now, from, standing.executed);
        }
    }

    pub(crate) fn decided(&mut self, decision: &Decision) {
        self.tally.slots += 1;
        let vote = decision.commits.body;
        for request in decision.batch.requests() {
            match request {
                Request::Client(_) => self.tally.requests += 1,
                Request::Report(report) => {
                    if let Some(latency_us) = self.history.reported(&vote, report) {
                        self.timeline.reported((vote.epoch, vote.view), latency_us);
                    }
                }
                Request::Rejoin(rejoin) if rejoin.body.epoch == vote.epoch => {
                    self.history.asked_to_rejoin(vote.epoch, rejoin.signer);
                }
                _ => {}
            }
        }
    }

    pub(crate) fn planned(&mut self, planned: &Planned) {
        self.tally.plans += 1;
        self.survey.clone_from(&planned.survey);
        let change = (planned.endorsement.as_ref()).and_then(|it| it.change.as_ref());
        if let Some(survey) = &planned.survey {
            self.history.planned(survey, change);
        }
    }

    pub(crate) fn note(&mut self, event: &Event) {
        match *event {
            Event::Led { epoch, latency } => {
                self.history.led(epoch, latency);
                self.timeline.led(epoch, latency.as_micros() as u64);
                self.tally.consensus.add(latency);
            }
            Event::Suspected { .. } => self.tally.suspicions += 1,
            Event::ViewStarted { .. } => self.tally.views_begun += 1,
            Event::UnequalEndorsement { .. } => self.tally.unequal_endorsements += 1,
            Event::Diverged(slot) => {
                self.tally.divergences += 1;
                (self.diverged_at, self.next_post) = (Some(slot), Duration::ZERO);
            }
        }
    }

    /// Posts a bulletin if one is due. The replica's effects must have been carried out.
    pub(crate) fn look<A: StateMachine, R>(
        &mut self,
        now: Duration,
        replica: &Replica<A, R>,
        sites: &Arc<BTreeMap<ReplicaId, String>>,
    ) {
        if now < self.next_post {
            return;
        }
        self.next_post = now + POST_EVERY;
        let (position, configuration) = (replica.position(), &replica.epoch().configuration);
        let pulse = Pulse {
            executed: position.executed,
            is_voting: replica.is_voting(),
            is_waiting: replica.waiting_requests() > 0 || !position.view_started,
        };
        let readiness = match self.vitals.assess(now, configuration, pulse) {
            _ if replica.is_halted() => Readiness::Recovering,
            _ if !replica.is_member() => Readiness::Unlisted,
            readiness => readiness,
        };
        self.announce(readiness);
        let (term, expected) = ((position.epoch, position.view), self.expected(replica));
        self.timeline.sample(now, unix_us() / 1000, term, expected);
        if let Some(status) = self.status(now, replica, Digest([0; 32])) {
            let round_trip = |id| Some((id, replica.round_trip(id)?));
            self.board.post(Bulletin {
                status,
                tally: self.tally.clone(),
                waiting: replica.waiting_requests(),
                sites: sites.clone(),
                members_version: replica.chain().head().version,
                round_trips: configuration.ids().filter_map(round_trip).collect(),
            });
        }
    }

    pub(crate) fn status<A: StateMachine, R>(
        &mut self,
        now: Duration,
        replica: &Replica<A, R>,
        state_digest: Digest,
    ) -> Option<ReplicaStatus> {
        let position = replica.position();
        let (current, earlier) = self.history.up_to(position.epoch)?;
        let insight = Insight {
            readiness: self.readiness,
            unheard: self.vitals.unheard(now, &current.configuration).collect(),
            latency: Latency {
                measured_us: self.timeline.latest(now, (position.epoch, position.view)),
                ..self.expected(replica)
            },
            timeline: self.timeline.points(),
            survey: self.survey.clone(),
            is_pinned: replica.is_pinned(),
            diverged_at: self.diverged_at,
        };
        Some(ReplicaStatus {
            view: position.view,
            round: position.round,
            executed: position.executed,
            stable: position.stable,
            state_digest,
            unequal_endorsements: self.tally.unequal_endorsements,
            voting: replica.is_voting(),
            current,
            earlier,
            insight,
        })
    }

    /// By the latest plan, or until there is one in this epoch, by the plan behind it.
    fn expected<A: StateMachine, R>(&self, replica: &Replica<A, R>) -> Latency {
        let epoch = replica.epoch();
        let (predicted_us, floor_us) = match &self.survey {
            Some(it) if it.epoch == epoch.epoch => (it.findings.current_us, it.floor_us),
            _ => (epoch.predicted_us, epoch.floor_us),
        };
        Latency {
            measured_us: None,
            predicted_us,
            floor_us,
        }
    }

    fn announce(&mut self, readiness: Readiness) {
        match (std::mem::replace(&mut self.readiness, readiness), readiness) {
            (was, is) if was == is => {}
            (_, Readiness::Ready) => info!("ready"),
            (Readiness::Ready, _) => warn!("not ready: {}", readiness.describe()),
            _ => info!("not ready: {}", readiness.describe()),
        }
    }
}
