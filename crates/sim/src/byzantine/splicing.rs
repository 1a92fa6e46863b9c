//! Builds decisions from true signatures: before they weigh a quorum, from prepares, and for slots
//! that the end of an epoch has made void. Its snapshots come with the fewest signatures that pass.

use std::collections::BTreeMap;

use beware_types::{
    Batch, Certificate, Checkpoint, ConsensusMessage, Decision, Digest, Epoch, PeerMessage, Phase,
    ReplicaId, Signature, Slot, View, Vote,
};
use borsh::BorshDeserialize;

use super::{Behaviour, Served, Voice, vote_in};
use crate::{Dice, disk::Stored};

type Signatures = BTreeMap<ReplicaId, Signature>;

#[derive(Debug, Default)]
pub(crate) struct Splicing {
    batches: BTreeMap<Digest, Batch>,
    votes: BTreeMap<(Slot, Epoch, View, Phase, Digest), Signatures>,
}

impl Splicing {
    /// Returns the best decision that it can now make of the vote in `message`.
    fn collect(&mut self, message: &PeerMessage, voice: &Voice) -> Option<Decision> {
        if let PeerMessage::Consensus(ConsensusMessage::Proposal(proposal)) = message {
            (self.batches).insert(proposal.batch.digest(), proposal.batch.clone());
        }
        let vote = vote_in(message)?;
        let body @ Vote { slot, digest, .. } = vote.body;
        let key = (slot, body.epoch, body.view, body.phase, digest);
        let own = || [(voice.signer.id, voice.sign(body).signature)].into();
        let signatures = self.votes.entry(key).or_insert_with(own);
        signatures.insert(vote.signer, vote.signature);
        let signatures = signatures.clone().into_iter().collect();
        Some(Decision {
            commits: Certificate { body, signatures },
            batch: self.batches.get(&digest)?.clone(),
        })
    }
}

impl Behaviour for Splicing {
    fn say(&mut self, to: ReplicaId, mut message: PeerMessage, voice: &mut Voice) {
        self.collect(&message, voice);
        if let PeerMessage::Log(decisions) = &mut message {
            for decision in decisions {
                let signatures = &mut decision.commits.signatures;
                signatures.remove(voice.dice.below(signatures.len()));
            }
        }
        voice.send(to, message);
    }

    fn serve(&mut self, snapshot: Stored, _: &mut Dice) -> Served {
        let mut state = &snapshot.bytes[..];
        let thinned = Certificate::<Checkpoint>::deserialize(&mut state).and_then(|mut it| {
            it.signatures.truncate(snapshot.f + 1);
            borsh::to_vec(&it)
        });
        Served::Valid([&thinned.unwrap_or_default(), state].concat())
    }

    fn hear(&mut self, _: ReplicaId, message: &PeerMessage, voice: &mut Voice) {
        let Some(decision) = self.collect(message, voice) else {
            return;
        };
        let (to, body) = (voice.any_member(), decision.commits.body);
        if body.phase == Phase::Commit || voice.dice.chance(20) {
            let after = voice.dice.millis(0..20) * voice.dice.below(3) as u32;
            (voice.outbox).push((to, PeerMessage::Log(vec![decision]), after));
        }
    }
}
