//! Sends false copies of its messages ahead of the true ones or in their place, and lies to clients.

mod certificates;
mod membership;
mod requests;
mod view_change;

use beware_app::KvResult;
use beware_types::{
    Batch, ConsensusMessage, Digest, Outcome, PeerMessage, ReplicaId, Reply, Signable, Signed,
    Signer, Slot, Vote,
};

use super::{Behaviour, Served, Voice};
use crate::{Dice, disk::Stored};

#[derive(Debug)]
pub(crate) struct Forging {
    /// Of its messages.
    pub(crate) percent: usize,
    /// The keys of the Byzantine members so far, also of those that have left, in rising order.
    pub(crate) accomplices: Vec<Signer>,
}

impl Behaviour for Forging {
    fn say(&mut self, to: ReplicaId, message: PeerMessage, voice: &mut Voice) {
        let is_probe = matches!(message, PeerMessage::Ping(_));
        if voice.dice.chance(if is_probe { 5 } else { self.percent }) {
            let forged = self.forge(message.clone(), voice);
            voice.send(to, forged);
            if voice.dice.chance(30) {
                return;
            }
        }
        voice.send(to, message);
    }

    /// Every forger tells the same lie, so that f replies agree.
    fn reply(&mut self, reply: &mut Reply) -> bool {
        reply.outcome = Outcome::Done(KvResult::Value(Some(b"lie".into())).encode().into());
        reply.executed = Slot(u64::MAX);
        true
    }

    fn serve(&mut self, stored: Stored, dice: &mut Dice) -> Served {
        let mut snapshot = stored.bytes;
        let place = dice.below(snapshot.len());
        match dice.below(3) {
            0 => snapshot.truncate(place),
            1 => snapshot[place] ^= 1 << dice.below(8),
            _ => (snapshot[place..].iter_mut().take(8)).for_each(|byte| *byte = !*byte),
        }
        Served::Forged(snapshot)
    }
}

impl Forging {
    fn forge(&self, message: PeerMessage, voice: &mut Voice) -> PeerMessage {
        let executed = voice.position.executed.0;
        match message {
            PeerMessage::Consensus(mut message) => {
                self.forge_consensus(&mut message, voice);
                PeerMessage::Consensus(message)
            }
            PeerMessage::Log(mut decisions) => {
                let index = voice.dice.below(decisions.len());
                self.forge_decision(&mut decisions[index], voice);
                PeerMessage::Log(decisions)
            }
            PeerMessage::Chain(mut steps) => {
                let index = voice.dice.below(steps.len());
                self.forge_step(&mut steps[index], voice);
                PeerMessage::Chain(steps)
            }
            PeerMessage::Pong(mut echo) => {
                echo.padding_bytes = u32::MAX;
                PeerMessage::Pong(echo)
            }
            _ => match voice.dice.below(7) {
                0 => PeerMessage::FetchLog(Slot(odd(executed, voice.dice))),
                1 => PeerMessage::LogTrimmed(Slot(odd(executed, voice.dice))),
                2 => PeerMessage::Log(vec![self.invent_decision(voice)]),
                3 | 4 => self.invent_news(voice),
                _ => PeerMessage::Requests(vec![requests::invent(voice)]),
            },
        }
    }

    fn forge_consensus(&self, message: &mut ConsensusMessage, voice: &mut Voice) {
        match message {
            ConsensusMessage::Proposal(proposal) if voice.dice.chance(50) => {
                let mut all = proposal.batch.requests().to_vec();
                if all.is_empty() || voice.dice.chance(60) {
                    all.push(requests::invent(voice));
                }
                requests::spoil(&mut all[0], voice.dice);
                match voice.dice.chance(70) {
                    true => *proposal = voice.proposal(proposal.prepare.body, Batch::new(all)),
                    false => proposal.batch = Batch::new(all),
                }
            }
            ConsensusMessage::Proposal(it) => forge(&mut it.prepare, bend_vote, voice),
            ConsensusMessage::Vote(vote) => forge(vote, bend_vote, voice),
            ConsensusMessage::Checkpoint(vote) if voice.dice.chance(50) => {
                forge(vote, certificates::bend_checkpoint, voice);
            }
            ConsensusMessage::Checkpoint(vote) => {
                certificates::bend_checkpoint(&mut vote.body, voice.dice);
                *message = ConsensusMessage::Stable(self.certify(vote.body, voice));
            }
            ConsensusMessage::Stable(it) => certificates::bend_checkpoint(&mut it.body, voice.dice),
            ConsensusMessage::Standing(it) => {
                let (view, wanted) = (&mut it.view.0, &mut it.wanted_view.0);
                for number in [view, wanted, &mut it.stable.0, &mut it.executed.0] {
                    *number = odd(*number, voice.dice);
                }
            }
            ConsensusMessage::ViewChange(change) => self.forge_view_change(change, voice),
            ConsensusMessage::NewView(new_view) => self.forge_new_view(new_view, voice),
            ConsensusMessage::FetchBatch { slot, .. } => slot.0 = odd(slot.0, voice.dice),
            ConsensusMessage::Batch { batch, .. } => *batch = Batch::empty(),
        }
    }
}

/// A number close to `number`, or an extreme one.
fn odd(number: u64, dice: &mut Dice) -> u64 {
    let near = [number.wrapping_add(1), number.wrapping_sub(1)];
    let far = number.wrapping_add(dice.below(40) as u64);
    dice.pick(&[near[0], near[1], far, 0, 1 << 63, u64::MAX - 1, u64::MAX])
}

/// Signs something false, or breaks the signature, or signs in another's name.
fn forge<T: Signable + Clone>(
    signed: &mut Signed<T>,
    bend: fn(&mut T, &mut Dice),
    voice: &mut Voice,
) {
    if voice.dice.chance(70) {
        bend(&mut signed.body, voice.dice);
        *signed = voice.sign(signed.body.clone());
    }
    match voice.dice.below(4) {
        0 => signed.signature.0[voice.dice.below(64)] ^= 1,
        1 => signed.signer = ReplicaId(odd(signed.signer.0.into(), voice.dice) as u32),
        _ => {}
    }
}

fn bend_vote(vote: &mut Vote, dice: &mut Dice) {
    match dice.below(4) {
        0 => vote.epoch.0 = odd(vote.epoch.0, dice),
        1 => vote.view.0 = odd(vote.view.0, dice),
        2 => vote.slot.0 = odd(vote.slot.0, dice),
        _ => vote.digest = Digest(dice.seed()),
    }
}
