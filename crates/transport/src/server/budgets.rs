//! What the connections of clients share, so that opening more gains little.

use std::sync::Arc;

use beware_types::PublicKey;
use bytes::Bytes;
use tokio::sync::{Semaphore, SemaphorePermit};
use tonic::Status;

use super::quota::{Exceeded, Held, Quota};
use crate::limits::{
    CLIENT_WINDOW_BYTES, MAX_CLIENT_CONNECTIONS, READING_BYTES, REPLY_BYTES, UNBUDGETED_BYTES,
    WIDE_CONNECTIONS, WIDE_WINDOW_BYTES,
};

/// What a queued reply costs besides its bytes.
const REPLY_OVERHEAD_BYTES: usize = 192;

/// What all keys draw on. Clones share it.
#[derive(Clone, Debug)]
pub(super) struct Pools {
    connections: Arc<Quota>,
    wide_windows: Arc<Quota>,
    replies: Arc<Quota>,
    /// Readers wait in turn, which a quota does not provide for.
    reading: Arc<Semaphore>,
}

/// One key's access to the pools.
#[derive(Debug)]
pub(super) struct Budgets {
    key: PublicKey,
    pools: Pools,
    own_reading: Semaphore,
}

/// A connection's place, which it gives up when this is dropped.
pub(super) struct Admission {
    _connection: Held,
    wide_window: Option<Held>,
}

impl Admission {
    pub(super) fn window_bytes(&self) -> u32 {
        (self.wide_window.as_ref()).map_or(CLIENT_WINDOW_BYTES, |_| WIDE_WINDOW_BYTES)
    }
}

impl Pools {
    pub(super) fn new() -> Self {
        Self {
            connections: Quota::reserving(MAX_CLIENT_CONNECTIONS, 1),
            wide_windows: Quota::new(WIDE_CONNECTIONS),
            replies: Quota::new(REPLY_BYTES),
            reading: Arc::new(Semaphore::new(READING_BYTES)),
        }
    }

    /// Keeps a connection for each of so many keys.
    pub(super) fn reserve_for(&self, keys: usize) {
        self.connections.reserve_for(keys);
    }

    pub(super) fn open_to(&self, key: PublicKey) -> Budgets {
        Budgets {
            key,
            pools: self.clone(),
            own_reading: Semaphore::new(READING_BYTES / 2),
        }
    }
}

impl Budgets {
    pub(super) fn admit(&self) -> Result<Admission, Status> {
        let connection = self
            .pools
            .connections
            .take(self.key, 1)
            .map_err(|exceeded| {
                let (limit, whose) = match exceeded {
                    Exceeded::Key => (MAX_CLIENT_CONNECTIONS / 2, "one client key"),
                    Exceeded::Total => (MAX_CLIENT_CONNECTIONS, "all clients"),
                };
                let refusal = format!("the limit of {limit} connections for {whose} is reached");
                Status::resource_exhausted(refusal)
            });
        Ok(Admission {
            _connection: connection?,
            wide_window: self.pools.wide_windows.take(self.key, 1).ok(),
        })
    }

    /// Waits for room to read a request of this length, which is held until the result is dropped.
    pub(super) async fn room_to_read(&self, length: usize) -> Option<[SemaphorePermit<'_>; 2]> {
        let own = self.own_reading.acquire_many(length as u32).await.ok()?;
        Some([
            own,
            self.pools.reading.acquire_many(length as u32).await.ok()?,
        ])
    }

    /// Charges for a reply that will wait behind `queued_bytes`, until it has been written to the
    /// socket. `None` if there is no room.
    pub(super) fn charge(&self, reply: Vec<u8>, queued_bytes: usize) -> Option<Bytes> {
        if queued_bytes + reply.len() <= UNBUDGETED_BYTES {
            return Some(reply.into());
        }
        let held = self
            .pools
            .replies
            .take(self.key, reply.len() + REPLY_OVERHEAD_BYTES);
        let _held = held.ok()?;
        Some(Bytes::from_owner(Charged { reply, _held }))
    }
}

struct Charged {
    reply: Vec<u8>,
    _held: Held,
}

impl AsRef<[u8]> for Charged {
    fn as_ref(&self) -> &[u8] {
        &self.reply
    }
}

#[cfg(test)]
mod tests {
    use futures::FutureExt;

    use super::*;

    fn three_keys() -> Vec<Budgets> {
        let pools = Pools::new();
        [1, 2, 3]
            .map(|byte| pools.open_to(PublicKey([byte; 32])))
            .into()
    }

    #[test]
    fn unread_replies_have_one_bound_and_small_ones_still_pass() {
        let keys = three_keys();
        let fill = |key: &Budgets| -> Vec<_> {
            std::iter::from_fn(|| key.charge(vec![0; 1 << 20], 0)).collect()
        };
        let unread: Vec<_> = keys.iter().map(fill).collect();
        assert_eq!(unread.iter().map(Vec::len).collect::<Vec<_>>(), [15, 15, 1]);
        assert!(keys[0].charge(vec![0; 100], 0).is_some());
        drop(unread);
        assert_eq!(fill(&keys[2]).len(), 15);
    }

    #[test]
    fn a_key_that_never_finishes_its_requests_leaves_room_for_another() {
        let keys = three_keys();
        let room = |key: usize| keys[key].room_to_read(1 << 20).now_or_never();
        let held = [0, 1, 2].map(|key| std::iter::from_fn(|| room(key)).collect::<Vec<_>>());
        assert_eq!(held.each_ref().map(Vec::len), [8, 8, 0]);
    }
}
