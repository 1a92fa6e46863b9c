//! Every bound of the gateway.

use std::time::Duration;

/// Below the usual limit of 1024 descriptors, with room for the links to the replicas.
pub(crate) const MAX_CONNECTIONS: usize = 512;
/// From a call's headers until its answer is written. It also bounds each pool of sessions.
pub(crate) const MAX_CALLS: usize = 256;
/// Health and reflection have room of their own, so that a busy gateway still answers them.
pub(crate) const MAX_PROBES: usize = 1024;
/// On one HTTP/2 connection. Its client queues the rest.
pub(crate) const MAX_STREAMS: u32 = 128;

/// Room for a prefix and a key of 4 KiB each, with every byte escaped.
pub(crate) const MAX_HEAD_BYTES: usize = 64 << 10;
/// Room for the largest operation in base64.
pub(crate) const MAX_BODY_BYTES: usize = 2 << 20;
/// A request for health or reflection holds a name at most.
pub(crate) const MAX_PROBE_BYTES: usize = 1 << 10;
/// The bodies of all calls in flight.
pub(crate) const MAX_HELD_BYTES: usize = 64 << 20;

/// For a connection's first headers, for sending a body, and for reading an answer.
pub(crate) const TRANSFER_TIME: Duration = Duration::from_secs(10);
/// Between the requests of a connection.
pub(crate) const IDLE_TIME: Duration = Duration::from_secs(60);
/// A session that has waited longer is not used again. Had the replicas forgotten it, a write would
/// end with its fate unknown.
pub(crate) const SESSION_IDLE_TIME: Duration = Duration::from_secs(60);

// So a newcomer always finds a connection without a call to displace.
const _: () = assert!(MAX_CALLS < MAX_CONNECTIONS);
