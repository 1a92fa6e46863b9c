//! Bounds that every replica and client applies alike.

/// Members of one cluster.
pub const MAX_REPLICAS: usize = 128;
/// The clients and administrators of one cluster.
pub const MAX_CLIENT_KEYS: usize = 256;
/// Changes of one cluster's member list. Every snapshot holds the proof of each.
pub const MAX_MEMBERSHIP_VERSION: u64 = 1 << 16;
/// The name of a site, or an address.
pub const MAX_PLACE_BYTES: usize = 300;
/// The requests from clients that wait at one replica. The keys have equal shares.
pub const POOL_BYTES: usize = 32 << 20;
/// One client operation: a value of 1 MiB, with room for its key.
pub const MAX_OPERATION_BYTES: usize = (1 << 20) + (8 << 10);
/// One operation's result.
pub const MAX_RESULT_BYTES: usize = 2 << 20;
/// The requests of one slot, encoded. The largest request fits.
pub const MAX_BATCH_BYTES: usize = MAX_OPERATION_BYTES + (1 << 10);
/// One message between replicas of the largest cluster.
pub const MAX_MESSAGE_BYTES: usize = max_message_bytes(MAX_REPLICAS);
/// What the planner remembers, encoded.
pub const MAX_MEMORY_BYTES: usize = 512 << 10;
/// The padding of one probe.
pub const MAX_PROBE_BYTES: u32 = 256 << 10;

/// One message between so many replicas: room for two batches of log, and for a new view, which
/// grows with the cluster.
pub const fn max_message_bytes(replicas: usize) -> usize {
    (4 << 20) + replicas * (96 << 10)
}
