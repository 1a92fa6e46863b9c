//! Where the ordering thread leaves word for everyone else.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use beware_types::{Readiness, ReplicaId, ReplicaStatus};

use crate::Tally;

/// Without a new bulletin for so long, a replica is not ready.
const STALE: Duration = Duration::from_secs(5);
/// And after so long it is not alive. A restart costs more than a slow disk's worst moment.
const DEAD: Duration = Duration::from_secs(60);

/// A replica's account of itself, for anyone who can reach its HTTP port.
#[derive(Clone, Debug)]
pub struct Bulletin {
    /// Its `state_digest` is blank: that would let a reader test guesses at the stored data.
    pub status: ReplicaStatus,
    /// What it has counted since it started.
    pub tally: Tally,
    /// The requests in its pool.
    pub waiting: usize,
    /// The sites of the replicas that it knows of.
    pub sites: Arc<BTreeMap<ReplicaId, String>>,
    /// The version of the member list in force.
    pub members_version: u64,
    /// To the peers that answer its probes.
    pub round_trips: Vec<(ReplicaId, Duration)>,
}

/// Holds the latest bulletin. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Board(Arc<Mutex<Option<Posted>>>);

type Posted = (Instant, Arc<Bulletin>);

impl Board {
    /// Takes the place of the last one. Call it about every second at least.
    pub fn post(&self, bulletin: Bulletin) {
        self.post_at(Instant::now(), bulletin);
    }

    /// Whether the replica can serve, by its latest word.
    pub fn readiness(&self) -> Readiness {
        match self.latest() {
            None => Readiness::Starting,
            Some((age, _)) if age > STALE => Readiness::Unresponsive,
            Some((_, bulletin)) => bulletin.status.insight.readiness,
        }
    }

    /// Recovery takes as long as the data directory is large, so it counts as life.
    pub(crate) fn is_alive(&self) -> bool {
        self.latest().is_none_or(|(age, _)| age <= DEAD)
    }

    pub(crate) fn read(&self) -> Option<Arc<Bulletin>> {
        let (age, mut bulletin) = self.latest()?;
        if age > STALE {
            Arc::make_mut(&mut bulletin).status.insight.readiness = Readiness::Unresponsive;
        }
        Some(bulletin)
    }

    fn post_at(&self, at: Instant, bulletin: Bulletin) {
        let posted = Some((at, Arc::new(bulletin)));
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = posted;
    }

    fn latest(&self) -> Option<(Duration, Arc<Bulletin>)> {
        let posted = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        (posted.as_ref()).map(|(at, bulletin)| (at.elapsed(), Arc::clone(bulletin)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples;

    #[test]
    fn a_replica_that_falls_silent_is_first_not_ready_and_then_not_alive() {
        let board = Board::default();
        let verdict = || (board.readiness(), board.is_alive());
        assert_eq!(verdict(), (Readiness::Starting, true));
        let post = |age| board.post_at(Instant::now() - age, samples::bulletin());
        post(Duration::ZERO);
        assert_eq!(verdict(), (Readiness::Ready, true));
        post(STALE * 2);
        assert_eq!(verdict(), (Readiness::Unresponsive, true));
        let shown = board.read().unwrap().status.insight.readiness;
        assert_eq!(shown, Readiness::Unresponsive);
        post(DEAD + STALE);
        assert_eq!(verdict(), (Readiness::Unresponsive, false));
    }
}
