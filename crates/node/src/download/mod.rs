//! Fetching a peer's snapshot.
//!
//! The source's manifest names each chunk by its hash. Chunks that we hold already, from whichever
//! source or slot, are copied, and the others are checked as they come. Only the whole can be
//! checked against its certificate, so a faulty source can send junk: at a fair pace, and at most
//! twice as much as a correct peer's snapshot holds.

mod pace;
#[cfg(test)]
mod tests;

use std::{collections::VecDeque, io, ops::Range, time::Duration};

use beware_app::StateMachine;
use beware_replica::Snapshot;
use beware_storage::{Assembly, Manifest, Snapshots, StorageError};
use beware_transport::{Identity, Remote, SnapshotSource, TransportError};
use beware_types::{Chain, ReplicaId, Slot};
use bytes::Bytes;
use tokio::{
    task::JoinSet,
    time::{Instant, timeout},
};
use tracing::info;

use self::pace::Pace;

/// A snapshot up to this size is taken on its source's word.
const UNQUESTIONED_BYTES: u64 = 64 << 20;

/// Why a source's turn ended without a snapshot.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Miss {
    /// Our own disk's fault.
    #[error(transparent)]
    Storage(#[from] StorageError),
    #[error(transparent)]
    Transport(#[from] TransportError),
    #[error("it sends too slowly")]
    Slow,
    #[error("it announces {0} bytes, and too few other peers have half as many")]
    Oversized(u64),
    #[error("its snapshot, of slot {0}, has nothing that we lack")]
    Stale(Slot),
    #[error("its {0} is damaged or false")]
    Junk(&'static str),
    #[error(transparent)]
    Unproven(io::Error),
}

/// Its methods block on the disk.
#[derive(Debug)]
pub(crate) struct Downloader {
    identity: Identity,
    remotes: Vec<Remote>,
    f: usize,
    snapshots: Snapshots,
    pace: Pace,
    /// From the last f+1 sources, so that the faulty cannot displace them all.
    attempts: VecDeque<(ReplicaId, Assembly)>,
}

impl Downloader {
    pub(crate) fn new(identity: Identity, snapshots: Snapshots) -> Self {
        Self {
            identity,
            remotes: Vec::new(),
            f: 0,
            snapshots,
            pace: Pace::default(),
            attempts: VecDeque::new(),
        }
    }

    /// Sets the other members, and their f.
    pub(crate) fn aim(&mut self, members: (Vec<Remote>, usize)) {
        (self.remotes, self.f) = members;
    }

    /// Fetches, checks and stores a snapshot of a slot past `executed`. Also returns its size.
    pub(crate) async fn download<A: StateMachine>(
        &mut self,
        peer: ReplicaId,
        executed: Slot,
        in_force: Chain,
        initial: &A,
    ) -> Result<(Snapshot<A>, u64), Miss> {
        let assembly = self.collect(peer, executed).await?;
        let snapshot =
            Snapshot::read(&mut assembly.body()?, in_force, initial).map_err(Miss::Unproven)?;
        if snapshot.slot() != assembly.manifest().slot {
            return Err(Miss::Junk("manifest"));
        }
        self.forget_attempts();
        Ok((snapshot, assembly.install()?))
    }

    /// Deletes what unfinished downloads have left.
    pub(crate) fn forget_attempts(&mut self) {
        self.attempts.clear();
    }

    /// Gets every chunk that the manifest of `peer` lists.
    async fn collect(&mut self, peer: ReplicaId, executed: Slot) -> Result<Assembly, Miss> {
        let remote = self.remotes.iter().find(|remote| remote.id == peer);
        let remote = remote.ok_or(TransportError::NoSnapshot)?;
        let source = SnapshotSource::open(&self.identity, remote).await?;
        self.check_size(peer, source.file_bytes()).await?;
        let credit = self.pace.grace;
        let mut turn = Turn {
            peer,
            source,
            credit,
        };
        let manifest = self.manifest(&mut turn).await?;
        if manifest.slot <= executed {
            return Err(Miss::Stale(manifest.slot));
        }
        let earlier = self.attempts.iter().map(|(_, assembly)| assembly);
        let mut assembly = self.snapshots.assemble(manifest, earlier)?;
        if let Err(miss) = self.fill(&mut turn, &mut assembly).await {
            self.attempts.retain(|(source, _)| *source != peer);
            self.attempts.push_front((peer, assembly));
            self.attempts.truncate(self.f + 1);
            return Err(miss);
        }
        Ok(assembly)
    }

    /// With f others that announce at least half as much, a correct peer is among the f+1.
    async fn check_size(&self, peer: ReplicaId, bytes: u64) -> Result<(), Miss> {
        if bytes <= UNQUESTIONED_BYTES {
            return Ok(());
        }
        let mut asking = JoinSet::new();
        for other in self.remotes.iter().filter(|other| other.id != peer) {
            let (identity, other) = (self.identity.clone(), other.clone());
            asking.spawn(async move { SnapshotSource::open(&identity, &other).await });
        }
        let mut witnesses = 0;
        while witnesses < self.f {
            let answer = asking.join_next().await.ok_or(Miss::Oversized(bytes))?;
            witnesses += usize::from(matches!(answer, Ok(Ok(s)) if s.file_bytes() >= bytes / 2));
        }
        Ok(())
    }

    async fn manifest(&mut self, turn: &mut Turn) -> Result<Manifest, Miss> {
        let (bytes, junk) = (turn.source.file_bytes(), || Miss::Junk("manifest"));
        let footer = Manifest::footer(bytes).ok_or_else(junk)?;
        let place = Manifest::locate(bytes, &self.read(turn, footer).await?).ok_or_else(junk)?;
        Manifest::decode(bytes, &self.read(turn, place).await?).ok_or_else(junk)
    }

    async fn fill(&mut self, turn: &mut Turn, assembly: &mut Assembly) -> Result<(), Miss> {
        let missing = Vec::from_iter(assembly.missing().cloned());
        let ranges = missing.iter().map(|chunk| chunk.range.clone());
        let bytes: u64 = ranges.clone().map(|range| range.end - range.start).sum();
        let (peer, slot, of) = (
            turn.peer,
            assembly.manifest().slot,
            turn.source.file_bytes(),
        );
        info!(%peer, %slot, bytes, of, "fetching the chunks that we lack");
        ranges.for_each(|range| turn.source.want(range));
        for chunk in &missing {
            let data = self.next(turn).await?.unwrap_or_default();
            if !assembly.put(chunk, &data)? {
                return Err(Miss::Junk("chunk"));
            }
        }
        Ok(())
    }

    async fn read(&mut self, turn: &mut Turn, range: Range<u64>) -> Result<Vec<u8>, Miss> {
        turn.source.want(range);
        let mut bytes = Vec::new();
        while let Some(piece) = self.next(turn).await? {
            bytes.extend_from_slice(&piece);
        }
        Ok(bytes)
    }

    /// Only waiting counts against the source, not the time that our own disk takes.
    async fn next(&mut self, turn: &mut Turn) -> Result<Option<Bytes>, Miss> {
        let started = Instant::now();
        let Ok(piece) = timeout(turn.credit, turn.source.next()).await else {
            self.pace.missed(turn.peer, self.f);
            return Err(Miss::Slow);
        };
        let piece = piece?;
        let earned = self.pace.allows(piece.as_ref().map_or(0, Bytes::len));
        turn.credit = (turn.credit + earned).saturating_sub(started.elapsed());
        // A fast start buys no right to dawdle.
        turn.credit = turn.credit.min(self.pace.grace + earned);
        Ok(piece)
    }
}

/// One source's attempt.
struct Turn {
    peer: ReplicaId,
    source: SnapshotSource,
    /// How long it may keep us waiting for the next piece.
    credit: Duration,
}
