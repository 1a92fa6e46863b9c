//! Starting from what the disk holds: a snapshot, the log after it, and the promises.

use std::{sync::Arc, time::Duration};

use beware_app::StateMachine;
use beware_monitor::Monitor;
use beware_types::{Certificate, Checkpoint, Decision, Epoch, Slot};

use crate::{
    Directory, Effects, EpochPromise, Position, Replica, Setup, Snapshot, checkpoints::Checkpoints,
    pool::Pool, state::State, timing,
};

/// Why the disk's contents do not add up.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message says it")]
pub enum RecoveryError {
    #[error("the log's entry for slot {0} does not follow from the slots before it")]
    Log(Slot),
    #[error("the replica voted in epoch {voted}, but its log ends in epoch {reached}")]
    LogTooShort { voted: Epoch, reached: Epoch },
    #[error("a record of the journal does not follow from those before it")]
    Promise,
    #[error("the log begins after a backup that is not here")]
    Origin,
}

/// A replica in the making. A new one is recovered from nothing.
#[derive(Debug)]
pub struct Recovery<A> {
    setup: Setup,
    state: State<A>,
    certificate: Option<Certificate<Checkpoint>>,
    checkpoints: Checkpoints<A>,
}

impl<A: StateMachine> Recovery<A> {
    /// Starts from `snapshot`, or else from `app` as it is before the first slot.
    pub fn new(setup: Setup, app: A, snapshot: Option<Snapshot<A>>) -> Self {
        let (state, certificate) = match snapshot {
            Some(snapshot) => (snapshot.state, Some(snapshot.certificate)),
            None => (
                State::genesis(setup.genesis.clone(), setup.founding(), app),
                None,
            ),
        };
        Self {
            setup,
            state,
            certificate,
            checkpoints: Checkpoints::new(),
        }
    }

    /// The application, as far as it has been replayed.
    pub fn app(&self) -> &A {
        &self.state.app
    }

    /// The slot to replay next.
    pub fn next_slot(&self) -> Slot {
        self.state.executed().next()
    }

    /// Runs a decision from our own log. Its signatures were checked before it was written.
    pub fn replay(&mut self, decision: &Decision) -> Result<(), RecoveryError> {
        if self.lacks_origin() {
            return Err(RecoveryError::Origin);
        }
        let vote = decision.commits.body;
        let expected = (
            self.state.epoch(),
            self.next_slot(),
            decision.batch.digest(),
        );
        if (vote.epoch, vote.slot, vote.digest) != expected {
            return Err(RecoveryError::Log(self.next_slot()));
        }
        let interval = self.setup.tuning.checkpoint_interval;
        let executed = self.state.execute(&decision.batch, interval, |_, _| {});
        if executed.is_checkpoint {
            self.checkpoints.keep(&mut self.state);
        }
        Ok(())
    }

    fn lacks_origin(&self) -> bool {
        self.state.executed() == Slot(0)
            && (self.setup.origin).is_some_and(|origin| origin != self.state.app.digest())
    }

    /// Takes up the promises, in the order in which they were written. `seed` must be secret and
    /// fresh: it makes the probes unpredictable.
    pub fn finish<R>(
        self,
        promises: impl IntoIterator<Item = EpochPromise>,
        seed: [u8; 32],
        effects: &mut Effects<A, R>,
    ) -> Result<Replica<A, R>, RecoveryError> {
        let is_halted = self.lacks_origin();
        let Self { setup, state, .. } = self;
        let mut pbft = setup.consensus(&state.control);
        for EpochPromise { epoch, promise } in promises {
            if epoch > state.epoch() {
                let (voted, reached) = (epoch, state.epoch());
                return Err(RecoveryError::LogTooShort { voted, reached });
            }
            if epoch == state.epoch() && !pbft.recall(promise) {
                return Err(RecoveryError::Promise);
            }
        }
        pbft.mark_executed(state.executed());
        effects.log_epoch(state.control.epoch.clone());

        let peers = (state.configuration().ids()).filter(|id| *id != setup.signer.id);
        let mut replica = Replica {
            monitor: Monitor::new(peers, setup.tuning.proposal_probe_bytes, seed),
            stopwatch: timing::stopwatch(Duration::ZERO, &setup, &state),
            noted: Position::of(&state, &pbft),
            pool: Pool::new(&state.members().callers),
            directory: Arc::new(Directory::new(&state, &state.chain)),
            followed: (state.chain.clone(), None),
            answered: None,
            is_resigning: false,
            is_halted,
            setup,
            state,
            pbft,
            backlog: Default::default(),
            checkpoints: self.checkpoints,
            proposer: Default::default(),
            watchdog: Default::default(),
            catch_up: Default::default(),
            reporter: Default::default(),
            planner: Default::default(),
            next_tick: Duration::ZERO,
        };
        replica.follow_members();
        if let Some(certificate) = self.certificate {
            replica.stand_on(certificate, effects);
        }
        // If everyone lost these votes at once, the window would never move again.
        for checkpoint in replica.checkpoints.uncertified() {
            replica.vote_for_checkpoint(checkpoint, effects);
        }
        Ok(replica)
    }
}
