//! What administrators ask of the cluster itself, and what they hear back.

use std::fmt;

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{
    Amendment, ClusterId, Configuration, Epoch, Incarnation, Membership, PublicKey, Refusal,
    ReplicaId, SecretKey, Signable, Signature, Slot, Weight, claim::Claim, signed::signing_digest,
};

/// The operation of a [request to the cluster](crate::ClientRequest::is_order).
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub enum Order {
    /// Changes nothing. Clients may ask it too.
    Look,
    /// Counts the sender's signature, in place of any earlier approval of theirs.
    Approve(Motion, Signature),
    /// Takes the sender's approval back.
    Withdraw,
    /// Has every replica store a snapshot of this slot or a later one.
    Snapshot,
}

/// Something that takes the approval of enough administrators.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub enum Action {
    /// Changes the member list.
    Amend(Amendment),
    /// Stops the planner from moving the leader and the weights, after setting those given.
    Pin(Option<ReplicaId>, Option<Vec<Weight>>),
    /// Lets the planner move them again.
    Unpin,
    /// Drops the change that is under way.
    Cancel,
}

/// What an administrator signs.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Motion {
    /// Of the member list that it is meant for.
    pub version: u64,
    /// What is to happen.
    pub action: Action,
}

impl Signable for Motion {
    const TAG: &'static str = "beware/motion";
}

impl Motion {
    /// The order by which the holder of `key` approves it.
    pub fn approve(self, cluster: ClusterId, key: &SecretKey) -> Order {
        let signature = key.sign(signing_digest(cluster, &self));
        Order::Approve(self, signature)
    }

    /// Whether `signature` is the approval of the holder of `key`.
    pub fn is_approved(&self, cluster: ClusterId, key: PublicKey, signature: Signature) -> bool {
        let digest = signing_digest(cluster, self);
        Claim {
            key,
            digest,
            signature,
        }
        .holds()
    }
}

/// A replica's answer to the roll call before a change: it is there, and has caught up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Presence {
    /// The slot in which the change was approved.
    pub opened: Slot,
    /// The data directory that will vote.
    pub incarnation: Incarnation,
    /// The signer's, since a newcomer's is not in the member list yet.
    pub key: PublicKey,
}

impl Signable for Presence {
    const TAG: &'static str = "beware/presence";
}

/// The result of an [`Order`].
pub type Ruling = Result<Overview, Refusal>;

/// How things stand after an order.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Overview {
    /// The slot that ran the order.
    pub slot: Slot,
    /// The epoch of that slot.
    pub epoch: Epoch,
    /// That epoch's weights and leaders.
    pub configuration: Configuration,
    /// Whether the planner must leave them alone.
    pub is_pinned: bool,
    /// The member list in force.
    pub membership: Membership,
    /// Those that wait for more administrators.
    pub approvals: Vec<(PublicKey, Action)>,
    /// The change that has been approved, and is not in force yet.
    pub underway: Option<Underway>,
    /// The last change that is over: the slot in which it was approved, and how it ended.
    pub ended: Option<(Slot, Ending)>,
}

/// An approved change.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Underway {
    /// The slot in which it was approved.
    pub opened: Slot,
    /// What is to happen.
    pub action: Action,
    /// The new replica, until it has caught up.
    pub awaited: Option<ReplicaId>,
}

/// What became of an approved change.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub enum Ending {
    /// It is in force.
    Applied,
    /// The administrators dropped it.
    Cancelled,
    /// Without these replicas, which missed the roll call, it would have left no quorum or leader.
    Absent(Vec<ReplicaId>),
}

impl fmt::Display for Action {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Amend(amendment) => amendment.fmt(out),
            Self::Pin(leader, weights) => {
                out.write_str("pin the leader")?;
                (leader.iter()).try_for_each(|leader| write!(out, " (replica {leader})"))?;
                out.write_str(" and the weights")?;
                weights.iter().try_for_each(|weights| {
                    let weights = Vec::from_iter(weights.iter().map(Weight::to_string));
                    write!(out, " ({})", weights.join(","))
                })
            }
            Self::Unpin => out.write_str("unpin the leader and the weights"),
            Self::Cancel => out.write_str("cancel the change that is under way"),
        }
    }
}
