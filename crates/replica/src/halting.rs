//! A replica whose state is not the cluster's: it has diverged, or lacks the backup that the cluster
//! began with. It executes nothing, answers no client and casts no vote until it has a peer's
//! snapshot. Its promises stay, so it need not rejoin.

use std::time::Duration;

use beware_app::StateMachine;
use beware_types::{ConsensusMessage, PeerMessage, ReplicaId, Slot};

use crate::{Effects, Replica, Task};

/// Peers have to reach a checkpoint and write it, so there is no point in asking more often.
const RETRY: Duration = Duration::from_secs(1);

impl<A: StateMachine, R> Replica<A, R> {
    /// Whether it waits for a snapshot to replace its state.
    pub fn is_halted(&self) -> bool {
        self.is_halted
    }

    pub(crate) fn halt(&mut self, effects: &mut Effects<A, R>) {
        self.is_halted = true;
        effects.replies.clear();
        self.give_up_lead(effects);
    }

    /// Returns when to be called again.
    pub(crate) fn seek_state(&mut self, now: Duration, effects: &mut Effects<A, R>) -> Duration {
        if now >= self.next_tick {
            self.next_tick = now + RETRY;
            self.catch_up.age();
            self.give_up_lead(effects);
            effects.broadcast(PeerMessage::WantSnapshot(self.state.executed()));
            if let Some(source) = self.fetch_snapshot(effects) {
                self.ask_for_chain(source, effects);
            }
        }
        self.next_tick
    }

    /// Whether a halted replica has a use for `message`, once it has noted who is ahead.
    pub(crate) fn heeds_while_halted(&mut self, from: ReplicaId, message: &PeerMessage) -> bool {
        if let PeerMessage::Consensus(ConsensusMessage::Standing(standing)) = message {
            self.catch_up.hear(from, standing.executed);
        }
        use PeerMessage::{Chain, FetchChain, FetchLog, Pong};
        matches!(message, FetchLog(_) | FetchChain(_) | Chain(_) | Pong(_))
    }

    pub(crate) fn on_want_snapshot(&self, after: Slot, effects: &mut Effects<A, R>) {
        if after < self.state.executed() {
            effects.tasks.push(Task::HurrySnapshot {
                after,
                is_ordered: false,
            });
        }
    }
}
