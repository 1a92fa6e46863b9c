//! What a step asks of its caller.

use beware_types::{
    Batch, Certificate, Checkpoint, ConsensusMessage, NewView, ReplicaId, Slot, View, Vote,
};
use borsh::{BorshDeserialize, BorshSerialize};

/// Something that the replica must still know after a restart, or it could contradict itself.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum Promise {
    /// It proposed this batch, or sent a prepare for it.
    Accepted {
        /// The view of the proposal.
        view: View,
        /// Its slot.
        slot: Slot,
        /// What was proposed.
        batch: Batch,
    },
    /// It sent a commit, on the strength of these prepares.
    Prepared(Certificate<Vote>),
    /// It asked for this view.
    Wanted(View),
    /// It left all views before this one.
    Entered(View),
    /// It began to vote in a view.
    Started(NewView),
    /// It may have dropped its promises up to this checkpoint.
    Stable(Certificate<Checkpoint>),
}

/// Who a message is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recipient {
    /// Every other member.
    All,
    /// This member.
    One(ReplicaId),
}

/// No message may leave before every promise is on stable storage.
#[derive(Debug, Default)]
pub struct Effects {
    /// To be written, in this order.
    pub promises: Vec<Promise>,
    /// To be sent after that.
    pub messages: Vec<(Recipient, ConsensusMessage)>,
    /// Votes that would have counted, but for their signatures, and who sent them.
    pub forged: Vec<(ReplicaId, Vote)>,
}

impl Effects {
    pub(crate) fn broadcast(&mut self, message: ConsensusMessage) {
        self.messages.push((Recipient::All, message));
    }

    pub(crate) fn send(&mut self, to: ReplicaId, message: ConsensusMessage) {
        self.messages.push((Recipient::One(to), message));
    }
}
