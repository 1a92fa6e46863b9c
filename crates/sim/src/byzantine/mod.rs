//! Byzantine members. Each runs a correct replica, and a [`Behaviour`] decides what really leaves
//! it. Twins need none: they are two correct replicas with one key.

mod equivocating;
mod forging;
mod obstructing;
mod rejoining;
mod replaying;
mod silent;
mod splicing;

use std::{fmt::Debug, time::Duration};

use beware_replica::Position;
use beware_types::{
    Batch, Configuration, ConsensusMessage, Membership, PeerMessage, Proposal, ReplicaId, Reply,
    Signable, Signed, Signer, Vote,
};

pub(crate) use self::{
    equivocating::Equivocating, forging::Forging, obstructing::Obstructing, rejoining::Rejoining,
    replaying::Replaying, silent::Silent, splicing::Splicing,
};
use crate::{Dice, disk::Stored};

pub(crate) trait Behaviour: Debug {
    /// Its replica wants to send `message`.
    fn say(&mut self, to: ReplicaId, message: PeerMessage, voice: &mut Voice);

    /// Its replica is about to receive `message` from a correct one.
    fn hear(&mut self, _from: ReplicaId, _message: &PeerMessage, _voice: &mut Voice) {}

    /// May keep part of a message from its replica.
    fn screen(&mut self, _message: &mut PeerMessage) {}

    /// May alter a reply to a client, and returns whether to send it.
    fn reply(&mut self, _reply: &mut Reply) -> bool {
        true
    }

    /// A peer downloads its snapshot.
    fn serve(&mut self, snapshot: Stored, _dice: &mut Dice) -> Served {
        Served::Valid(snapshot.bytes)
    }
}

/// A snapshot, and whether its reader must take it or refuse it.
pub(crate) enum Served {
    Valid(Vec<u8>),
    Forged(Vec<u8>),
}

/// What a Byzantine member knows, and how it speaks.
#[derive(Debug)]
pub(crate) struct Voice<'a> {
    pub(crate) signer: &'a Signer,
    pub(crate) position: Position,
    pub(crate) configuration: &'a Configuration,
    /// The latest that it knows of.
    pub(crate) members: &'a Membership,
    pub(crate) dice: &'a mut Dice,
    /// Each with the time for which it is held back.
    pub(crate) outbox: Vec<(ReplicaId, PeerMessage, Duration)>,
}

impl Voice<'_> {
    fn send(&mut self, to: ReplicaId, message: PeerMessage) {
        self.outbox.push((to, message, Duration::ZERO));
    }

    fn send_consensus(&mut self, to: ReplicaId, message: ConsensusMessage) {
        self.send(to, PeerMessage::Consensus(message));
    }

    fn sign<T: Signable>(&self, body: T) -> Signed<T> {
        self.signer.sign(body).into_inner()
    }

    /// A proposal of `batch`, in the place that `prepare` names.
    fn proposal(&self, prepare: Vote, batch: Batch) -> Proposal {
        let digest = batch.digest();
        let prepare = self.sign(Vote { digest, ..prepare });
        Proposal { prepare, batch }
    }

    fn any_member(&mut self) -> ReplicaId {
        self.dice.pick(self.configuration.leaders())
    }
}

/// The vote in a message, if it has one.
fn vote_in(message: &PeerMessage) -> Option<&Signed<Vote>> {
    match message {
        PeerMessage::Consensus(ConsensusMessage::Proposal(proposal)) => Some(&proposal.prepare),
        PeerMessage::Consensus(ConsensusMessage::Vote(vote)) => Some(vote),
        _ => None,
    }
}
