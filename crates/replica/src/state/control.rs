//! The epoch in force, how the next one begins, and when a checkpoint is due.

use beware_types::{
    Action, Batch, Chain, Checkpoint, Configuration, Digest, Endorsement, Epoch, ReplicaId, Round,
    Slot,
};
use borsh::{BorshDeserialize, BorshSerialize};

use super::{Rounds, council::Council, voters::Voters};

/// Large batches bring a checkpoint forward, since replicas hold every batch since the last one.
const CHECKPOINT_BYTES: u64 = 8 << 20;
/// So does time, so that a quiet cluster too finds a state that differs, and can replace it.
const CHECKPOINT_ROUNDS: u64 = 8;

/// An epoch, and the plan behind it.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct EpochInfo {
    /// Its number.
    pub epoch: Epoch,
    /// The last slot of the epoch before.
    pub base: Slot,
    /// Its members, weights and leaders.
    pub configuration: Configuration,
    /// What the plan expected. Absent if no plan chose this leader.
    pub predicted_us: Option<u64>,
    /// What the plan found that no weights could beat.
    pub floor_us: Option<u64>,
    /// Set if the epoch began on the administrators' order.
    pub ordered: Option<Action>,
}

/// The part of the state that is small enough to hash whole.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub(crate) struct Control {
    pub(crate) executed: Slot,
    pub(crate) epoch: EpochInfo,
    /// The order of leaders in the epoch before.
    pub(crate) former_leaders: Vec<ReplicaId>,
    pub(crate) rounds: Rounds,
    pub(crate) voters: Voters,
    pub(crate) council: Council,
    last_checkpoint: Slot,
    last_checkpoint_round: Round,
    bytes_since_checkpoint: u64,
}

impl Control {
    pub(super) fn genesis(configuration: Configuration) -> Self {
        let epoch = EpochInfo {
            epoch: Epoch(0),
            base: Slot(0),
            configuration,
            predicted_us: None,
            floor_us: None,
            ordered: None,
        };
        Self {
            executed: Slot(0),
            epoch,
            former_leaders: Vec::new(),
            rounds: Rounds::default(),
            voters: Voters::default(),
            council: Council::default(),
            last_checkpoint: Slot(0),
            last_checkpoint_round: Round(0),
            bytes_since_checkpoint: 0,
        }
    }

    pub(super) fn checkpoint(&self, chain: &Chain, sessions: Digest, app: Digest) -> Checkpoint {
        Checkpoint {
            epoch: self.epoch.epoch,
            slot: self.executed,
            digest: Digest::of("beware/state", &(self, chain.head(), sessions, app)),
        }
    }

    /// The quorum rule has the last word, so no planner can endanger safety.
    pub(super) fn adopt(&mut self, plan: &Endorsement) {
        if self.council.is_pinned {
            return self.rounds.finish_job();
        }
        let current = &self.epoch.configuration;
        if let Some(change) = &plan.change {
            let (weights, leaders) = (change.weights.clone(), change.leaders.clone());
            let Ok(configuration) = current.reweighted(weights, leaders) else {
                return;
            };
            self.begin_epoch(
                configuration,
                Some(change.predicted_us),
                Some(change.floor_us),
            );
        }
        self.rounds.conclude(plan);
    }

    /// Begins an epoch with the same weights, for the members that wait to vote again. They and the
    /// leaders known to be deposed go to the back. Later plans deal with any other that was.
    pub(super) fn renew(&mut self) {
        let current = &self.epoch.configuration;
        let weights = current.rule().weights().to_vec();
        if let Ok(configuration) = current.reweighted(weights, self.standing_leaders()) {
            self.continue_under(configuration);
        }
    }

    pub(super) fn standing_leaders(&self) -> Vec<ReplicaId> {
        let mut leaders = self.epoch.configuration.leaders().to_vec();
        let deposed = self.rounds.view_reached(&self.epoch).0 % leaders.len() as u64;
        leaders.rotate_left(deposed as usize);
        leaders.sort_by_key(|member| self.voters.is_waiting(*member));
        leaders
    }

    /// Begins an epoch that no plan has asked for.
    pub(super) fn continue_under(&mut self, next: Configuration) {
        let current = &self.epoch.configuration;
        let is_alike = next.members() == current.members() && next.f() == current.f();
        let is_as_planned =
            is_alike && next.rule() == current.rule() && next.leaders()[0] == current.leaders()[0];
        let predicted_us = self.epoch.predicted_us.filter(|_| is_as_planned);
        self.begin_epoch(next, predicted_us, self.epoch.floor_us.filter(|_| is_alike));
        // Its endorsements name the old epoch.
        self.rounds.finish_job();
    }

    fn begin_epoch(
        &mut self,
        configuration: Configuration,
        predicted_us: Option<u64>,
        floor_us: Option<u64>,
    ) {
        self.former_leaders = self.epoch.configuration.leaders().to_vec();
        self.epoch = EpochInfo {
            epoch: self.epoch.epoch.next(),
            base: self.executed,
            configuration,
            predicted_us,
            floor_us,
            ordered: None,
        };
        self.voters.admit();
    }

    pub(super) fn take_checkpoint(&mut self, batch: &Batch, interval: u64, is_asked: bool) -> bool {
        self.bytes_since_checkpoint += batch.size_bytes() as u64;
        let is_due = is_asked
            || self.epoch.base == self.executed
            || self.rounds.open().since(self.last_checkpoint_round) >= CHECKPOINT_ROUNDS
            || self.executed.since(self.last_checkpoint) >= interval
            || self.bytes_since_checkpoint >= CHECKPOINT_BYTES;
        if is_due {
            self.last_checkpoint = self.executed;
            self.last_checkpoint_round = self.rounds.open();
            self.bytes_since_checkpoint = 0;
        }
        is_due
    }
}
