//! Checkpoints and garbage collection.
//!
//! A certified checkpoint means that f+1 correct replicas have put its state on disk. No view
//! change reaches behind it, so the votes up to there can be forgotten.

use std::collections::BTreeMap;

use beware_types::{Certificate, Checkpoint, ConsensusMessage, ReplicaId, Signed, Slot, Verified};

use crate::{Effects, Pbft, Promise, tally::certify};

/// Correct replicas end up at the same latest checkpoint, so older votes can go.
const VOTES_KEPT_PER_MEMBER: usize = 8;

#[derive(Debug, Default)]
pub(crate) struct CheckpointVotes(
    BTreeMap<ReplicaId, BTreeMap<Slot, Verified<Signed<Checkpoint>>>>,
);

impl CheckpointVotes {
    fn contains(&self, voter: ReplicaId, slot: Slot) -> bool {
        (self.0.get(&voter)).is_some_and(|votes| votes.contains_key(&slot))
    }

    pub(crate) fn latest(&self, voter: ReplicaId) -> Option<&Signed<Checkpoint>> {
        self.0.get(&voter)?.values().next_back().map(|vote| &**vote)
    }
}

impl Pbft {
    /// Votes for a checkpoint that we have reached. The log up to it must be durable before the
    /// messages leave.
    pub fn checkpoint(&mut self, checkpoint: Checkpoint, effects: &mut Effects) {
        if self.is_member && self.is_news(&checkpoint) {
            let vote = self.signer.sign(checkpoint);
            effects.broadcast(ConsensusMessage::Checkpoint((*vote).clone()));
            self.count_checkpoint(vote, effects);
        }
    }

    pub(crate) fn on_checkpoint(
        &mut self,
        from: ReplicaId,
        vote: Signed<Checkpoint>,
        effects: &mut Effects,
    ) {
        if vote.signer == from
            && self.is_news(&vote.body)
            && !self.checkpoints.contains(from, vote.body.slot)
            && let Some(vote) = vote.verify(self.signer.cluster, &self.configuration)
        {
            self.count_checkpoint(vote, effects);
        }
    }

    fn count_checkpoint(&mut self, vote: Verified<Signed<Checkpoint>>, effects: &mut Effects) {
        let checkpoint = vote.body;
        let kept = self.checkpoints.0.entry(vote.signer).or_default();
        kept.insert(checkpoint.slot, vote);
        if kept.len() > VOTES_KEPT_PER_MEMBER {
            kept.pop_first();
        }
        let votes = (self.checkpoints.0.values()).filter_map(|votes| votes.get(&checkpoint.slot));
        if let Some(certificate) = certify(checkpoint, votes, &self.configuration) {
            self.stabilize(certificate, effects);
        }
    }

    /// Adopts a checkpoint certificate from elsewhere, if it is valid and later than ours.
    pub fn offer_stable(&mut self, certificate: Certificate<Checkpoint>, effects: &mut Effects) {
        if self.is_news(&certificate.body)
            && let Some(certificate) = certificate.verify(self.signer.cluster, &self.configuration)
        {
            self.stabilize(certificate.into_inner(), effects);
        }
    }

    /// The checkpoint at the epoch's base moves no window, but it certifies the epoch's first state.
    fn is_news(&self, checkpoint: &Checkpoint) -> bool {
        checkpoint.epoch == self.epoch
            && (checkpoint.slot > self.stable_slot()
                || (checkpoint.slot == self.base && self.stable.is_none()))
    }

    fn stabilize(&mut self, certificate: Certificate<Checkpoint>, effects: &mut Effects) {
        effects.promises.push(Promise::Stable(certificate.clone()));
        self.remember_stable(certificate);
    }

    pub(crate) fn remember_stable(&mut self, certificate: Certificate<Checkpoint>) {
        let stable = certificate.body.slot;
        self.stable = Some(certificate);
        for votes in self.checkpoints.0.values_mut() {
            votes.retain(|slot, _| *slot > stable);
        }
        self.collect_garbage();
    }

    /// Slots that we have yet to execute stay while their last commits may be on the way.
    pub(crate) fn collect_garbage(&mut self) {
        let stable = self.stable_slot();
        let out_of_reach = Slot(stable.0.saturating_sub(self.window));
        let done = self.executed.clamp(out_of_reach, stable);
        while let Some(entry) = self.slots.first_entry()
            && *entry.key() <= done
        {
            entry.remove();
        }
    }
}
