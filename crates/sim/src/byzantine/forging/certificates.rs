//! False certificates and decisions.

use beware_types::{
    Batch, Certificate, Checkpoint, Decision, Digest, Phase, ReplicaId, Signable, Vote,
};

use super::{Forging, Voice, bend_vote, odd};
use crate::Dice;

impl Forging {
    /// The accomplices' signatures: alone, repeated, or filled up in the names of the others or of
    /// strangers.
    pub(super) fn certify<T: Signable + Copy>(&self, body: T, voice: &mut Voice) -> Certificate<T> {
        let signed = self.accomplices.iter().map(|signer| signer.sign(body));
        let mut signatures: Vec<_> = signed.map(|it| (it.signer, it.signature)).collect();
        let (own, members) = (voice.sign(body).signature, voice.configuration);
        let mut fill = |offset| {
            signatures.extend(members.ids().map(|id| (ReplicaId(id.0 + offset), own)));
            signatures.sort_by_key(|(signer, _)| *signer);
            signatures.dedup_by_key(|(signer, _)| *signer);
        };
        match voice.dice.below(4) {
            0 => fill(0),
            1 => fill(members.members().len() as u32),
            2 => signatures = signatures.iter().flat_map(|it| [*it; 4]).collect(),
            _ => {}
        }
        Certificate { body, signatures }
    }

    pub(super) fn invent_decision(&self, voice: &mut Voice) -> Decision {
        let (batch, position) = (Batch::empty(), voice.position);
        let commit = Vote {
            phase: Phase::Commit,
            epoch: position.epoch,
            view: position.view,
            slot: position.executed.next(),
            digest: batch.digest(),
        };
        let commits = self.certify(commit, voice);
        Decision { commits, batch }
    }

    pub(super) fn forge_decision(&self, decision: &mut Decision, voice: &mut Voice) {
        let Decision { commits, batch } = decision;
        if voice.dice.chance(25) {
            return bend_vote(&mut commits.body, voice.dice);
        }
        *batch = Batch::empty();
        if voice.dice.chance(70) {
            commits.body.digest = batch.digest();
        }
        if voice.dice.chance(50) {
            *commits = self.certify(commits.body, voice);
        }
    }
}

pub(super) fn bend_checkpoint(checkpoint: &mut Checkpoint, dice: &mut Dice) {
    match dice.below(4) {
        0 => checkpoint.epoch.0 = odd(checkpoint.epoch.0, dice),
        1 => checkpoint.digest = Digest(dice.seed()),
        _ => checkpoint.slot.0 = odd(checkpoint.slot.0, dice),
    }
}
