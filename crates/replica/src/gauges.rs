//! Readings for whoever watches a replica.

use std::time::Duration;

use beware_app::StateMachine;
use beware_types::ReplicaId;

use crate::Replica;

impl<A: StateMachine, R> Replica<A, R> {
    /// How many requests wait to be executed.
    pub fn waiting_requests(&self) -> usize {
        self.pool.count()
    }

    /// The round trip to `peer`, if it answers.
    pub fn round_trip(&self, peer: ReplicaId) -> Option<Duration> {
        self.monitor.round_trip(peer)
    }
}
