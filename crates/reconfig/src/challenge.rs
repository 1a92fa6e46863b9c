//! A gain that noise could have faked in one round, but that is still there in later ones.
//!
//! Noise is the worst of a host's waits, while a link's figure is a median, so on a busy host the
//! doubt can exceed a real gain for ever. The plan is therefore remembered, and held against later
//! reports. It must be the same plan: among all plans, noise favours some other one every round.

use beware_types::{QuorumRule, Weight};
use borsh::{BorshDeserialize, BorshSerialize};

use crate::{
    Arrangement, Situation,
    adoption::gains_enough,
    delays::{Delays, micros},
    model,
};

/// A clear gain is this much above the least that is worth a change.
const CLEAR_PERMILLE: u32 = 20;
/// The rounds that a gain must last: as long as one bad moment can hold a link's figure up.
const PATIENCE: u64 = 10;
const MAX_PATIENCE: u64 = PATIENCE << 10;
/// A round without the gain does not count, and takes back two that had it.
const SETBACK: u64 = 3;

/// It does not change while no plan has a clear gain, nor while one keeps it.
#[derive(Clone, Debug, Default, PartialEq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Challenge {
    rival: Option<Rival>,
    /// The round in which a gain last won by lasting, and for how many it had to.
    last_win: Option<(u64, u64)>,
}

#[derive(Clone, Debug, PartialEq, BorshSerialize, BorshDeserialize)]
struct Rival {
    weights: Vec<Weight>,
    leader: u16,
    /// The round in which it appeared, plus its setbacks.
    since: u64,
    patience: u64,
}

impl Challenge {
    /// Takes a round's plan that was not adopted at once, and says whether it is to be after all.
    pub(crate) fn review(
        &mut self,
        situation: &Situation,
        planned: &Arrangement,
        delays: &Delays,
        min_permille: u32,
    ) -> bool {
        let (round, earlier) = (situation.round, self.rival.take());
        let latency_us = |of: &Arrangement| model::latency_us(delays, of);
        let current_us = latency_us(&situation.current);
        // Where one wait is half a slot, as on a loaded LAN, the figures show load and not links.
        let noise_us = u64::from(situation.usual_noise_us());
        let Some(planned_us) = latency_us(planned).filter(|us| *us > 2 * noise_us) else {
            return false;
        };
        let gains = |latency_us| gains_enough(current_us, latency_us, min_permille);
        let clear_permille = min_permille.saturating_add(CLEAR_PERMILLE);
        let clearly_beats = |than_us| gains_enough(Some(than_us), planned_us, clear_permille);
        // Noise only adds time, so links have recovered. Each such change lowers the mark for the
        // next, and so they come to an end.
        let has_recovered = situation.adopted_at_us.is_some_and(clearly_beats);

        if let Some(mut rival) = earlier {
            let rival_us = rival.latency_us(delays, situation.current.rule.f());
            if !(gains(planned_us) && rival_us.is_some_and(gains)) {
                rival.since = rival.since.saturating_add(SETBACK);
            } else if has_recovered {
                return true;
            } else if round.saturating_sub(rival.since) >= rival.patience {
                self.last_win = Some((round, rival.patience));
                return true;
            }
            self.rival = (rival.since < round).then_some(rival);
        }
        let is_clear = has_recovered || current_us.is_some_and(clearly_beats);
        if self.rival.is_none() && is_clear && gains(planned_us) {
            self.rival = planned.leaders.first().map(|&leader| Rival {
                weights: planned.rule.weights().to_vec(),
                leader: leader as u16,
                since: round,
                patience: self.patience(round),
            });
        }
        false
    }

    /// For a plan that is adopted on other grounds.
    pub(crate) fn withdraw(&mut self) {
        self.rival = None;
    }

    /// A leader's load slows its own probes, so a lasting gain may follow the lead around. One that
    /// appears soon after the last has won must last twice as long.
    fn patience(&self, since: u64) -> u64 {
        let longer = |(won, patience): (u64, u64)| {
            let patience = patience.saturating_mul(2).min(MAX_PATIENCE);
            (since.saturating_sub(won) < patience).then_some(patience)
        };
        self.last_win.and_then(longer).unwrap_or(PATIENCE)
    }
}

impl Rival {
    fn latency_us(&self, delays: &Delays, f: usize) -> Option<u64> {
        let weights = (self.weights.len() == delays.size()).then(|| self.weights.clone())?;
        let rule = QuorumRule::new(weights, f).ok()?;
        micros(model::latency(delays, &rule, self.leader.into()))
    }
}
