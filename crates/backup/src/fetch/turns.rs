//! Whose turn it may be, and how slowly it may send.
//!
//! Turns come in laps, each with a quarter of the last one's pace. A lap ends only once more than f
//! replicas have failed in it, so the faulty can neither lower the pace nor take every turn.

use std::{collections::BTreeMap, time::Duration};

use beware_types::ReplicaId;

use super::Miss;

const FIRST_BYTES_PER_S: u64 = 4 << 20;
/// The last has 16 KiB a second.
const LAPS: u32 = 5;

#[derive(Debug)]
pub(super) struct Turns {
    f: usize,
    lap: u32,
    /// The lap and the cause of each one's last failure.
    replicas: BTreeMap<ReplicaId, Option<(u32, Miss)>>,
}

impl Turns {
    pub(super) fn new(ids: impl Iterator<Item = ReplicaId>, f: usize) -> Self {
        let replicas = ids.map(|id| (id, None)).collect();
        Self {
            f,
            lap: 0,
            replicas,
        }
    }

    /// Those that have sent nothing false.
    pub(super) fn trusted(&self) -> impl Iterator<Item = ReplicaId> {
        let trusted =
            (self.replicas.iter()).filter(|it| !matches!(it.1, Some((_, Miss::Unproven(_)))));
        trusted.map(|(id, _)| *id)
    }

    pub(super) fn unproven(&self) -> usize {
        self.replicas.len() - self.trusted().count()
    }

    pub(super) fn is_due(&self, id: ReplicaId) -> bool {
        self.lap < LAPS && !self.has_failed(id)
    }

    /// The time that `bytes` may take.
    pub(super) fn allowance(&self, bytes: u64) -> Duration {
        Duration::from_secs_f64(bytes as f64 / (FIRST_BYTES_PER_S >> (2 * self.lap)) as f64)
    }

    pub(super) fn missed(&mut self, id: ReplicaId, miss: Miss) {
        self.replicas.insert(id, Some((self.lap, miss)));
        if self.trusted().filter(|id| self.has_failed(*id)).count() + self.unproven() > self.f {
            self.lap += 1;
        }
    }

    pub(super) fn misses(&self) -> impl Iterator<Item = (ReplicaId, &Miss)> {
        (self.replicas.iter()).filter_map(|(id, last)| Some((*id, &last.as_ref()?.1)))
    }

    fn has_failed(&self, id: ReplicaId) -> bool {
        matches!(self.replicas.get(&id), Some(Some((lap, _))) if *lap == self.lap)
    }
}
