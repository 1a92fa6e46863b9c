//! No correct replica contradicts itself. This record outlasts its restarts and its disks.

use std::collections::BTreeMap;

use beware_types::{
    ConsensusMessage, Digest, Epoch, Member, PeerMessage, Phase, ReplicaId, Request, Slot, View,
    ViewClaim, Vote,
};
use borsh::BorshSerialize;

use super::{Checker, Violation, quorum};

#[derive(Debug, Default, BorshSerialize)]
pub(super) struct Votes {
    ballots: BTreeMap<(Epoch, Slot, View, Phase), BTreeMap<ReplicaId, Digest>>,
    entered: BTreeMap<ReplicaId, (Epoch, View)>,
    latest_commits: BTreeMap<(ReplicaId, Epoch, Slot), View>,
    /// The batches whose commits are a quorum if the Byzantine members add theirs.
    chosen: BTreeMap<(Epoch, Slot), (View, Digest)>,
}

fn ballot(vote: Vote) -> (Epoch, Slot, View, Phase) {
    (vote.epoch, vote.slot, vote.view, vote.phase)
}

impl Votes {
    pub(super) fn cast(&mut self, by: ReplicaId, vote: Vote) -> Result<(), Violation> {
        let ballot = self.ballots.entry(ballot(vote)).or_default();
        (*ballot.entry(by).or_insert(vote.digest) == vote.digest)
            .then_some(())
            .ok_or(Violation::Equivocation(by, vote.slot))
    }

    pub(super) fn has_cast(&self, by: ReplicaId, vote: Vote) -> bool {
        (self.ballots.get(&ballot(vote))).is_some_and(|votes| votes.get(&by) == Some(&vote.digest))
    }

    pub(super) fn chosen(&self) -> impl Iterator<Item = (Epoch, Slot)> + '_ {
        self.chosen.keys().copied()
    }

    fn claim(&mut self, by: ReplicaId, claim: &ViewClaim) -> Result<(), Violation> {
        let entered = self.entered.entry(by).or_default();
        *entered = (*entered).max((claim.epoch, claim.view));
        let open = (by, claim.epoch, claim.stable.next())..=(by, claim.epoch, Slot(u64::MAX));
        for (&(_, _, slot), &view) in self.latest_commits.range(open) {
            // A new view is sent again, with its claims, after the voting in it has begun.
            let is_owed = view < claim.view;
            if is_owed && !(claim.prepared.iter()).any(|it| it.slot == slot && it.view >= view) {
                return Err(Violation::ForgottenCommit(by, slot));
            }
        }
        Ok(())
    }
}

impl Checker {
    pub(crate) fn sent(&mut self, sender: Member, message: &PeerMessage) -> Result<(), Violation> {
        let by = sender.id;
        match message {
            _ if self.faulty.contains(&by) => Ok(()),
            PeerMessage::Consensus(message) => {
                self.check_right_to(message, sender)?;
                self.sent_consensus(by, message)
            }
            PeerMessage::Requests(requests) => requests.iter().try_for_each(|it| match it {
                Request::Assent(assent) if assent.signer == by => self.assented(by, assent.body),
                _ => Ok(()),
            }),
            _ => Ok(()),
        }
    }

    /// Only a key that the epoch lists signs anything for it.
    fn check_right_to(&self, message: &ConsensusMessage, by: Member) -> Result<(), Violation> {
        use ConsensusMessage::{Checkpoint, NewView, Proposal, ViewChange, Vote};
        let is_signed = matches!(
            message,
            Proposal(_) | Vote(_) | Checkpoint(_) | ViewChange(_) | NewView(_)
        );
        let listed = || self.epoch(message.epoch())?.configuration.key_of(by.id);
        (!is_signed || listed() == Some(by.key))
            .then_some(())
            .ok_or(Violation::Outsider(by.id, message.epoch()))
    }

    fn sent_consensus(
        &mut self,
        by: ReplicaId,
        message: &ConsensusMessage,
    ) -> Result<(), Violation> {
        match message {
            ConsensusMessage::Proposal(proposal) => {
                self.proposed(by, proposal)?;
                self.voted(by, proposal.prepare.body)
            }
            ConsensusMessage::Vote(vote) => self.voted(by, vote.body),
            ConsensusMessage::ViewChange(change) => self.votes.claim(by, &change.claim.body),
            ConsensusMessage::NewView(new_view) => (new_view.claims.iter())
                .filter(|claim| claim.signer == by)
                .try_for_each(|claim| self.votes.claim(by, &claim.body)),
            ConsensusMessage::Checkpoint(vote) if !self.unsound.contains(&by) => {
                let (slot, digest) = (vote.body.slot, vote.body.digest);
                (*self.states.entry(slot).or_insert(digest) == digest)
                    .then_some(())
                    .ok_or(Violation::Divergence(by, slot))
            }
            _ => Ok(()),
        }
    }

    fn voted(&mut self, by: ReplicaId, vote: Vote) -> Result<(), Violation> {
        let (votes, place) = (&mut self.votes, (vote.epoch, vote.slot));
        let entered = votes.entered.entry(by).or_default();
        if (vote.epoch, vote.view) < std::mem::replace(entered, (vote.epoch, vote.view)) {
            return Err(Violation::VoteInOldView(by, vote.view));
        }
        votes.cast(by, vote)?;
        if vote.phase == Phase::Commit {
            (votes.latest_commits).insert((by, vote.epoch, vote.slot), vote.view);
        }
        match votes.chosen.get(&place).copied() {
            Some((view, digest)) if view < vote.view && digest != vote.digest => {
                return Err(Violation::Overturned(by, vote.slot));
            }
            None if vote.phase == Phase::Commit && self.could_decide(vote) => {
                self.votes.chosen.insert(place, (vote.view, vote.digest));
            }
            _ => {}
        }
        Ok(())
    }

    fn could_decide(&self, commit: Vote) -> bool {
        self.epochs.get(&commit.epoch).is_some_and(|info| {
            let backs = |id: &_| self.faulty.contains(id) || self.votes.has_cast(*id, commit);
            let backers = info.configuration.ids().filter(backs).collect();
            quorum::is_quorum(&info.configuration, &backers)
        })
    }
}
