//! What must hold whatever the faults. The checker sees what replicas write and send, and takes no
//! verdict from their code.

mod history;
pub(crate) mod quorum;
mod roster;
mod violation;
mod votes;

use std::collections::{BTreeMap, BTreeSet};

use beware_replica::EpochInfo;
use beware_types::{
    ClusterId, Decision, Digest, Endorsement, Epoch, Outcome, Phase, ReplicaId, Reply, Signed,
    Slot, Weight,
};

pub(crate) use self::roster::Roster;
pub use self::violation::Violation;
use self::{history::History, roster::Docket, votes::Votes};
use crate::caller::GUEST;

#[derive(Debug, Default)]
pub(crate) struct Checker {
    /// The Byzantine members. What they send is not judged.
    pub(crate) faulty: BTreeSet<ReplicaId>,
    /// The members whose application goes wrong. Their results and checkpoints are not judged.
    pub(crate) unsound: BTreeSet<ReplicaId>,
    pub(crate) history: History,
    cluster: Option<ClusterId>,
    roster: Roster,
    /// Each with its last slot.
    former_rosters: Vec<(Slot, Roster)>,
    /// The digest of each version of the member list.
    lists: BTreeMap<u64, Digest>,
    docket: Docket,
    pub(crate) is_pinned: bool,
    epochs: BTreeMap<Epoch, EpochInfo>,
    /// The weights that a planner has asked for, by the epoch that they would begin.
    plans: BTreeSet<(Epoch, Vec<Weight>)>,
    decided: BTreeMap<Slot, (Epoch, Digest)>,
    states: BTreeMap<Slot, Digest>,
    results: BTreeMap<(usize, u64), Outcome>,
    votes: Votes,
}

impl Checker {
    pub(crate) fn planned(&mut self, plan: &Endorsement) {
        if let Some(change) = &plan.change {
            (self.plans).insert((plan.epoch.next(), change.weights.clone()));
        }
    }

    /// Returns whether `by` is the first to get there.
    pub(crate) fn entered(&mut self, by: ReplicaId, info: &EpochInfo) -> Result<bool, Violation> {
        let false_epoch = Violation::FalseEpoch(by, info.epoch);
        if let Some(known) = self.epochs.get(&info.epoch) {
            return (known == info).then_some(false).ok_or(false_epoch);
        }
        let weights = info.configuration.rule().weights();
        let is_planned = self.epochs.last_key_value().is_none_or(|(_, before)| {
            info.ordered.is_some()
                || before.configuration.rule().weights() == weights
                || self.plans.contains(&(info.epoch, weights.to_vec()))
        });
        if !is_planned || !quorum::is_valid(weights, info.configuration.f()) {
            return Err(false_epoch);
        }
        if self.decided.contains_key(&info.base.next()) {
            return Err(Violation::VoidSlot(info.base.next()));
        }
        self.enact(info)?;
        self.epochs.insert(info.epoch, info.clone());
        Ok(true)
    }

    pub(crate) fn executed(&mut self, by: ReplicaId, decision: &Decision) -> Result<(), Violation> {
        let (commit, slot) = (decision.commits.body, decision.slot());
        let content = (commit.epoch, decision.batch.digest());
        let is_first = !self.decided.contains_key(&slot);
        if *self.decided.entry(slot).or_insert(content) != content {
            return Err(Violation::Disagreement(slot));
        }
        let in_force = self.epochs.values().rfind(|info| info.base < slot);
        let Some(info) = in_force.filter(|info| info.epoch == commit.epoch) else {
            return Err(Violation::VoidSlot(slot));
        };
        // A correct member's key is checked as it votes.
        let has_listed_key = |&&(signer, signature): &&_| {
            let vote = Signed {
                body: commit,
                signer,
                signature,
            };
            self.former_rosters.is_empty()
                || !self.faulty.contains(&signer)
                || (self.cluster).is_some_and(|it| vote.verify(it, &info.configuration).is_some())
        };
        let signers = decision.commits.signatures.iter().filter(has_listed_key);
        let mut signers: BTreeSet<_> = signers.map(|(signer, _)| *signer).collect();
        if signers.contains(&by) && !self.faulty.contains(&by) {
            // A crash may keep its own commit from being sent, but the log will show it.
            self.votes.cast(by, commit)?;
        }
        signers.retain(|id| self.faulty.contains(id) || self.votes.has_cast(*id, commit));
        let is_decided = (commit.phase, commit.digest) == (Phase::Commit, content.1)
            && quorum::is_quorum(&info.configuration, &signers);
        match (is_decided, is_first) {
            (false, _) => Err(Violation::Undecided(by, slot)),
            (true, true) => self.read_batch(slot, &decision.batch),
            (true, false) => Ok(()),
        }
    }

    pub(crate) fn replied(
        &mut self,
        by: ReplicaId,
        client: usize,
        reply: &Reply,
    ) -> Result<(), Violation> {
        let was_removed = client == GUEST && reply.outcome == Outcome::Expired;
        if reply.outcome == Outcome::Busy || was_removed || self.unsound.contains(&by) {
            return Ok(());
        }
        let first = self.results.entry((client, reply.sequence));
        (*first.or_insert_with(|| reply.outcome.clone()) == reply.outcome)
            .then_some(())
            .ok_or(Violation::TwoResults(by))
    }

    pub(crate) fn epoch(&self, epoch: Epoch) -> Option<&EpochInfo> {
        self.epochs.get(&epoch)
    }

    /// The last slot that has put an order into force.
    pub(crate) fn last_order(&self) -> Slot {
        let ordered = self.epochs.values().rfind(|info| info.ordered.is_some());
        ordered.map_or(Slot(0), |info| info.base)
    }

    /// The last slot that anyone has executed.
    pub(crate) fn last_slot(&self) -> Slot {
        self.decided.keys().next_back().copied().unwrap_or_default()
    }

    /// How many slots had a quorum's commits, and were made void by the end of their epoch.
    pub(crate) fn void_slots(&self) -> usize {
        let is_void = |(epoch, slot): &(Epoch, Slot)| {
            (self.epochs.get(&epoch.next())).is_some_and(|next| *slot > next.base)
        };
        self.votes.chosen().filter(is_void).count()
    }

    pub(crate) fn digest(&self) -> Digest {
        Digest::of("beware/trace", &(&self.decided, &self.states, &self.votes))
    }
}
