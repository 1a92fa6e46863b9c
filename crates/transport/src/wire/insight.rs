//! What a replica makes of its cluster.

use std::sync::Arc;

use beware_types::{
    Epoch, Findings, Insight, Latency, LatencyMatrix, Readiness, Reason, ReplicaId, Round, Slot,
    Survey, limits::MAX_REPLICAS,
};

use super::{Malformed, Wire, at_most, from_list, proto, required, to_list};

/// A cell of a matrix that has no figure.
const NO_FIGURE: u32 = u32::MAX;

fn numbers(ids: &[ReplicaId]) -> Vec<u32> {
    ids.iter().map(|id| id.0).collect()
}

fn ids(numbers: Vec<u32>) -> Result<Vec<ReplicaId>, Malformed> {
    at_most(MAX_REPLICAS, "replicas", numbers.len())?;
    Ok(numbers.into_iter().map(ReplicaId).collect())
}

fn cells(matrix: &LatencyMatrix) -> Vec<u32> {
    let all = (0..matrix.size()).flat_map(|from| matrix.row(from));
    all.map(|cell| cell.map_or(NO_FIGURE, |rtt_us| rtt_us.min(NO_FIGURE - 1)))
        .collect()
}

fn matrix(size: usize, cells: &[u32]) -> Result<LatencyMatrix, Malformed> {
    if cells.len() != size * size {
        return Err(Malformed::Length {
            what: "matrix",
            found: size_of_val(cells),
            expected: size * size * size_of::<u32>(),
        });
    }
    let cell = |from, to| Some(cells[from * size + to]).filter(|cell| *cell != NO_FIGURE);
    Ok(LatencyMatrix::from_fn(size, cell))
}

/// A replica of an earlier version leaves these parts out.
pub(super) fn or_default<T: Wire + Default>(field: Option<T::Proto>) -> Result<T, Malformed> {
    field.map_or_else(|| Ok(T::default()), T::from_proto)
}

impl Wire for Insight {
    type Proto = proto::Insight;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            readiness: self.readiness as i32,
            unheard: numbers(&self.unheard),
            latency: Some(self.latency.to_proto()),
            timeline: to_list(&self.timeline),
            survey: self.survey.as_deref().map(Wire::to_proto),
            pinned: self.is_pinned,
            diverged_at: self.diverged_at.map(|slot| slot.0),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        // A later version's further obstacle still reads as not ready.
        let readiness = Readiness::ALL.get(proto.readiness as usize);
        let survey = proto.survey.map(Survey::from_proto).transpose()?;
        Ok(Self {
            readiness: readiness.copied().unwrap_or_default(),
            unheard: ids(proto.unheard)?,
            latency: or_default(proto.latency)?,
            timeline: from_list(proto.timeline)?,
            survey: survey.map(Arc::new),
            is_pinned: proto.pinned,
            diverged_at: proto.diverged_at.map(Slot),
        })
    }
}

impl Wire for Latency {
    type Proto = proto::Latency;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            measured_us: self.measured_us,
            predicted_us: self.predicted_us,
            floor_us: self.floor_us,
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        Ok(Self {
            measured_us: proto.measured_us,
            predicted_us: proto.predicted_us,
            floor_us: proto.floor_us,
        })
    }
}

impl Wire for (u64, Latency) {
    type Proto = proto::LatencySample;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            unix_ms: self.0,
            latency: Some(self.1.to_proto()),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        Ok((proto.unix_ms, or_default(proto.latency)?))
    }
}

impl Wire for Survey {
    type Proto = proto::Survey;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            epoch: self.epoch.0,
            round: self.round.0,
            findings: Some(self.findings.to_proto()),
            floor_us: self.floor_us,
            members: numbers(&self.members),
            reported_rtt_us: cells(&self.reported),
            sanitized_rtt_us: cells(&self.sanitized),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        let members = ids(proto.members)?;
        Ok(Self {
            epoch: Epoch(proto.epoch),
            round: Round(proto.round),
            findings: required("findings", proto.findings)?,
            floor_us: proto.floor_us,
            reported: matrix(members.len(), &proto.reported_rtt_us)?,
            sanitized: matrix(members.len(), &proto.sanitized_rtt_us)?,
            members,
        })
    }
}

impl Wire for Findings {
    type Proto = proto::Findings;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            current_us: self.current_us,
            suspects: numbers(&self.suspects),
            late_voters: numbers(&self.late_voters),
            slow_leaders: numbers(&self.slow_leaders),
            unreachable: numbers(&self.unreachable),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        Ok(Self {
            current_us: proto.current_us,
            suspects: ids(proto.suspects)?,
            late_voters: ids(proto.late_voters)?,
            slow_leaders: ids(proto.slow_leaders)?,
            unreachable: ids(proto.unreachable)?,
        })
    }
}

impl Wire for Reason {
    type Proto = proto::Reason;

    fn to_proto(&self) -> Self::Proto {
        Self::Proto {
            plan: self.plan.as_ref().map(Wire::to_proto),
            rejoined: numbers(&self.rejoined),
            ordered: self.ordered.clone(),
        }
    }

    fn from_proto(proto: Self::Proto) -> Result<Self, Malformed> {
        Ok(Self {
            plan: proto.plan.map(Findings::from_proto).transpose()?,
            rejoined: ids(proto.rejoined)?,
            // It is one replica's word, and goes to terminals.
            ordered: (proto.ordered).map(|text| text.replace(char::is_control, " ")),
        })
    }
}
