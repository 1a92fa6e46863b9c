//! Getting a recent snapshot out of replicas of which f may be faulty.
//!
//! All are asked what they have, and the first with a credible offer gets a turn. Nothing is taken
//! on a replica's word, so a faulty one costs only its turn: at a fair pace, and at most twice as
//! many bytes as a correct one has.

mod source;
#[cfg(test)]
mod tests;
mod turns;

use std::{collections::BTreeMap, fs::File, os::unix::fs::FileExt, path::Path, time::Duration};

use beware_types::{ReplicaId, Slot};
use futures::{StreamExt, stream::FuturesUnordered};
use tokio::time::{Instant, sleep, timeout};

pub(crate) use self::source::{Replicas, Source};
use self::{source::Offer, turns::Turns};
use crate::{BackupError, ErrorKind};

/// A snapshot up to this size is taken on its source's word.
const UNQUESTIONED_BYTES: u64 = 64 << 20;
/// For round trips, and for TCP to get going.
const GRACE: Duration = Duration::from_secs(5);
const PIECE_BYTES: u64 = 256 << 10;
const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);
/// So that the message stays one readable line in a large cluster.
const SHOWN_CAUSES: usize = 4;

/// Why a replica gave no snapshot.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Miss {
    #[error("{0}")]
    Link(String),
    #[error("it does not answer")]
    Silent,
    #[error("it sends too slowly")]
    Slow,
    #[error("its newest snapshot is of slot {0}")]
    Stale(Slot),
    #[error("it announces {0} bytes, and too few others have half as many")]
    Oversized(u64),
    #[error("its snapshot file is not valid")]
    Junk,
    #[error("its snapshot is refused: {0}")]
    Unproven(String),
}

/// Where the body of a snapshot goes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target<'a> {
    pub(crate) file: &'a File,
    pub(crate) path: &'a Path,
    pub(crate) offset: u64,
}

/// A replica, and how many bytes it may send.
#[derive(Debug)]
pub(crate) struct Turn {
    id: ReplicaId,
    limit: u64,
}

#[derive(Debug)]
pub(crate) struct Fetcher<'a, R> {
    replicas: &'a R,
    /// The earliest slot that will do.
    wanted: Slot,
    f: usize,
    /// How long to wait for an offer.
    patience: Duration,
    turns: Turns,
}

impl<'a, R: Replicas> Fetcher<'a, R> {
    pub(crate) fn new(
        replicas: &'a R,
        ids: impl Iterator<Item = ReplicaId>,
        f: usize,
        wanted: Slot,
        patience: Duration,
    ) -> Self {
        Self {
            replicas,
            wanted,
            f,
            patience,
            turns: Turns::new(ids, f),
        }
    }

    /// Fills `target` from the replica of `turn`, unless that fails. Returns the replica and the
    /// number of bytes, for the caller to check.
    pub(crate) async fn take(
        &mut self,
        Turn { id, limit }: Turn,
        target: Target<'_>,
    ) -> Result<Option<(ReplicaId, u64)>, BackupError> {
        let bytes = self.download(id, limit, target).await?;
        let bytes = bytes.map_err(|miss| self.turns.missed(id, miss));
        Ok(bytes.ok().map(|bytes| (id, bytes)))
    }

    /// Notes that the bytes from `id` did not pass. If those of f+1 have not, the fault is ours.
    pub(crate) fn reject(&mut self, id: ReplicaId, cause: String) -> Result<(), BackupError> {
        self.turns.missed(id, Miss::Unproven(cause.clone()));
        if self.turns.unproven() <= self.f {
            return Ok(());
        }
        let message = format!(
            "the snapshots of {} replicas cannot be loaded ({cause}), so the cluster runs another \
             application or version, or has another cluster file",
            self.f + 1
        );
        Err(BackupError::new(ErrorKind::OtherApplication, message))
    }

    /// Each replica whose turn has failed, and why it last did.
    pub(crate) fn misses(&self) -> impl Iterator<Item = (ReplicaId, &Miss)> {
        self.turns.misses()
    }

