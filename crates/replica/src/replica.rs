//! The replica's parts, and the way in for messages and time.

use std::{sync::Arc, time::Duration};

use beware_app::StateMachine;
use beware_monitor::{Monitor, Stopwatch};
use beware_pbft::{Pbft, Timing};
use beware_types::{
    Callers, Chain, Configuration, ConsensusMessage, Digest, Epoch, Incarnation, Membership,
    PeerMessage, ReplicaId, Round, Signer, Slot, Tuning, View,
};

use crate::{
    Directory, Effects, EpochInfo, EpochPromise,
    backlog::Backlog,
    catch_up::CatchUp,
    checkpoints::Checkpoints,
    intake,
    planning::Planner,
    pool::Pool,
    proposer::Proposer,
    reporter::Reporter,
    state::{Control, State},
    watchdog::Watchdog,
};

/// The pace of standings, retransmissions and catch-up.
const TICK: Duration = Duration::from_millis(500);

/// Who a replica is, and the cluster's settings.
#[derive(Clone, Debug)]
pub struct Setup {
    /// Its identity.
    pub signer: Signer,
    /// Of the data directory that the replica runs from.
    pub incarnation: Incarnation,
    /// The configuration of epoch 0.
    pub genesis: Configuration,
    /// The clients and administrators that the cluster was founded with.
    pub callers: Callers,
    /// The digest of the application before the first slot, if the cluster began with a backup.
    pub origin: Option<Digest>,
    /// The protocol's adjustable numbers.
    pub tuning: Tuning,
}

impl Setup {
    /// The chain of no steps.
    pub fn founding(&self) -> Chain {
        let members = Membership::founding(&self.genesis, self.callers.clone());
        Chain::new(self.signer.cluster, members)
    }

    pub(crate) fn consensus(&self, control: &Control) -> Pbft {
        let epoch = &control.epoch;
        let pbft = Pbft::new(
            self.signer.clone(),
            epoch.epoch,
            epoch.configuration.clone(),
            epoch.base,
            2 * self.tuning.checkpoint_interval,
        );
        if control.voters.of(self.signer.id) == self.incarnation {
            pbft
        } else {
            pbft.abstaining()
        }
    }
}

/// How far a replica has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// The epoch in force.
    pub epoch: Epoch,
    /// The view that it is in, or waits to see started.
    pub view: View,
    /// False during a view change.
    pub view_started: bool,
    /// The open round.
    pub round: Round,
    /// The latest certified checkpoint.
    pub stable: Slot,
    /// The last slot that it has run.
    pub executed: Slot,
}

/// The slot in which a change was approved, and whether it is sealed.
type ChangeStage = (Slot, bool);

/// A replica of the application `A`. `R` is the way back to a client. [`Recovery`](crate::Recovery)
/// makes one.
#[derive(Debug)]
pub struct Replica<A, R> {
    pub(crate) setup: Setup,
    pub(crate) state: State<A>,
    pub(crate) pbft: Pbft,
    pub(crate) pool: Pool<R>,
    pub(crate) backlog: Backlog,
    pub(crate) checkpoints: Checkpoints<A>,
    pub(crate) monitor: Monitor,
    pub(crate) stopwatch: Stopwatch,
    pub(crate) proposer: Proposer,
    pub(crate) watchdog: Watchdog,
    pub(crate) catch_up: CatchUp,
    pub(crate) reporter: Reporter,
    pub(crate) planner: Planner,
    pub(crate) directory: Arc<Directory>,
    /// The member list and the change to which the parts above have been adjusted.
    pub(crate) followed: (Chain, Option<Slot>),
    pub(crate) answered: Option<ChangeStage>,
    pub(crate) is_resigning: bool,
    pub(crate) is_halted: bool,
    /// The position to which the parts above have been adjusted.
    pub(crate) noted: Position,
    pub(crate) next_tick: Duration,
}

impl<A: StateMachine, R> Replica<A, R> {
    /// Handles a message that the channel has shown to be from the member `from`.
    ///
    /// The driver answers pings itself, and notes when a message `arrived`, so that a busy replica
    /// does not pass for a long link.
    pub fn receive(
        &mut self,
        now: Duration,
        arrived: Duration,
        from: ReplicaId,
        message: PeerMessage,
        effects: &mut Effects<A, R>,
    ) {
        if !self.is_peer(from) || (self.is_halted && !self.heeds_while_halted(from, &message)) {
            return;
        }
        self.monitor.queued(now, now.saturating_sub(arrived));
        match message {
            PeerMessage::Consensus(message) => {
                self.on_consensus(arrived, from, message, effects);
                self.settle(now, effects);
            }
            PeerMessage::Requests(requests) => self.on_requests(now, from, requests),
            PeerMessage::FetchLog(slot) => self.on_fetch_log(from, slot, effects),
            PeerMessage::Log(decisions) => self.on_log(now, from, decisions, effects),
            PeerMessage::LogTrimmed(slot) => self.on_log_trimmed(slot, effects),
            PeerMessage::FetchChain(version) => self.on_fetch_chain(from, version, effects),
            PeerMessage::Chain(steps) => self.on_chain(from, steps, effects),
            PeerMessage::WantSnapshot(after) => self.on_want_snapshot(after, effects),
            PeerMessage::Resign(epoch, view) => {
                self.on_resign(from, (epoch, view), effects);
                self.settle(now, effects);
            }
            PeerMessage::Pong(echo) => self.monitor.answer(arrived, from, echo),
            PeerMessage::Ping(_) => {}
        }
    }

