//! Our own checkpoints, from reaching them until a quorum has certified them.

use std::collections::VecDeque;

use beware_app::StateMachine;
use beware_types::{Certificate, Checkpoint, Slot};

use crate::{Effects, Event, Replica, Snapshot, Task, state::State};

/// A replica that catches up passes many, and only its latest can still be certified.
const MAX_UNCERTIFIED: usize = 4;

/// A state of ours that differs from the certified one.
#[derive(Debug)]
pub struct Evidence<A> {
    /// What a quorum has signed.
    pub certified: Certificate<Checkpoint>,
    /// What we had at that slot.
    pub own: Checkpoint,
    /// Our application at that slot.
    pub app: A,
}

#[derive(Debug)]
pub(crate) struct Checkpoints<A> {
    own: VecDeque<(Checkpoint, State<A>)>,
    /// Held until we get there, even if later ones come. Otherwise a replica that always trails
    /// would never have a certified state.
    awaited: Option<Certificate<Checkpoint>>,
    last_awaited: Option<Slot>,
}

impl<A: StateMachine> Checkpoints<A> {
    pub(crate) fn new() -> Self {
        Self {
            own: VecDeque::new(),
            awaited: None,
            last_awaited: None,
        }
    }

    pub(crate) fn keep(&mut self, state: &mut State<A>) -> Checkpoint {
        if self.own.len() == MAX_UNCERTIFIED {
            self.own.pop_front();
        }
        let held = state.hold();
        let checkpoint = held.checkpoint();
        self.own.push_back((checkpoint, held));
        checkpoint
    }

    /// The next certificate for a slot that has been executed.
    fn reached(
        &mut self,
        stable: Option<&Certificate<Checkpoint>>,
        executed: Slot,
    ) -> Option<Certificate<Checkpoint>> {
        if self.awaited.is_none() {
            let stable = stable.filter(|stable| Some(stable.body.slot) > self.last_awaited)?;
            self.last_awaited = Some(stable.body.slot);
            self.awaited = Some(stable.clone());
        }
        self.awaited
            .take_if(|awaited| awaited.body.slot <= executed)
    }

    pub(crate) fn uncertified(&self) -> Vec<Checkpoint> {
        self.own.iter().map(|(checkpoint, _)| *checkpoint).collect()
    }
}

impl<A: StateMachine, R> Replica<A, R> {
    pub(crate) fn reach_checkpoint(&mut self, effects: &mut Effects<A, R>) {
        let checkpoint = self.checkpoints.keep(&mut self.state);
        self.vote_for_checkpoint(checkpoint, effects);
        self.compare_checkpoints(effects);
    }

    /// The vote says that we can serve the state up to here, even after a power cut.
    pub(crate) fn vote_for_checkpoint(
        &mut self,
        checkpoint: Checkpoint,
        effects: &mut Effects<A, R>,
    ) {
        effects.sync_log();
        self.step(effects, |pbft, step| pbft.checkpoint(checkpoint, step));
    }

    /// Takes up the checkpoint of a snapshot. Its source may have kept back all but f+1 signatures,
    /// and then our own vote may be the one that the others lack.
    pub(crate) fn stand_on(
        &mut self,
        certificate: Certificate<Checkpoint>,
        effects: &mut Effects<A, R>,
    ) {
        let checkpoint = certificate.body;
        self.step(effects, |pbft, step| pbft.offer_stable(certificate, step));
        self.vote_for_checkpoint(checkpoint, effects);
    }

    pub(crate) fn compare_checkpoints(&mut self, effects: &mut Effects<A, R>) {
        let (stable, executed) = (self.pbft.stable(), self.state.executed());
        while let Some(certificate) = self.checkpoints.reached(stable, executed) {
            let (kept, certified) = (&mut self.checkpoints.own, certificate.body);
            let passed = kept.partition_point(|(own, _)| own.slot <= certified.slot);
            let latest = kept.drain(..passed).next_back();
            match latest {
                Some((own, state)) if own == certified => {
                    let snapshot = Box::new(Snapshot { certificate, state });
                    effects.tasks.push(Task::OfferSnapshot(snapshot));
                }
                Some((own, State { app, .. })) if own.slot == certified.slot => {
                    effects.events.push(Event::Diverged(own.slot));
                    let certified = certificate;
                    let evidence = Evidence {
                        certified,
                        own,
                        app,
                    };
                    effects.tasks.push(Task::KeepEvidence(Box::new(evidence)));
                    self.checkpoints.own.clear();
                    return self.halt(effects);
                }
                _ => {}
            }
        }
    }
}