    /// Waits for a replica whose turn it may be.
    pub(crate) async fn choose(&self) -> Result<Turn, BackupError> {
        let ask = async |id, pause: Duration| {
            sleep(pause).await;
            let offer = Offer::of(self.replicas, id, self.wanted).await;
            (id, pause, offer.map(|offer| offer.body_bytes))
        };
        let asking = self.turns.trusted().map(|id| ask(id, Duration::ZERO));
        let mut asking = FuturesUnordered::from_iter(asking);
        let mut heard = BTreeMap::from_iter(self.turns.trusted().map(|id| (id, Err(Miss::Silent))));
        let waiting = async {
            while let Some((id, pause, answer)) = asking.next().await {
                // Sizes go on changing, and one that was too large may find its witnesses.
                asking.push(ask(id, (pause * 2).clamp(FIRST_PAUSE, LONGEST_PAUSE)));
                heard.insert(id, answer);
                let sizes = (heard.iter()).filter_map(|(id, it)| Some((*id, *it.as_ref().ok()?)));
                let limit = self.limit(sizes.clone().map(|(_, bytes)| bytes).collect());
                let mut credible = sizes.filter(|(_, bytes)| *bytes <= limit);
                if let Some((id, _)) = credible.find(|(id, _)| self.turns.is_due(*id)) {
                    return Some(Turn { id, limit });
                }
            }
            None
        };
        let is_open = self.turns.trusted().any(|id| self.turns.is_due(id));
        let patience = if is_open {
            self.patience
        } else {
            Duration::ZERO
        };
        let chosen = timeout(patience, waiting).await.ok().flatten();
        chosen.ok_or_else(|| self.give_up(heard))
    }

    /// Of the f+1 that announce the most, one is correct.
    fn limit(&self, mut sizes: Vec<u64>) -> u64 {
        sizes.sort_unstable();
        let vouched = sizes.into_iter().nth_back(self.f).unwrap_or(0);
        vouched.saturating_mul(2).max(UNQUESTIONED_BYTES)
    }

    /// The inner error is the replica's fault, and the outer that of our disk.
    async fn download(
        &self,
        id: ReplicaId,
        limit: u64,
        target: Target<'_>,
    ) -> Result<Result<u64, Miss>, BackupError> {
        let unwritten = BackupError::io("write", target.path);
        target.file.set_len(target.offset).map_err(&unwritten)?;
        let grace = GRACE.min(self.patience) + self.turns.allowance(PIECE_BYTES);
        let offer = timeout(grace, Offer::of(self.replicas, id, self.wanted)).await;
        let (mut source, bytes) = match offer.unwrap_or(Err(Miss::Silent)) {
            Ok(it) if it.body_bytes > limit => return Ok(Err(Miss::Oversized(it.body_bytes))),
            Ok(it) => (it.source, it.body_bytes),
            Err(miss) => return Ok(Err(miss)),
        };
        source.want(0..bytes);
        let (mut done, mut credit) = (0, grace);
        while done < bytes {
            // Only waiting counts against the source, not the time that our own disk takes.
            let started = Instant::now();
            let piece = match timeout(credit, source.next()).await {
                Ok(Ok(piece)) => piece,
                Ok(Err(miss)) => return Ok(Err(miss)),
                Err(_) => return Ok(Err(Miss::Slow)),
            };
            let earned = self.turns.allowance(piece.len() as u64);
            // A fast start buys no right to dawdle.
            credit = grace.min((credit + earned).saturating_sub(started.elapsed()));
            (target.file.write_all_at(&piece, target.offset + done)).map_err(&unwritten)?;
            done += piece.len() as u64;
        }
        Ok(Ok(bytes))
    }

    fn give_up(&self, heard: BTreeMap<ReplicaId, Result<u64, Miss>>) -> BackupError {
        let heard = heard.into_iter();
        let heard = heard.map(|(id, it)| (id, it.map_or_else(|miss| miss, Miss::Oversized)));
        let mut causes = BTreeMap::from_iter(heard);
        causes.extend(self.misses().map(|(id, miss)| (id, miss.clone())));
        let mut message = format!(
            "no replica gave a snapshot of slot {} or later within {:?}",
            self.wanted, self.patience
        );
        for (id, cause) in causes.iter().take(SHOWN_CAUSES) {
            message += &format!("; replica {id}: {cause}");
        }
        if causes.len() > SHOWN_CAUSES {
            message += &format!("; and {} more", causes.len() - SHOWN_CAUSES);
        }
        if causes.values().any(|it| matches!(it, Miss::Stale(_))) {
            message += "; a large state may need a longer timeout";
        }
        BackupError::new(ErrorKind::Failed, message)
    }
}
