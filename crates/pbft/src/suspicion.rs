//! Deciding together when to leave a view.
//!
//! To want a later view binds nobody: the replica goes on voting. It joins in once f+1 want one,
//! since a correct replica is among them, and it leaves once a quorum does. A quorum holds f+1
//! correct replicas, so when one correct replica leaves, all of them follow.

use std::cmp::Reverse;

use beware_types::{ConsensusMessage, ReplicaId, View};

use crate::{Effects, Pbft, Promise};

impl Pbft {
    /// Announces that we want the next view.
    pub fn suspect(&mut self, effects: &mut Effects) {
        self.want(self.view.next(), effects);
        self.follow_wishes(effects);
    }

    /// The highest view that we have asked for or entered.
    pub fn wanted_view(&self) -> View {
        let asked = self.wanted.get(&self.signer.id).copied();
        asked.unwrap_or_default().max(self.view)
    }

    pub(crate) fn on_wish(&mut self, from: ReplicaId, view: View, effects: &mut Effects) {
        let wanted = self.wanted.entry(from).or_default();
        if view > *wanted {
            *wanted = view;
            self.follow_wishes(effects);
        }
    }

    fn want(&mut self, view: View, effects: &mut Effects) {
        if self.is_member && view > self.wanted_view() {
            self.wanted.insert(self.signer.id, view);
            effects.promises.push(Promise::Wanted(view));
            effects.broadcast(ConsensusMessage::Standing(self.standing()));
        }
    }

    pub(crate) fn follow_wishes(&mut self, effects: &mut Effects) {
        if let Some(&(view, _)) = self.wishes().get(self.configuration.f()) {
            self.want(view, effects);
        }
        let wishes = self.wishes();
        let backers = |count: usize| wishes[..count].iter().map(|(_, member)| *member);
        let enough = (1..=wishes.len()).find(|count| self.configuration.is_quorum(backers(*count)));
        if let Some((view, _)) = enough.map(|count| wishes[count - 1]) {
            self.enter(view, effects);
            self.send_view_change(effects);
        }
    }

    /// Who wants a view past ours, the highest view first.
    fn wishes(&self) -> Vec<(View, ReplicaId)> {
        let mut wishes: Vec<_> = (self.wanted.iter())
            .map(|(member, view)| (*view, *member))
            .filter(|(view, _)| *view > self.view)
            .collect();
        wishes.sort_unstable_by_key(|wish| Reverse(*wish));
        wishes
    }
}
