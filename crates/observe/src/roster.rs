//! Names from the cluster file.

use std::collections::BTreeMap;

use beware_types::{ClusterId, ReplicaId};

/// Which replica speaks, and what the members are called.
#[derive(Clone, Debug)]
pub struct Roster {
    pub cluster: ClusterId,
    pub speaker: ReplicaId,
    /// Any text at all. Whoever shows it must escape it.
    pub sites: BTreeMap<ReplicaId, String>,
}

impl Roster {
    pub(crate) fn site(&self, id: ReplicaId) -> String {
        let site = self.sites.get(&id).cloned();
        site.unwrap_or_else(|| format!("replica {id}"))
    }
}
