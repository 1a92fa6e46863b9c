//! What a replica makes of its cluster: whether it can serve, how fast it is, and why.

use std::sync::Arc;

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{Epoch, LatencyMatrix, ReplicaId, Round, Slot};

/// The part of a status that explains the rest. Nothing in consensus depends on it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Insight {
    /// Whether it can serve.
    pub readiness: Readiness,
    /// The members that it has not heard from lately.
    pub unheard: Vec<ReplicaId>,
    /// The latest figures of the epoch in force.
    pub latency: Latency,
    /// About one for each second of the last few minutes, oldest first.
    pub timeline: Vec<(u64, Latency)>,
    /// From the last plan that this process made.
    pub survey: Option<Arc<Survey>>,
    /// Whether administrators have fixed the leader and the weights.
    pub is_pinned: bool,
    /// The last slot at which this process found its state to differ from the certified one.
    pub diverged_at: Option<Slot>,
}

/// Whether a replica can serve, or what stands in the way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Readiness {
    /// It is reading its data directory.
    #[default]
    Starting,
    /// Nothing stands in the way.
    Ready,
    /// Those that it hears weigh less than the threshold.
    NoQuorum,
    /// Its peers are well ahead.
    CatchingUp,
    /// It has lost its data, and has no vote yet.
    Rejoining,
    /// It hears a quorum, but nothing is decided.
    Stalled,
    /// The thread that orders requests is stuck.
    Unresponsive,
    /// Its state is not the cluster's, and it waits for a peer's snapshot.
    Recovering,
    /// Its key is not in the member list: not yet, or no longer.
    Unlisted,
}

impl Readiness {
    /// Every value. The wire numbers them in this order.
    pub const ALL: [Self; 9] = [
        Self::Starting,
        Self::Ready,
        Self::NoQuorum,
        Self::CatchingUp,
        Self::Rejoining,
        Self::Stalled,
        Self::Unresponsive,
        Self::Recovering,
        Self::Unlisted,
    ];

    /// Its name in JSON and metrics.
    pub fn name(self) -> &'static str {
        match self {
            Self::Starting => "starting",
            Self::Ready => "ready",
            Self::NoQuorum => "no_quorum",
            Self::CatchingUp => "catching_up",
            Self::Rejoining => "rejoining",
            Self::Stalled => "stalled",
            Self::Unresponsive => "unresponsive",
            Self::Recovering => "recovering",
            Self::Unlisted => "unlisted",
        }
    }

    /// A few words for people.
    pub fn describe(self) -> &'static str {
        match self {
            Self::Starting => "starting",
            Self::Ready => "ready",
            Self::NoQuorum => "no quorum in reach",
            Self::CatchingUp => "catching up",
            Self::Rejoining => "rejoining, no vote yet",
            Self::Stalled => "stalled, nothing is decided",
            Self::Unresponsive => "its ordering thread is stuck",
            Self::Recovering => "without a sound state, waiting for a snapshot",
            Self::Unlisted => "not in the member list",
        }
    }
}

/// The time from proposal to decision at the leader.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Latency {
    /// The leader has its own median. A backup has the figure in the leader's report.
    pub measured_us: Option<u64>,
    /// What the planner expects of the leader and weights in force.
    pub predicted_us: Option<u64>,
    /// What no leader and weights could beat.
    pub floor_us: Option<u64>,
}

/// What the planner made of one round's reports.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Survey {
    /// The epoch that was in force.
    pub epoch: Epoch,
    /// The round of the reports.
    pub round: Round,
    /// What it holds against that epoch's configuration.
    pub findings: Findings,
    /// What no leader and weights could beat.
    pub floor_us: Option<u64>,
    /// Whose rows and columns the matrices have.
    pub members: Vec<ReplicaId>,
    /// Round trips of a message the size of a vote.
    pub reported: LatencyMatrix,
    /// The same, as the planner believes them.
    pub sanitized: LatencyMatrix,
}

/// What a plan holds against the configuration in force.
#[derive(Clone, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Findings {
    /// Its predicted latency. Absent if no quorum is in reach of its leader.
    pub current_us: Option<u64>,
    /// The members whose reports were not believed.
    pub suspects: Vec<ReplicaId>,
    /// The members that are penalised for late votes.
    pub late_voters: Vec<ReplicaId>,
    /// The members that are penalised as leaders.
    pub slow_leaders: Vec<ReplicaId>,
    /// The members that are cut off from all but f others.
    pub unreachable: Vec<ReplicaId>,
}

/// Why an epoch began, as far as one replica saw it.
#[derive(Clone, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Reason {
    /// Set if the replica itself made the plan that was adopted.
    pub plan: Option<Findings>,
    /// The members that had asked for their vote back.
    pub rejoined: Vec<ReplicaId>,
    /// What administrators had ordered, in words.
    pub ordered: Option<String>,
}
