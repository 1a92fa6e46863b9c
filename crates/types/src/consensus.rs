//! The messages of weighted PBFT.

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{Batch, Certificate, Digest, Epoch, Signable, Signed, Slot, View};

/// The two rounds of voting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, BorshSerialize, BorshDeserialize)]
pub enum Phase {
    /// For the leader's proposal.
    Prepare,
    /// For a batch that a quorum has prepared.
    Commit,
}

/// A vote for the batch with this digest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Vote {
    /// Which of the slot's two votes it is.
    pub phase: Phase,
    /// The epoch that it counts in.
    pub epoch: Epoch,
    /// The view that it counts in.
    pub view: View,
    /// The place that the batch is to take.
    pub slot: Slot,
    /// The batch's.
    pub digest: Digest,
}

impl Signable for Vote {
    const TAG: &'static str = "beware/vote";
}

/// The pre-prepare: a batch, with the leader's own prepare for it.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Proposal {
    /// Names the slot and the batch's digest.
    pub prepare: Signed<Vote>,
    /// What is proposed.
    pub batch: Batch,
}

/// A decided batch, with the commits that prove it.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Decision {
    /// A quorum's, for the batch's digest.
    pub commits: Certificate<Vote>,
    /// What was decided.
    pub batch: Batch,
}

impl Decision {
    /// The slot that was decided.
    pub fn slot(&self) -> Slot {
        self.commits.body.slot
    }
}

/// The digest of the replicated state after `slot`. After an epoch's last slot, `epoch` is the
/// one that begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Checkpoint {
    /// The epoch in force after the slot.
    pub epoch: Epoch,
    /// The last slot executed.
    pub slot: Slot,
    /// Covers the epoch, members, sessions and application.
    pub digest: Digest,
}

impl Signable for Checkpoint {
    const TAG: &'static str = "beware/checkpoint";
}

/// Where a replica stands. Sent at intervals, so that peers can supply what it lacks, and at once
/// when it suspects the leader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Standing {
    /// The epoch that it is in.
    pub epoch: Epoch,
    /// The view that it is in, or has entered.
    pub view: View,
    /// False while it waits for the leader's [`NewView`].
    pub view_started: bool,
    /// Above `view` when it suspects the leader.
    pub wanted_view: View,
    /// The slot of its latest certified checkpoint.
    pub stable: Slot,
    /// The last slot that it has run.
    pub executed: Slot,
}

/// The latest view in which a replica prepared a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct PreparedClaim {
    /// The slot.
    pub slot: Slot,
    /// That view.
    pub view: View,
}

/// What a replica brings into `view`, having left all earlier ones.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct ViewClaim {
    /// The epoch of the view.
    pub epoch: Epoch,
    /// The view that it has entered.
    pub view: View,
    /// The slot of its latest certified checkpoint.
    pub stable: Slot,
    /// A hint that spares others from voting again on slots that everyone has.
    pub executed: Slot,
    /// The slots past `stable` that it prepared, in rising order.
    pub prepared: Vec<PreparedClaim>,
}

impl Signable for ViewClaim {
    const TAG: &'static str = "beware/view-claim";
}

/// The certificates behind one or more [`ViewClaim`]s.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Evidence {
    /// Absent until the epoch has a certified checkpoint.
    pub stable: Option<Certificate<Checkpoint>>,
    /// One for each claimed slot, in rising order.
    pub prepared: Vec<Certificate<Vote>>,
}

/// Sent to the leader of the view that a replica has entered.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct ViewChange {
    /// What it brings.
    pub claim: Signed<ViewClaim>,
    /// The proof of that.
    pub evidence: Evidence,
}

/// The leader's proof of what its view must carry over: a quorum's claims, and the certificates
/// for the highest of them.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct NewView {
    /// The epoch of the view.
    pub epoch: Epoch,
    /// The view that begins.
    pub view: View,
    /// In rising order of signer.
    pub claims: Vec<Signed<ViewClaim>>,
    /// The proof of the highest claims.
    pub evidence: Evidence,
}

/// A message between the PBFT instances of one epoch.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum ConsensusMessage {
    /// From the leader.
    Proposal(Proposal),
    /// A prepare or a commit.
    Vote(Signed<Vote>),
    /// The sender's vote for a state.
    Checkpoint(Signed<Checkpoint>),
    /// For a peer that lacks this certified checkpoint.
    Stable(Certificate<Checkpoint>),
    /// Where the sender stands.
    Standing(Standing),
    /// For the leader of a view that has yet to start.
    ViewChange(ViewChange),
    /// From that leader, to start it.
    NewView(NewView),
    /// Asks for a batch that a view change carries over.
    FetchBatch {
        /// The epoch of the view change.
        epoch: Epoch,
        /// The slot that is carried over.
        slot: Slot,
        /// The batch's.
        digest: Digest,
    },
    /// Answers `FetchBatch`.
    Batch {
        /// As asked.
        epoch: Epoch,
        /// As asked.
        slot: Slot,
        /// The one with that digest.
        batch: Batch,
    },
}

impl ConsensusMessage {
    /// The epoch that the message belongs to.
    pub fn epoch(&self) -> Epoch {
        match self {
            Self::Proposal(proposal) => proposal.prepare.body.epoch,
            Self::Vote(vote) => vote.body.epoch,
            Self::Checkpoint(checkpoint) => checkpoint.body.epoch,
            Self::Stable(certificate) => certificate.body.epoch,
            Self::Standing(standing) => standing.epoch,
            Self::ViewChange(change) => change.claim.body.epoch,
            Self::NewView(new_view) => new_view.epoch,
            Self::FetchBatch { epoch, .. } | Self::Batch { epoch, .. } => *epoch,
        }
    }
}
