//! Names from the cluster file and the member list.

use std::collections::BTreeMap;

use beware_types::{ClusterId, ReplicaId};

use crate::Bulletin;

/// Which replica speaks, and what the members are called.
#[derive(Clone, Debug)]
pub struct Roster {
    /// The speaker's cluster.
    pub cluster: ClusterId,
    /// The replica whose word is shown.
    pub speaker: ReplicaId,
    /// Any text at all. Whoever shows it must escape it.
    pub sites: BTreeMap<ReplicaId, String>,
}

impl Roster {
    /// With the replicas that have come since the daemon started.
    pub(crate) fn with(&self, bulletin: Option<&Bulletin>) -> Self {
        let mut roster = self.clone();
        (roster.sites).extend(
            bulletin
                .into_iter()
                .flat_map(|it| BTreeMap::clone(&it.sites)),
        );
        roster
    }

    pub(crate) fn site(&self, id: ReplicaId) -> String {
        let site = self.sites.get(&id).cloned();
        site.unwrap_or_else(|| format!("replica {id}"))
    }
}
