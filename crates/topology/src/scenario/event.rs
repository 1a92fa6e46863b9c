//! One `[[event]]` table.

use std::{collections::BTreeSet, fmt, sync::Arc, time::Duration};

use beware_monitor::Lie;
use beware_types::{LatencyMatrix, ReplicaId};
use humantime::format_duration;

/// Something that holds from `start` up to, but not at, `end`.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    /// From the start of the run.
    pub start: Duration,
    /// `None` is the end of the run.
    pub end: Option<Duration>,
    /// Empty for a replay.
    pub replicas: BTreeSet<ReplicaId>,
    /// What happens.
    pub action: Action,
}

/// What the named replicas do, or what happens to them.
#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// Every link with a named end is really slower.
    Congest {
        /// How many times slower.
        factor: f64,
    },
    /// They bend their reports, as each other's accomplices.
    Lie {
        /// What they claim.
        lie: Lie,
        /// By how much.
        factor: f64,
    },
    /// They hold back every consensus message.
    Delay {
        /// For how long.
        by: Duration,
    },
    /// They neither vote nor propose.
    Silent,
    /// They tell half of their peers something else.
    Equivocate,
    /// They reach only each other.
    Partition,
    /// Their processes are dead.
    Crash,
    /// The links have these round trips, in the members' order.
    Replay {
        /// The latency file, as the scenario names it.
        file: String,
        /// Its round trips, in the members' order.
        matrix: Arc<LatencyMatrix>,
    },
}

impl Event {
    /// Whether `replica` is among its replicas.
    pub fn names(&self, replica: ReplicaId) -> bool {
        self.replicas.contains(&replica)
    }

    /// Whether it is in force at this time of the run.
    pub fn covers(&self, time: Duration) -> bool {
        self.start <= time && self.end.is_none_or(|end| time < end)
    }
}

impl Action {
    /// Its `kind` in a file.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Congest { .. } => "congest",
            Self::Lie { lie, .. } => match lie {
                Lie::Inflate => "inflate",
                Lie::Deflate => "deflate",
                Lie::InflateDeflate => "inflate-deflate",
            },
            Self::Delay { .. } => "delay",
            Self::Silent => "silent",
            Self::Equivocate => "equivocate",
            Self::Partition => "partition",
            Self::Crash => "crash",
            Self::Replay { .. } => "replay",
        }
    }

    /// Its `factor`, if its kind has one.
    pub fn factor(&self) -> Option<f64> {
        match self {
            Self::Congest { factor } | Self::Lie { factor, .. } => Some(*factor),
            _ => None,
        }
    }

    /// Whether the named replicas count against f.
    pub(super) fn is_fault(&self) -> bool {
        !matches!(self, Self::Congest { .. } | Self::Replay { .. })
    }
}

/// Such as `delay by 200ms (replicas 0, 3)`.
impl fmt::Display for Event {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.action.kind())?;
        match &self.action {
            Action::Congest { factor } | Action::Lie { factor, .. } => write!(out, " ×{factor}")?,
            Action::Delay { by } => write!(out, " by {}", format_duration(*by))?,
            Action::Replay { file, .. } => return write!(out, " {}", file.escape_debug()),
            _ => {}
        }
        let ids: Vec<_> = self.replicas.iter().map(ReplicaId::to_string).collect();
        let plural = if ids.len() == 1 { "" } else { "s" };
        write!(out, " (replica{plural} {})", ids.join(", "))
    }
}
