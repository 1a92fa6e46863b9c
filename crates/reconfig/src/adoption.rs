//! When a plan is worth an epoch change.
//!
//! Both reasons are strict improvements on the current arrangement, so a plan that is in force
//! never asks to be adopted again.

use crate::{Arrangement, Situation};

/// What a busy host's scheduler may add to a median round trip.
const JITTER_US: u64 = 3_000;

/// A slot is three one-way hops, so jitter can fake a gain of up to one and a half times itself.
/// On a LAN that is most of the latency, and a relative threshold alone would chase it for ever.
const MIN_GAIN_US: u64 = JITTER_US * 3 / 2;

/// Whether the gain passes both the relative and the absolute threshold.
pub(crate) fn gains_enough(current_us: Option<u64>, predicted_us: u64, min_permille: u32) -> bool {
    current_us.is_none_or(|current_us| {
        let gain_us = current_us.saturating_sub(predicted_us);
        gain_us > MIN_GAIN_US
            && gain_us.saturating_mul(1000) > current_us.saturating_mul(min_permille.into())
    })
}

/// What to take off a gain, since noise could have faked it.
///
/// Links that recover do not all show it in the same round. An arrangement that has become clearly
/// faster than it was adopted for rests on such stale figures, and gets no benefit of the doubt.
pub(crate) fn doubt_us(situation: &Situation, current_us: Option<u64>, min_permille: u32) -> u64 {
    let noise_us = u64::from(situation.usual_noise_us());
    let is_outdated = (situation.adopted_at_us.zip(current_us)).is_some_and(|(then_us, now_us)| {
        gains_enough(Some(then_us), now_us + noise_us, min_permille)
    });
    if is_outdated { 0 } else { noise_us }
}

/// Whether `planned` leans on fewer dead sites, or else on fewer late ones. They may cost nothing
/// now, but they would at the next fault.
pub(crate) fn sheds_the_unfit(
    current: &Arrangement,
    planned: &Arrangement,
    dead: &[bool],
    late: &[usize],
) -> bool {
    reliance(planned, dead, late) < reliance(current, dead, late)
}

/// The dead among the heaviest sites, the dead among the f+1 leaders that f faults can bring to
/// turn, and the late among the heaviest.
fn reliance(arrangement: &Arrangement, dead: &[bool], late: &[usize]) -> [usize; 3] {
    let is_heavy = |site: &usize| arrangement.is_heaviest(*site);
    let core = (0..arrangement.rule.weights().len()).filter(is_heavy);
    let front = arrangement.leaders.iter().take(arrangement.rule.f() + 1);
    let is_dead = |site: &usize| dead.get(*site) == Some(&true);
    [
        core.filter(is_dead).count(),
        front.copied().filter(is_dead).count(),
        late.iter().copied().filter(is_heavy).count(),
    ]
}
