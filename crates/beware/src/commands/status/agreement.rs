//! What to believe of the replicas' statuses, when f of them may be lies.

use std::collections::{BTreeMap, BTreeSet};

use beware_types::{Epoch, Latency, ReplicaId, ReplicaStatus};

pub type Statuses = BTreeMap<ReplicaId, Result<ReplicaStatus, String>>;

/// Suspects, late voters and slow leaders.
type Charges = [BTreeSet<ReplicaId>; 3];

/// A status whose epoch, view and configuration f+1 replicas share, and whose it is. Failing that,
/// the most advanced of all, with `false`.
pub fn representative(statuses: &Statuses, f: usize) -> Option<(bool, ReplicaId, &ReplicaStatus)> {
    let term = |status: &ReplicaStatus| (status.current.epoch, status.view);
    let is_agreed = |status: &ReplicaStatus| {
        let same = statuses.values().flatten().filter(|other| {
            term(other) == term(status)
                && other.current.configuration == status.current.configuration
        });
        same.count() > f
    };
    let charged = charged(statuses, f);
    let up = (statuses.iter()).filter_map(|(id, answer)| Some((*id, answer.as_ref().ok()?)));
    let candidates = up.map(|(id, status)| (is_agreed(status), id, status));
    candidates.max_by_key(|(agreed, _, status)| {
        let concurs = charges(status) == charged;
        // One that has restarted knows less of the past.
        let remembered = status.insight.timeline.len() / 10;
        (*agreed, term(status), concurs, remembered, status.executed)
    })
}

/// Those whom f+1 replicas name.
pub(super) fn charged(statuses: &Statuses, f: usize) -> Charges {
    let all: Vec<_> = statuses.values().flatten().map(charges).collect();
    std::array::from_fn(|kind| {
        let witnesses = |id: &ReplicaId| all.iter().filter(|it| it[kind].contains(id)).count();
        (statuses.keys().copied().filter(|id| witnesses(id) > f)).collect()
    })
}

fn charges(status: &ReplicaStatus) -> Charges {
    let Some(it) = status.insight.survey.as_ref().map(|it| &it.findings) else {
        return Charges::default();
    };
    [&it.suspects, &it.late_voters, &it.slow_leaders].map(|ids| ids.iter().copied().collect())
}

/// The median of each figure, over the replicas in `epoch`.
pub(super) fn latency(statuses: &Statuses, epoch: Epoch) -> Latency {
    let median = |figure: fn(Latency) -> Option<u64>| {
        let level = (statuses.values().flatten()).filter(|it| it.current.epoch == epoch);
        let mut all: Vec<_> = level.filter_map(|it| figure(it.insight.latency)).collect();
        all.sort_unstable();
        all.get(all.len() / 2).copied()
    };
    Latency {
        measured_us: median(|it| it.measured_us),
        predicted_us: median(|it| it.predicted_us),
        floor_us: median(|it| it.floor_us),
    }
}
