//! The transport's own bounds. `docs/limits.md` lists them.

use std::time::Duration;

use beware_types::limits::{MAX_OPERATION_BYTES, MAX_RESULT_BYTES};

/// What may wait for one replica. The largest message fits while the queue is not congested.
pub(crate) const SEND_QUEUE_BYTES: usize = 24 << 20;
/// A client connection may hold this much of a request, and of replies, outside the budgets below.
pub(crate) const UNBUDGETED_BYTES: usize = 16 << 10;
/// The replies that wait for all clients. One key may have half.
pub(crate) const REPLY_BYTES: usize = 32 << 20;
/// The requests that are being read from all clients. One key may have half.
pub(crate) const READING_BYTES: usize = 16 << 20;
/// What an emulated link holds on the way back before it stops reading.
pub(crate) const HELD_BACK_BYTES: usize = 16 << 20;

/// The lists of a decoded message may take this many times the largest message's length.
pub(crate) const LIST_BYTES_PER_MESSAGE_BYTE: usize = 3;
/// A peer's list may be a version away from ours, and have a newcomer besides. So its messages may
/// be those of a cluster that is this much larger.
pub(crate) const EXTRA_REPLICAS: usize = 2;
pub(crate) const MAX_REQUEST_BYTES: usize = MAX_OPERATION_BYTES + (1 << 10);
/// A reply, a status, a page of the chain or a piece of a snapshot.
pub(crate) const MAX_ANSWER_BYTES: usize = MAX_RESULT_BYTES + (1 << 10);
pub(crate) const SNAPSHOT_CHUNK_BYTES: u64 = 256 << 10;
/// In one request for parts of a snapshot.
pub(crate) const MAX_SNAPSHOT_RANGES: usize = 4096;
pub(crate) const MAX_HEADER_BYTES: u32 = 8 << 10;

/// Enough for 25 MB/s over a round trip of 300 ms.
pub(crate) const STREAM_WINDOW_BYTES: u32 = 8 << 20;
/// Smaller for what clients send, because there can be many of them.
pub(crate) const CLIENT_WINDOW_BYTES: u32 = 128 << 10;
/// For the first [`WIDE_CONNECTIONS`] clients. One key may have half of them.
pub(crate) const WIDE_WINDOW_BYTES: u32 = 2 << 20;
pub(crate) const WIDE_CONNECTIONS: usize = 16;
/// A connection's window holds two streams' worth, so that one unread stream blocks no other.
pub(crate) const WINDOWS_PER_CONNECTION: u32 = 2;
/// Large frames save system calls on proposals.
pub(crate) const MAX_FRAME_BYTES: u32 = 256 << 10;

pub(crate) const MAX_HANDSHAKES: usize = 256;
/// One key may have half, and one is kept for each key.
pub(crate) const MAX_CLIENT_CONNECTIONS: usize = 512;
/// One for messages and one for a snapshot, and the dead predecessor of each.
pub(crate) const MAX_CONNECTIONS_PER_MEMBER: usize = 4;
pub(crate) const MAX_STREAMS_PER_CONNECTION: u32 = 8;

/// For connecting, and again for the first answer to a call.
pub(crate) const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(5);
/// For a status, or for the next piece of a snapshot.
pub(crate) const STALL_TIMEOUT: Duration = Duration::from_secs(10);
/// For the whole of a request that holds part of [`READING_BYTES`].
pub(crate) const READING_TIMEOUT: Duration = Duration::from_secs(30);
/// A connection whose reply has waited for between once and twice this long is closed.
pub(crate) const UNREAD_TIMEOUT: Duration = Duration::from_secs(30);
/// How long a connection outlasts the listing of the other side, so that what is queued arrives.
pub(crate) const LINGER: Duration = Duration::from_secs(2);
/// How long replies are still taken for a key that was struck off.
pub(crate) const LAST_REPLIES: Duration = Duration::from_millis(250);
pub(crate) const KEEP_ALIVE_INTERVAL: Duration = Duration::from_secs(2);
/// Generous, because the ping waits behind whatever is in the socket's buffer.
pub(crate) const KEEP_ALIVE_TIMEOUT: Duration = Duration::from_secs(8);
