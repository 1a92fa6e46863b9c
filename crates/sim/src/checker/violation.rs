//! The ways in which a run can fail.

use beware_types::{Epoch, ReplicaId, Slot, View};

/// A broken promise of the protocol.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Violation {
    #[error("replicas executed different batches in slot {0}")]
    Disagreement(Slot),
    #[error("replica {0} executed slot {1} without a quorum's commits for its batch")]
    Undecided(ReplicaId, Slot),
    #[error("slot {0} was executed outside the epoch that it belongs to")]
    VoidSlot(Slot),
    #[error("replica {0} entered an epoch {1} that is not the others', not valid or not planned")]
    FalseEpoch(ReplicaId, Epoch),
    #[error("replica {0} voted for two batches in slot {1} of one view")]
    Equivocation(ReplicaId, Slot),
    #[error("replica {0} voted in view {1}, which it had left")]
    VoteInOldView(ReplicaId, View),
    #[error("replica {0} left its commit for slot {1} out of a view change")]
    ForgottenCommit(ReplicaId, Slot),
    #[error("replica {0} voted to replace the batch that an earlier view chose for slot {1}")]
    Overturned(ReplicaId, Slot),
    #[error("replica {0} ran a request twice, or passed over an acknowledged one")]
    NotExactlyOnce(ReplicaId),
    #[error("replica {0} has caught up, but lacks an acknowledged request")]
    LostWrite(ReplicaId),
    #[error("replica {0} gave a request another result than it had before")]
    TwoResults(ReplicaId),
    #[error("the clients' history is not linearizable")]
    NotLinearizable,
    #[error("replica {0} has another state after slot {1} than the others")]
    Divergence(ReplicaId, Slot),
    #[error("replica {0} answered a client or voted after it had found its state to be wrong")]
    NotHalted(ReplicaId),
    #[error("replica {0} voted in epoch {1}, which does not list its key")]
    Outsider(ReplicaId, Epoch),
    #[error("replica {0} proposed in epoch {1} what was signed for another member list")]
    StaleRequest(ReplicaId, Epoch),
    #[error("replica {0} signed or believed a version {1} of the member list that is not the one")]
    ForkedChain(ReplicaId, u64),
    #[error("epoch {0} began with a change that too few administrators had approved")]
    Unapproved(Epoch),
    #[error("epoch {0} began although its newcomer or a quorum had not answered the roll call")]
    NoRollCall(Epoch),
    #[error("epoch {0} does not have the leader or the weights that were pinned")]
    BrokenPin(Epoch),
    #[error("slot {0} holds a request of a client that is not listed")]
    UnlistedClient(Slot),
    #[error("replica {0} took a forged snapshot")]
    FalseSnapshot(ReplicaId),
    #[error("replica {0} cannot use its own disk: {1}")]
    Unreadable(ReplicaId, String),
    #[error("a valid configuration was refused: {0}")]
    Refused(String),
    #[error("the awaited condition did not come about in time")]
    NoProgress,
    #[error("the faults ended, but {0}")]
    Stuck(&'static str),
    #[error("panic: {0}")]
    Panic(String),
}
