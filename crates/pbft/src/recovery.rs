//! Keeping promises across a restart.

use beware_types::Phase;

use crate::{Pbft, Promise, instance::Stage};

impl Pbft {
    /// Takes up a promise from before a restart. Call it on a new instance, with the epoch's
    /// promises in their order, before anything else. Votes go out again at later ticks.
    ///
    /// Returns false for a promise that cannot have followed those before it.
    #[must_use]
    pub fn recall(&mut self, promise: Promise) -> bool {
        if !self.could_promise(&promise) {
            return false;
        }
        match promise {
            Promise::Accepted { view, slot, batch } => {
                let digest = batch.digest();
                self.remember_accepted(view, slot, batch);
                if self.is_member && view == self.view {
                    self.cast(Phase::Prepare, slot, digest);
                }
            }
            Promise::Prepared(prepares) => {
                let vote = prepares.body;
                self.remember_prepared(prepares);
                if self.is_member && vote.view == self.view {
                    self.cast(Phase::Commit, vote.slot, vote.digest);
                }
            }
            Promise::Wanted(view) => {
                self.wanted.insert(self.signer.id, view);
            }
            Promise::Entered(view) => self.remember_entered(view),
            Promise::Started(new_view) => self.remember_started(new_view),
            Promise::Stable(certificate) => self.remember_stable(certificate),
        }
        true
    }

    fn could_promise(&self, promise: &Promise) -> bool {
        match promise {
            Promise::Prepared(it) => self.held_batch(it.body.slot, it.body.digest).is_some(),
            Promise::Started(new_view) => {
                let claimed = new_view.claims.iter().map(|claim| claim.body.stable);
                let carried = new_view.evidence.prepared.iter().map(|it| it.body.slot);
                claimed.chain(carried).all(|slot| slot <= self.window_end())
            }
            Promise::Stable(certificate) => certificate.body.slot >= self.stable_slot(),
            Promise::Accepted { .. } | Promise::Wanted(_) | Promise::Entered(_) => true,
        }
    }

    /// The promises that still bind us. They can replace all earlier ones in the journal.
    pub fn promises(&self) -> Vec<Promise> {
        let mut promises = vec![Promise::Wanted(self.wanted_view())];
        promises.extend(self.stable.clone().map(Promise::Stable));
        match &self.stage {
            Stage::Started { new_view: None, .. } => {}
            Stage::Started {
                new_view: Some(new_view),
                ..
            } => promises.extend([
                Promise::Entered(self.view),
                Promise::Started(new_view.clone()),
            ]),
            Stage::Changing(_) => promises.push(Promise::Entered(self.view)),
        }
        for (&slot, state) in self.slots.range(self.stable_slot().next()..) {
            let prepared_in = state.prepared.as_ref().map(|(prepares, batch)| {
                let (view, batch) = (prepares.body.view, batch.clone());
                promises.push(Promise::Accepted { view, slot, batch });
                promises.push(Promise::Prepared(prepares.clone()));
                view
            });
            if let Some((view, batch)) = state.accepted.clone()
                && Some(view) != prepared_in
            {
                promises.push(Promise::Accepted { view, slot, batch });
            }
        }
        promises
    }
}
