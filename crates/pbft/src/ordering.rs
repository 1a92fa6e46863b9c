//! The normal case: propose, prepare, commit, decide.
//!
//! A replica prepares one batch a slot and view. Two quorums share a correct replica, so at most one
//! batch a slot and view is ever certified. A decision has a quorum of commits behind it, each from
//! a replica that will report its prepares in any later view change.

use beware_types::{
    Batch, Certificate, ConsensusMessage, Decision, Digest, Phase, Proposal, ReplicaId, Signed,
    Slot, View, Vote,
};

use crate::{Effects, Pbft, Promise, instance::Stage};

/// A leader proposes no more while the view's unexecuted batches take this much memory.
const PROPOSED_BYTES: usize = 16 << 20;
/// Nor does a backup take more, or a gap in the log would have it hold a whole window of batches.
/// The surplus is for one that trails the leader.
const ACCEPTED_BYTES: usize = 2 * PROPOSED_BYTES;

impl Pbft {
    /// The slot that [`Self::propose`] would fill: none unless we lead and the window has room.
    pub fn next_proposal(&self) -> Option<Slot> {
        let slot = (self.last_assigned.max(self.stable_slot()))
            .max(self.executed)
            .next();
        let is_open = self.is_leader() && self.view_started() && slot <= self.window_end();
        (is_open && self.unexecuted_bytes() < PROPOSED_BYTES).then_some(slot)
    }

    /// Whether we can hold a proposal for `slot`. One that fills a gap is always welcome.
    pub(crate) fn has_room_for(&self, slot: Slot) -> bool {
        slot <= self.executed.next() || self.unexecuted_bytes() < ACCEPTED_BYTES
    }

    fn unexecuted_bytes(&self) -> usize {
        let open = self.slots.range(self.executed.next()..);
        let batches = open.filter_map(|(_, state)| state.batch(state.ballot.digest?));
        batches.map(|batch| batch.memory_bytes()).sum()
    }

    /// Proposes `batch` for [`Self::next_proposal`], if there is one.
    pub fn propose(&mut self, batch: Batch, effects: &mut Effects) {
        let Some(slot) = self.next_proposal() else {
            return;
        };
        let prepare = self.accept(slot, batch.clone(), effects);
        effects.broadcast(ConsensusMessage::Proposal(Proposal { prepare, batch }));
        self.advance(slot, effects);
    }

    /// The decision for the slot after the last one executed.
    pub fn next_decision(&self) -> Option<Decision> {
        self.slots.get(&self.executed.next())?.decision.clone()
    }

    /// Notes that everything up to `slot` has run, however the caller learned of it.
    pub fn mark_executed(&mut self, slot: Slot) {
        self.executed = self.executed.max(slot);
        self.collect_garbage();
    }

    /// Whether `decision` was really decided in this epoch.
    pub fn is_decided(&self, decision: &Decision) -> bool {
        decision.commits.body.digest == decision.batch.digest()
            && self.is_certified(Phase::Commit, &decision.commits)
    }

    pub(crate) fn is_certified(&self, phase: Phase, certificate: &Certificate<Vote>) -> bool {
        certificate.body.phase == phase
            && certificate.body.epoch == self.epoch
            && (certificate.clone())
                .verify(self.signer.cluster, &self.configuration)
                .is_some()
    }

    pub(crate) fn on_proposal(
        &mut self,
        from: ReplicaId,
        Proposal { prepare, batch }: Proposal,
        is_valid: impl FnOnce(&Batch) -> bool,
        effects: &mut Effects,
    ) {
        let Stage::Started { carried_to, .. } = self.stage else {
            return;
        };
        let slot = prepare.body.slot;
        let in_order = from == self.leader()
            && prepare.signer == from
            && prepare.body == self.vote(Phase::Prepare, slot, batch.digest())
            && slot > carried_to.max(self.stable_slot());
        let taken = (self.slots.get(&slot)).is_some_and(|state| state.ballot.digest.is_some());
        if !in_order || taken {
            return;
        }
        let Some(prepare) = prepare.verify(self.signer.cluster, &self.configuration) else {
            return;
        };
        if !is_valid(&batch) {
            return;
        }
        let ballot = &mut self.slots.entry(slot).or_default().ballot;
        ballot.digest = Some(batch.digest());
        ballot.batches.push(batch);
        if ballot.prepares.admits(from) {
            let body = prepare.body;
            ballot.prepares.add(prepare, &self.configuration);
            self.check_votes(body, effects);
        }
        self.advance(slot, effects);
    }

