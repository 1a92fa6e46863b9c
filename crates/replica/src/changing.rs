//! A replica's own part in a change: answering the roll call, and signing the next member list.

use std::time::Duration;

use beware_app::StateMachine;
use beware_types::{Presence, Request, Verified};

use crate::{Effects, Replica, state::Fate};

impl<A: StateMachine, R> Replica<A, R> {
    /// Whether the epoch in force lists our key.
    pub fn is_member(&self) -> bool {
        self.pbft.is_member()
    }

    /// Whether administrators have fixed the leader and the weights.
    pub fn is_pinned(&self) -> bool {
        self.state.control.council.is_pinned
    }

    /// At once, and again at each tick: a peer that lags drops an answer to what it has yet to see.
    pub(crate) fn answer_change(
        &mut self,
        now: Duration,
        is_tick: bool,
        effects: &mut Effects<A, R>,
    ) {
        let Some(change) = self.state.change() else {
            return;
        };
        let stage = Some((change.opened, change.sealed.is_some()));
        if (is_tick || self.answered != stage)
            && let Some(answer) = self.answer()
        {
            self.answered = stage;
            self.submit_own(now, answer, effects);
        }
    }

    /// A roll call lasts some rounds, so reports wait for the answers to it. Otherwise a leader
    /// could sit on those until it is over, if rounds are short beside its timeout.
    pub(crate) fn is_roll_call_held_up(&self) -> bool {
        (self.pool.presences()).any(|presence| self.state.fate(presence) == Fate::New)
    }

    fn answer(&self) -> Option<Verified<Request>> {
        let (change, signer) = (self.state.change()?, &self.setup.signer);
        if let Some(assent) = change.assent_owed_by(signer.id) {
            return self.is_member().then(|| signer.sign(assent).into());
        }
        let key = signer.key.public();
        // A newcomer that hears f members or fewer cannot tell how far behind it is.
        let is_in_touch = || self.peers_progress() >= change.opened;
        let will_vote = self.is_voting() || (change.newcomer == Some(signer.id) && is_in_touch());
        let is_ready = || {
            let lag = self.peers_progress().since(self.state.executed());
            !self.is_behind() && lag <= self.setup.tuning.checkpoint_interval
        };
        (change.calls(signer.id, key) && will_vote && is_ready()).then(|| {
            let presence = Presence {
                opened: change.opened,
                incarnation: self.setup.incarnation,
                key,
            };
            signer.sign(presence).into()
        })
    }
}
