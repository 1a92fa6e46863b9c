//! Handing the lead over before a stop. A leader could force a view change by silence, so taking
//! its word gives it no new power.

use beware_app::StateMachine;
use beware_pbft::Pbft;
use beware_types::{Epoch, PeerMessage, ReplicaId, View};

use crate::{Effects, Replica};

impl<A: StateMachine, R> Replica<A, R> {
    /// From now on the replica proposes nothing, and asks for the next view whenever it leads.
    pub fn resign(&mut self, effects: &mut Effects<A, R>) {
        self.is_resigning = true;
        self.resign_if_due(effects);
    }

    /// Whether stopping now would cost the others no timeout, as far as we can help it.
    pub fn is_dispensable(&self) -> bool {
        let is_alone = self.state.configuration().members().len() == 1;
        let has_a_part = self.is_leader() || (self.is_resigning && !self.pbft.view_started());
        is_alone || !has_a_part || self.is_halted
    }

    pub(crate) fn resign_if_due(&mut self, effects: &mut Effects<A, R>) {
        if self.is_resigning && self.is_leader() && !self.is_dispensable() {
            self.give_up_lead(effects);
            self.step(effects, Pbft::suspect);
        }
    }

    pub(crate) fn give_up_lead(&self, effects: &mut Effects<A, R>) {
        if self.is_leader() {
            effects.broadcast(PeerMessage::Resign(self.pbft.epoch(), self.pbft.view()));
        }
    }

    pub(crate) fn on_resign(
        &mut self,
        from: ReplicaId,
        term: (Epoch, View),
        effects: &mut Effects<A, R>,
    ) {
        if from == self.pbft.leader() && term == (self.pbft.epoch(), self.pbft.view()) {
            self.step(effects, Pbft::suspect);
        }
    }
}
