//! What a replica says about itself. It is one replica's word, for people and scripts.

use crate::{Configuration, Digest, Epoch, Insight, Reason, ReplicaId, Round, Slot, View};

/// One replica's present state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReplicaStatus {
    /// The view within the current epoch.
    pub view: View,
    /// The open round of reports.
    pub round: Round,
    /// The last slot that it has run.
    pub executed: Slot,
    /// The slot of its latest certified checkpoint.
    pub stable: Slot,
    /// The digest of the application's state after `executed`.
    pub state_digest: Digest,
    /// Endorsements seen that differed from another for the same round. Above zero, a planner
    /// diverges or a member lies.
    pub unequal_endorsements: u64,
    /// False from the loss of its data until it has rejoined.
    pub voting: bool,
    /// The epoch in force.
    pub current: EpochStatus,
    /// The most recent epochs before it, oldest first.
    pub earlier: Vec<EpochStatus>,
    /// What it makes of all this.
    pub insight: Insight,
}

impl ReplicaStatus {
    /// Who leads the replica's present view.
    pub fn leader(&self) -> ReplicaId {
        self.current.configuration.leader(self.view)
    }
}

/// One epoch, as one replica saw it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EpochStatus {
    /// Its number.
    pub epoch: Epoch,
    /// Where it begins in the log.
    pub first_slot: Slot,
    /// When this replica entered the epoch, by its own clock.
    pub started_unix_ms: u64,
    /// Its members, weights and leaders.
    pub configuration: Configuration,
    /// What the plan behind the epoch expected. Epoch 0 has no plan.
    pub predicted_us: Option<u64>,
    /// What that plan found that no weights could beat.
    pub floor_us: Option<u64>,
    /// The slots that this process proposed and saw decided in the epoch.
    pub led_slots: u64,
    /// Their median time from proposal to decision.
    pub consensus_p50_us: Option<u64>,
    /// Those of them that were decided in the last few seconds, oldest first.
    pub recent: Vec<LedSlot>,
    /// The last consensus latency that this process saw a leader of the epoch report.
    pub reported_us: Option<u64>,
    /// Why it began.
    pub reason: Reason,
}

/// A slot that a replica proposed and saw decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LedSlot {
    /// By the replica's own clock.
    pub decided_unix_us: u64,
    /// From proposal to decision.
    pub latency_us: u64,
}
