//! No list that a run may pass through has more than its f faults.

use std::collections::BTreeSet;

use beware_types::{Membership, ReplicaId};

use crate::Simulation;

/// Whether `id` may be one of the faults too.
pub(super) fn bears(sim: &Simulation, id: ReplicaId) -> bool {
    let mut faults = faults(sim);
    faults.insert(id);
    sim.prospects.iter().all(|list| tolerates(list, &faults))
}

/// Whether the cluster may move to `list`.
pub(super) fn allows(sim: &Simulation, list: &Membership) -> bool {
    tolerates(list, &faults(sim))
}

/// A replica that has lost its disk is one of them until it votes again. One whose application has
/// gone wrong stays one, since a client may still hold its reply.
fn faults(sim: &Simulation) -> BTreeSet<ReplicaId> {
    let mut faults = &sim.checker.faulty | &sim.checker.unsound;
    let rejoining = sim.hosts.iter().filter(|host| host.is_rejoining);
    faults.extend(rejoining.map(|host| host.id()));
    faults
}

fn tolerates(list: &Membership, faults: &BTreeSet<ReplicaId>) -> bool {
    list.ids().filter(|id| faults.contains(id)).count() <= list.f
}
