//! What a step leaves to be done or logged besides writing and sending.

use beware_app::StateMachine;
use beware_replica::{Event, Task, answer_fetch};
use beware_types::{ReplicaId, Slot};
use tracing::{error, info, warn};

use super::Driver;
use crate::error::Cause;

impl<A: StateMachine> Driver<A> {
    pub(super) fn start(&mut self, task: Task<A>) -> Result<(), Cause> {
        match task {
            Task::ServeLog { to, from } => self.serve_log(to, from)?,
            Task::HurrySnapshot { after, is_ordered } => match is_ordered {
                true => self.snapshot_policy.hurry(after),
                false => self.snapshot_policy.favour(after),
            },
            Task::KeepEvidence(evidence) => self.background.keep(*evidence),
            Task::Plan(job) => self.background.plan(*job),
            Task::OfferSnapshot(snapshot) => {
                if self.snapshot_policy.begin(snapshot.slot()) {
                    self.background.store(*snapshot);
                }
            }
            Task::FetchSnapshot(peer) => {
                let reached = (
                    self.replica.position().executed,
                    self.replica.chain().clone(),
                );
                (self.background).fetch(peer, reached, self.network.members());
            }
        }
        Ok(())
    }

    fn serve_log(&mut self, to: ReplicaId, from: Slot) -> Result<(), Cause> {
        // A peer that has not read our last answer gets no other.
        if !self.network.peers.is_congested(to) {
            let mut failure = Ok(());
            let log = self.storage.log(from);
            let log = log.map_while(|entry| entry.map_err(|error| failure = Err(error)).ok());
            let answer = answer_fetch(from, log);
            match failure {
                // The state in memory is sound, and a snapshot of it makes the entry needless.
                Err(cause) if cause.is_damage() => {
                    if !std::mem::replace(&mut self.met_damage, true) {
                        warn!("{cause}; a new snapshot will stand in for that part of the log");
                        self.snapshot_policy.hurry(self.replica.position().executed);
                    }
                }
                other => other?,
            }
            self.network.peers.send(to, &answer);
        }
        Ok(())
    }

    pub(super) fn note(&mut self, event: Event) {
        self.observer.note(&event);
        match event {
            Event::Led { .. } => {}
            Event::Suspected { view, leader } => warn!(%view, %leader, "suspecting the leader"),
            Event::ViewStarted { view, leader } => info!(%view, %leader, "view began"),
            Event::UnequalEndorsement { round, signer } => {
                warn!(%round, %signer, "an endorsement differs from an earlier one");
            }
            Event::Diverged(slot) => error!(
                "diverged at slot {slot}: the state is not the one that a quorum certified, so the \
                 application is not deterministic or this machine is faulty; answering nobody until \
                 a peer's snapshot has replaced it"
            ),
        }
    }
}
