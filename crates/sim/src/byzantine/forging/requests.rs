//! Reports and endorsements with absurd figures, and requests in another's name.

use beware_types::{
    Change, Endorsement, Epoch, Incarnation, Link, Rejoin, ReplicaId, Report, Request, Round,
    Timings, View, VoteTiming, Weight,
};

use super::{Voice, membership, odd};
use crate::{Dice, client::spoil_signature};

pub(super) fn invent(voice: &mut Voice) -> Request {
    match voice.dice.below(7) {
        0 => {
            let mut rejoin = voice.sign(Rejoin {
                epoch: voice.position.epoch,
                incarnation: Incarnation(1),
            });
            rejoin.signer = voice.any_member();
            Request::Rejoin(rejoin)
        }
        1 | 2 => {
            let endorsement = endorsement(voice);
            Request::Endorsement(voice.sign(endorsement))
        }
        3 | 4 => membership::invent_request(voice),
        _ => {
            let report = report(voice);
            Request::Report(voice.sign(report))
        }
    }
}

/// Alters a client's request under its signature, or the signature itself.
pub(super) fn spoil(request: &mut Request, dice: &mut Dice) {
    if let Request::Client(request) = request {
        match dice.below(5) {
            0 | 1 => request.sequence = odd(request.sequence, dice),
            2 => request.is_order ^= true,
            _ => spoil_signature(request),
        }
    }
}

fn mostly(number: u64, dice: &mut Dice) -> u64 {
    if dice.chance(70) {
        number
    } else {
        odd(number, dice)
    }
}

fn endorsement(voice: &mut Voice) -> Endorsement {
    let (position, dice) = (voice.position, &mut *voice.dice);
    let mut leaders = voice.configuration.leaders().to_vec();
    dice.shuffle(&mut leaders);
    let weight = Weight(odd(7, dice));
    Endorsement {
        epoch: Epoch(mostly(position.epoch.0, dice)),
        round: Round(mostly(position.round.0.saturating_sub(1), dice)),
        memory: dice.seed().to_vec().into(),
        change: Some(Change {
            weights: vec![weight; leaders.len()],
            leaders,
            predicted_us: 0,
            floor_us: u64::MAX,
        }),
    }
}

fn report(voice: &mut Voice) -> Report {
    let (position, dice) = (voice.position, &mut *voice.dice);
    let n = voice.configuration.members().len();
    let links = (1..n).map(|peer| Link {
        peer: ReplicaId(mostly(peer as u64, dice) as u32),
        proposal_rtt_us: odd(0, dice) as u32,
        vote_rtt_us: odd(0, dice) as u32,
    });
    let links = links.collect();
    let mut time = || dice.pick(&[i32::MIN, i32::MIN + 1, -1, 0, i32::MAX - 1, i32::MAX]);
    let votes = (0..n).map(|_| {
        Some(VoteTiming {
            earliest_prepare_us: time(),
            latest_prepare_us: time(),
            prepare_us: time(),
            commit_us: time(),
        })
    });
    let timings = Timings {
        mature: true,
        votes: votes.collect(),
        decided_us: odd(0, dice) as u32,
        own_wait_us: Some(odd(0, dice) as u32),
        client_wait_us: Some(odd(0, dice) as u32),
        slack_us: odd(0, dice) as u32,
    };
    Report {
        round: Round(mostly(position.round.0, dice)),
        repeat: dice.chance(50),
        epoch: Epoch(mostly(position.epoch.0, dice)),
        view: View(mostly(position.view.0, dice)),
        former_view: View(odd(0, dice)),
        planned: Some(Round(odd(position.round.0, dice))),
        links,
        timings: Some(timings),
        noise_us: odd(0, dice) as u32,
    }
}
