//! The state of one epoch's consensus, and the way in for messages.

use std::collections::BTreeMap;

use beware_types::{
    Batch, Certificate, Checkpoint, Configuration, ConsensusMessage, Epoch, NewView, ReplicaId,
    Signer, Slot, View, ViewChange, Vote,
};

use crate::{Effects, checkpoint::CheckpointVotes, slot::SlotState};

/// One replica's part in one epoch.
#[derive(Debug)]
pub struct Pbft {
    pub(crate) signer: Signer,
    pub(crate) epoch: Epoch,
    pub(crate) configuration: Configuration,
    /// The last slot of the epoch before.
    pub(crate) base: Slot,
    /// How many slots past the stable checkpoint are open to votes.
    pub(crate) window: u64,
    /// Whether the epoch lists our key. If not, we only learn decisions, and sign nothing that counts.
    pub(crate) is_member: bool,
    pub(crate) is_voting: bool,
    pub(crate) executed: Slot,
    pub(crate) stable: Option<Certificate<Checkpoint>>,
    pub(crate) checkpoints: CheckpointVotes,
    pub(crate) slots: BTreeMap<Slot, SlotState>,
    pub(crate) view: View,
    pub(crate) stage: Stage,
    /// The highest view that each member has asked for, ourselves included.
    pub(crate) wanted: BTreeMap<ReplicaId, View>,
    /// The highest slot that this view has carried over, or that we have proposed in it.
    pub(crate) last_assigned: Slot,
}

#[derive(Debug)]
pub(crate) enum Stage {
    /// Waiting for the view to start. Its leader collects checked view changes here.
    Changing(BTreeMap<ReplicaId, ViewChange>),
    Started {
        /// View 0 needs none.
        new_view: Option<NewView>,
        /// Proposals are for the slots after this one.
        carried_to: Slot,
    },
}

/// When a message can be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    /// It can be handled.
    Now,
    /// It is ahead of us. Offer it again when the epoch, view or stable checkpoint has moved.
    Later,
    /// It is behind us, or too far ahead.
    Never,
}

impl Pbft {
    /// Starts `epoch` at view 0, with the slot after `base`.
    pub fn new(
        signer: Signer,
        epoch: Epoch,
        configuration: Configuration,
        base: Slot,
        window: u64,
    ) -> Self {
        let is_member = configuration.key_of(signer.id) == Some(signer.key.public());
        Self {
            signer,
            epoch,
            configuration,
            base,
            window,
            is_member,
            is_voting: is_member,
            executed: base,
            stable: None,
            checkpoints: CheckpointVotes::default(),
            slots: BTreeMap::new(),
            view: View(0),
            stage: Stage::Started {
                new_view: None,
                carried_to: base,
            },
            wanted: BTreeMap::new(),
            last_assigned: base,
        }
    }

    /// For a replica that may have voted in this epoch and forgotten it. The instance follows views
    /// and learns decisions, but never proposes, prepares, commits or claims anything. Wishes and
    /// checkpoint votes remain, since no earlier word can contradict them.
    #[must_use]
    pub fn abstaining(mut self) -> Self {
        self.is_voting = false;
        self
    }

    /// Whether the epoch lists the key that we sign with.
    pub fn is_member(&self) -> bool {
        self.is_member
    }

    /// False if it is [abstaining](Self::abstaining), or no member.
    pub fn is_voting(&self) -> bool {
        self.is_voting
    }

    /// The epoch that this instance orders.
    pub fn epoch(&self) -> Epoch {
        self.epoch
    }

    /// The view that we are in, or are waiting to see started.
    pub fn view(&self) -> View {
        self.view
    }

    /// False during a view change.
    pub fn view_started(&self) -> bool {
        matches!(self.stage, Stage::Started { .. })
    }

    /// Who leads [`Self::view`].
    pub fn leader(&self) -> ReplicaId {
        self.configuration.leader(self.view)
    }

    pub(crate) fn is_leader(&self) -> bool {
        self.is_voting && self.leader() == self.signer.id
    }

    /// The epoch's latest certified checkpoint.
    pub fn stable(&self) -> Option<&Certificate<Checkpoint>> {
        self.stable.as_ref()
    }

    /// The slot up to which everything is settled for good. We vote only past it.
    pub fn stable_slot(&self) -> Slot {
        (self.stable.as_ref()).map_or(self.base, |stable| stable.body.slot)
    }

    pub(crate) fn window_end(&self) -> Slot {
        self.stable_slot().plus(self.window)
    }

    /// Whether `message` is of use now, may be later, or never will be.
    pub fn timing(&self, message: &ConsensusMessage) -> Timing {
        if message.epoch() != self.epoch {
            // A standing is repeated, so keeping one would only make it stale.
            let keep = !matches!(message, ConsensusMessage::Standing(_));
            return later_if(message.epoch() > self.epoch && keep);
        }
        match message {
            ConsensusMessage::Proposal(proposal) => {
                match self.vote_timing(&proposal.prepare.body) {
                    Timing::Now if !self.view_started() => Timing::Later,
                    Timing::Now if !self.has_room_for(proposal.prepare.body.slot) => Timing::Later,
                    timing => timing,
                }
            }
            ConsensusMessage::Vote(vote) => self.vote_timing(&vote.body),
            ConsensusMessage::ViewChange(change) if change.claim.body.view != self.view => {
                later_if(change.claim.body.view > self.view)
            }
            _ => Timing::Now,
        }
    }

    fn vote_timing(&self, vote: &Vote) -> Timing {
        let settled = vote.slot <= self.stable_slot() && !self.slots.contains_key(&vote.slot);
        if vote.view < self.view || settled || vote.slot > self.window_end().plus(self.window) {
            Timing::Never
        } else if vote.view > self.view || vote.slot > self.window_end() {
            Timing::Later
        } else {
            Timing::Now
        }
    }

    /// Handles a message that the channel has shown to be from `from`. One whose
    /// [timing](Self::timing) is not `Now` is ignored. `is_valid` judges the requests of a proposal,
    /// and must pass whatever a correct leader proposes.
    pub fn receive(
        &mut self,
        from: ReplicaId,
        message: ConsensusMessage,
        is_valid: impl FnOnce(&Batch) -> bool,
        effects: &mut Effects,
    ) {
        let is_peer = from != self.signer.id && self.configuration.position(from).is_some();
        if !is_peer || self.timing(&message) != Timing::Now {
            return;
        }
        match message {
            ConsensusMessage::Proposal(proposal) => {
                self.on_proposal(from, proposal, is_valid, effects);
            }
            ConsensusMessage::Vote(vote) => self.on_vote(from, vote, effects),
            ConsensusMessage::Checkpoint(vote) => self.on_checkpoint(from, vote, effects),
            ConsensusMessage::Stable(certificate) => self.offer_stable(certificate, effects),
            ConsensusMessage::Standing(standing) => self.on_standing(from, standing, effects),
            ConsensusMessage::ViewChange(change) => self.on_view_change(from, change, effects),
            ConsensusMessage::NewView(new_view) => self.on_new_view(from, new_view, effects),
            ConsensusMessage::FetchBatch { slot, digest, .. } => {
                self.on_fetch_batch(from, slot, digest, effects);
            }
            ConsensusMessage::Batch { slot, batch, .. } => self.on_batch(slot, batch, effects),
        }
    }
}

fn later_if(ahead: bool) -> Timing {
    if ahead { Timing::Later } else { Timing::Never }
}
