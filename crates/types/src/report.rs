//! What replicas put into the log to steer the configuration.

use borsh::{BorshDeserialize, BorshSerialize};
use bytes::Bytes;

use crate::{Epoch, ReplicaId, Round, Signable, Timings, View, Weight};

/// Median round trips to one peer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Link {
    /// The other end.
    pub peer: ReplicaId,
    /// For a message the size of a typical proposal.
    pub proposal_rtt_us: u32,
    /// For a message the size of a vote.
    pub vote_rtt_us: u32,
}

/// One replica's measurements.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Report {
    /// The round that it is for.
    pub round: Round,
    /// Set on a replica's second report of a round, which says that it has waited long enough.
    pub repeat: bool,
    /// The sender's epoch and view, from which the planner learns who leads.
    pub epoch: Epoch,
    /// The view within `epoch`.
    pub view: View,
    /// The view in which it saw the epoch before end. That can come sooner than any report.
    pub former_view: View,
    /// The latest round that the sender has finished planning for.
    pub planned: Option<Round>,
    /// The peers that answer. The others are unreachable.
    pub links: Vec<Link>,
    /// Of `epoch` and `view`. Absent until it has seen enough slots there.
    pub timings: Option<Timings>,
    /// By how much its measurements vary.
    pub noise_us: u32,
}

impl Signable for Report {
    const TAG: &'static str = "beware/report";
}

/// A replica's support for the plan made from `round`.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Endorsement {
    /// The epoch that the plan was made in.
    pub epoch: Epoch,
    /// The round that it was made from.
    pub round: Round,
    /// What the planner is to remember from now on. Only the planner reads it.
    pub memory: Bytes,
    /// If present, it ends `epoch`.
    pub change: Option<Change>,
}

/// The configuration that a plan asks for.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Change {
    /// In the members' order.
    pub weights: Vec<Weight>,
    /// Every member, in the order in which they are to lead.
    pub leaders: Vec<ReplicaId>,
    /// The consensus latency that the plan expects.
    pub predicted_us: u64,
    /// The latency that no weighting could beat.
    pub floor_us: u64,
}

impl Signable for Endorsement {
    const TAG: &'static str = "beware/endorsement";
}
