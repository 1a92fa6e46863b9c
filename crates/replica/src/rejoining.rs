//! Asking for the vote back, after a lost or damaged data directory.

use std::time::Duration;

use beware_app::StateMachine;
use beware_types::Rejoin;

use crate::{Effects, Replica};

impl<A: StateMachine, R> Replica<A, R> {
    /// False while the epoch's vote belongs to another data directory of this replica. It then
    /// follows the log and answers clients, but adds no weight to any slot or view.
    pub fn is_voting(&self) -> bool {
        self.pbft.is_voting()
    }

    /// Once a tick, since a request is good for one epoch only and may be lost.
    pub(crate) fn rejoin_if_due(&mut self, now: Duration, effects: &mut Effects<A, R>) {
        if self.is_member()
            && !self.is_voting()
            && !self.is_behind()
            && !self.state.control.voters.is_waiting(self.id())
        {
            let rejoin = self.setup.signer.sign(Rejoin {
                epoch: self.state.epoch(),
                incarnation: self.setup.incarnation,
            });
            self.submit_own(now, rejoin.into(), effects);
        }
    }
}