    pub(crate) fn on_vote(&mut self, from: ReplicaId, vote: Signed<Vote>, effects: &mut Effects) {
        let Vote { slot, phase, .. } = vote.body;
        let tally = self.slots.entry(slot).or_default().ballot.tally(phase);
        if vote.signer != from {
            effects.forged.push((from, vote.body));
        } else if tally.admits(from) {
            let body = vote.body;
            tally.hold(vote);
            self.check_votes(body, effects);
            self.advance(slot, effects);
        }
    }

    fn check_votes(&mut self, body: Vote, effects: &mut Effects) {
        let ballot = &mut self.slots.entry(body.slot).or_default().ballot;
        let tally = ballot.tally(body.phase);
        let forged = tally.check(body, self.signer.cluster, &self.configuration);
        (effects.forged).extend(forged.iter().map(|vote| (vote.signer, vote.body)));
    }

    /// Takes every step that `slot` is ready for. A replica that has already decided still votes,
    /// since others may need its weight.
    pub(crate) fn advance(&mut self, slot: Slot, effects: &mut Effects) {
        if self.is_voting && slot > self.stable_slot() {
            self.try_prepare(slot, effects);
            self.try_commit(slot, effects);
        }
        self.try_decide(slot);
    }

    fn try_prepare(&mut self, slot: Slot, effects: &mut Effects) {
        if let Some(state) = self.slots.get(&slot)
            && state.ballot.own_prepare.is_none()
            && let Some(batch) = state.ballot.digest.and_then(|digest| state.batch(digest))
        {
            let prepare = self.accept(slot, batch, effects);
            effects.broadcast(ConsensusMessage::Vote(prepare));
        }
    }

    fn try_commit(&mut self, slot: Slot, effects: &mut Effects) {
        if let Some(state) = self.slots.get(&slot)
            && state.ballot.own_commit.is_none()
            && let Some(own) = &state.ballot.own_prepare
            && let Some(prepares) = state.ballot.prepares.certificate()
            && prepares.body == own.body
        {
            let prepares = prepares.clone();
            let digest = prepares.body.digest;
            effects.promises.push(Promise::Prepared(prepares.clone()));
            self.remember_prepared(prepares);
            let commit = self.cast(Phase::Commit, slot, digest);
            self.check_votes(commit.body, effects);
            effects.broadcast(ConsensusMessage::Vote(commit));
        }
    }

    fn try_decide(&mut self, slot: Slot) {
        if let Some(state) = self.slots.get_mut(&slot)
            && state.decision.is_none()
            && let Some(commits) = state.ballot.commits.certificate()
            && let Some(batch) = state.batch(commits.body.digest)
        {
            let commits = commits.clone();
            state.decision = Some(Decision { commits, batch });
        }
    }

    fn accept(&mut self, slot: Slot, batch: Batch, effects: &mut Effects) -> Signed<Vote> {
        let (view, digest) = (self.view, batch.digest());
        self.remember_accepted(view, slot, batch.clone());
        effects
            .promises
            .push(Promise::Accepted { view, slot, batch });
        let prepare = self.cast(Phase::Prepare, slot, digest);
        self.check_votes(prepare.body, effects);
        prepare
    }

    pub(crate) fn remember_accepted(&mut self, view: View, slot: Slot, batch: Batch) {
        let state = self.slots.entry(slot).or_default();
        if view == self.view {
            state.ballot.digest = Some(batch.digest());
            self.last_assigned = self.last_assigned.max(slot);
        }
        state.accepted = Some((view, batch));
    }

    pub(crate) fn remember_prepared(&mut self, prepares: Certificate<Vote>) {
        let state = self.slots.entry(prepares.body.slot).or_default();
        let batch = state.batch(prepares.body.digest);
        assert!(batch.is_some(), "a slot is prepared after it is accepted");
        state.prepared = batch.map(|batch| (prepares, batch));
    }

    /// Signs our vote in the current view, and counts it.
    pub(crate) fn cast(&mut self, phase: Phase, slot: Slot, digest: Digest) -> Signed<Vote> {
        let vote = self.signer.sign(self.vote(phase, slot, digest));
        let signed = (*vote).clone();
        let ballot = &mut self.slots.entry(slot).or_default().ballot;
        ballot.tally(phase).add(vote, &self.configuration);
        match phase {
            Phase::Prepare => ballot.own_prepare = Some(signed.clone()),
            Phase::Commit => ballot.own_commit = Some(signed.clone()),
        }
        signed
    }

    fn vote(&self, phase: Phase, slot: Slot, digest: Digest) -> Vote {
        Vote {
            phase,
            epoch: self.epoch,
            view: self.view,
            slot,
            digest,
        }
    }
}
