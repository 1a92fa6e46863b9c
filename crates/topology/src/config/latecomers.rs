//! Emulated links of the replicas that were added after the cluster was founded.

use std::{
    collections::BTreeMap,
    sync::{PoisonError, RwLock},
};

use beware_types::ReplicaId;

use crate::Network;

#[derive(Debug)]
pub(super) struct Latecomers {
    network: Network,
    /// Each replica's site in `network`, the founders' included.
    sites: RwLock<BTreeMap<ReplicaId, usize>>,
}

impl Latecomers {
    pub fn new(network: Network, founders: impl Iterator<Item = (ReplicaId, usize)>) -> Self {
        let sites = RwLock::new(founders.collect());
        Self { network, sites }
    }

    pub fn place(&self, id: ReplicaId, site: &str) -> bool {
        let mut sites = self.sites.write().unwrap_or_else(PoisonError::into_inner);
        let found = self.network.find(site);
        found.map(|site| sites.insert(id, site)).is_ok()
    }

    pub fn rtt_us(&self, from: ReplicaId, to: ReplicaId) -> Option<u32> {
        let sites = self.sites.read().unwrap_or_else(PoisonError::into_inner);
        let ends = [*sites.get(&from)?, *sites.get(&to)?];
        let measured = self.network.matrix().rtt_us(ends[0], ends[1]);
        measured.or_else(|| self.network.truth(&ends).matrix.rtt_us(0, 1))
    }
}
