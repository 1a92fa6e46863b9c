//! What fetching needs of the replicas.

use std::ops::Range;

use beware_storage::Manifest;
use beware_types::{ReplicaId, Slot};
use bytes::Bytes;

use super::Miss;

pub(crate) trait Replicas {
    type Source: Source;

    /// The newest snapshot file of `id`.
    async fn open(&self, id: ReplicaId) -> Result<Self::Source, Miss>;
}

pub(crate) trait Source {
    /// The length that the replica claims for the file.
    fn file_bytes(&self) -> u64;

    /// Adds to what [`Self::next`] returns.
    fn want(&mut self, range: Range<u64>);

    /// The next piece of what is wanted. It is never empty, and never more than that.
    async fn next(&mut self) -> Result<Bytes, Miss>;
}

/// A snapshot that is recent enough, if its replica is to be believed.
pub(super) struct Offer<S> {
    pub(super) source: S,
    pub(super) body_bytes: u64,
}

impl<S: Source> Offer<S> {
    pub(super) async fn of(
        replicas: &impl Replicas<Source = S>,
        id: ReplicaId,
        wanted: Slot,
    ) -> Result<Self, Miss> {
        let mut source = replicas.open(id).await?;
        let file_bytes = source.file_bytes();
        source.want(Manifest::footer(file_bytes).ok_or(Miss::Junk)?);
        let footer = source.next().await?;
        let (slot, body_bytes) = Manifest::outline(file_bytes, &footer).ok_or(Miss::Junk)?;
        if slot < wanted {
            return Err(Miss::Stale(slot));
        }
        Ok(Self { source, body_bytes })
    }
}
