//! The settings that give the log its meaning. Under others, the same log would lead to another
//! state, or old votes would be counted under new weights.

use beware_replica::Setup;
use beware_types::Digest;
use borsh::{BorshDeserialize, BorshSerialize};

#[derive(Clone, Copy, Debug, BorshSerialize, BorshDeserialize)]
pub(crate) struct Founding {
    genesis: Digest,
    callers: Digest,
    origin: Option<Digest>,
    checkpoint_interval: u64,
}

impl Founding {
    pub(crate) fn of(setup: &Setup) -> Self {
        Self {
            genesis: Digest::of("beware/genesis", &setup.genesis),
            callers: Digest::of("beware/callers", &setup.callers),
            origin: setup.origin,
            checkpoint_interval: setup.tuning.checkpoint_interval,
        }
    }

    /// What the cluster file had when `stored` was written, if it has since been changed.
    pub(crate) fn change_since(&self, stored: &Self) -> Option<String> {
        if self.genesis != stored.genesis {
            return Some("another f, or other replicas, keys, weights or order".into());
        }
        if self.callers != stored.callers {
            return Some("other clients, administrators or admin_threshold".into());
        }
        if self.origin != stored.origin {
            return Some("another restored_from".into());
        }
        (self.checkpoint_interval != stored.checkpoint_interval)
            .then(|| format!("checkpoint_interval = {}", stored.checkpoint_interval))
    }
}