    /// Does whatever is due, and returns when to be called again at the latest. Call it after
    /// handing over all that has arrived, so that requests share a slot.
    pub fn poll(&mut self, now: Duration, effects: &mut Effects<A, R>) -> Duration {
        if self.is_halted {
            return self.seek_state(now, effects);
        }
        if now >= self.next_tick {
            self.next_tick = now + TICK;
            self.step(effects, Pbft::tick);
            self.settle(now, effects);
            if self.is_halted {
                return self.next_tick;
            }
            self.fetch_if_behind(effects);
            self.rejoin_if_due(now, effects);
            self.answer_change(now, true, effects);
            self.resign_if_due(effects);
            self.share_round_trips();
        }
        effects.probes.extend(self.monitor.probe(now));
        // Only a lone replica moves here without hearing from anyone.
        let mut before = None;
        let mut deadlines = [None; 3];
        while !self.is_halted && before.replace(self.noted) != Some(self.noted) {
            self.answer_change(now, false, effects);
            self.plan_if_due(effects);
            deadlines = [
                self.report_if_due(now, effects),
                self.watch_leader(now, effects),
                self.propose_if_due(now, effects),
            ];
            self.settle(now, effects);
        }
        // A change of members has just made a probe due, if one has run above.
        let routine = self.next_tick.min(self.monitor.due()).max(now);
        deadlines.into_iter().flatten().fold(routine, Duration::min)
    }

    /// How far the replica has come.
    pub fn position(&self) -> Position {
        Position::of(&self.state, &self.pbft)
    }

    /// The epoch in force.
    pub fn epoch(&self) -> &EpochInfo {
        &self.state.control.epoch
    }

    /// What the planner remembers, as of the last slot executed.
    pub fn memory(&self) -> beware_reconfig::Memory {
        beware_reconfig::Memory::decode(self.state.control.rounds.memory())
    }

    /// The application, after the last slot executed.
    pub fn app(&self) -> &A {
        &self.state.app
    }

    /// The promises that still bind. Once the log is durable, they can replace all earlier ones.
    pub fn promises(&self) -> impl Iterator<Item = EpochPromise> + use<A, R> {
        let epoch = self.pbft.epoch();
        let promises = self.pbft.promises().into_iter();
        promises.map(move |promise| EpochPromise { epoch, promise })
    }

    pub(crate) fn id(&self) -> ReplicaId {
        self.setup.signer.id
    }

    pub(crate) fn on_consensus(
        &mut self,
        arrived: Duration,
        from: ReplicaId,
        message: ConsensusMessage,
        effects: &mut Effects<A, R>,
    ) {
        if let ConsensusMessage::Standing(standing) = &message {
            self.catch_up.hear(from, standing.executed);
        }
        let timing = self.pbft.timing(&message);
        if timing == Timing::Later {
            return self.backlog.push(from, message);
        }
        let sighting = self.sighting(&message, timing);
        let is_valid = |batch: &_| intake::is_valid(batch, &self.state, &self.pool);
        let mut step = beware_pbft::Effects::default();
        self.pbft.receive(from, message, is_valid, &mut step);
        if let Some(sighting) = sighting {
            self.time(arrived, from, sighting, &step);
        }
        self.strike_out(&step.forged);
        effects.absorb(self.pbft.epoch(), step);
    }

    /// Runs one step of consensus.
    pub(crate) fn step(
        &mut self,
        effects: &mut Effects<A, R>,
        action: impl FnOnce(&mut Pbft, &mut beware_pbft::Effects),
    ) {
        let mut step = beware_pbft::Effects::default();
        action(&mut self.pbft, &mut step);
        self.strike_out(&step.forged);
        effects.absorb(self.pbft.epoch(), step);
    }
}

impl Position {
    pub(crate) fn of<A: StateMachine>(state: &State<A>, pbft: &Pbft) -> Self {
        Self {
            epoch: state.epoch(),
            view: pbft.view(),
            view_started: pbft.view_started(),
            round: state.control.rounds.open(),
            stable: pbft.stable_slot(),
            executed: state.executed(),
        }
    }
}
