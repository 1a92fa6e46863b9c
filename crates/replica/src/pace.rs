//! The pause between a leader's proposals while a slot is in flight.
//!
//! The pipeline is spread over the time that a slot takes. Otherwise a burst would fill it with tiny
//! batches, and the next request would wait a whole slot's time for room. When slots take longer
//! than they can, they are queueing for some replica's processor or disk, and fewer, fuller ones
//! serve everyone sooner.

use std::time::Duration;

/// On short links the cost of a slot is its signatures, so even there a pause pays.
const SHORTEST_GAP: Duration = Duration::from_millis(2);
const LONGEST_GAP: Duration = Duration::from_millis(50);
/// Queueing never thins the pipeline out further, lest backups take us for a slow leader.
const FEWEST_IN_FLIGHT: u32 = 4;
/// The quickest slot is forgotten after between once and twice this long: links change.
const MEMORY: Duration = Duration::from_secs(10);
const SMOOTHING: u32 = 8;

#[derive(Debug, Default)]
pub(crate) struct Pace {
    usual: Option<Duration>,
    /// Of the present period, and of the one before.
    quickest: [Option<Duration>; 2],
    period_end: Duration,
}

impl Pace {
    pub(crate) fn note(&mut self, now: Duration, latency: Duration) {
        if now >= self.period_end {
            (self.quickest, self.period_end) = ([None, self.quickest[0]], now + MEMORY);
        }
        self.quickest[0] = Some(self.quickest[0].unwrap_or(latency).min(latency));
        let usual = self.usual.unwrap_or(latency);
        self.usual = Some((usual * (SMOOTHING - 1) + latency) / SMOOTHING);
    }

    /// Waiting cannot make a batch fuller that `is_full` already.
    pub(crate) fn gap(&self, pipeline: u64, is_full: bool) -> Duration {
        let usual = self.usual.unwrap_or_default();
        let mut gap = usual / pipeline as u32;
        if let Some(quickest) = self.quickest.into_iter().flatten().min()
            && !is_full
        {
            let queueing = usual.saturating_sub(quickest);
            gap = gap.max((gap + queueing * 2).min(usual / FEWEST_IN_FLIGHT));
        }
        gap.clamp(SHORTEST_GAP, LONGEST_GAP)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const fn ms(millis: u64) -> Duration {
        Duration::from_millis(millis)
    }

    fn note_until(pace: &mut Pace, seconds: std::ops::Range<u64>, latency: Duration) {
        for tenth in seconds.start * 10..seconds.end * 10 {
            pace.note(ms(tenth * 100), latency);
        }
    }

    fn gap_ms(pace: &Pace, is_full: bool) -> f64 {
        (pace.gap(16, is_full).as_secs_f64() * 1e4).round() / 10.0
    }

    #[test]
    fn the_pipeline_is_spread_over_a_slot_within_bounds() {
        for (latency_ms, expected) in [(1, 2.0), (160, 10.0), (4000, 50.0)] {
            let mut pace = Pace::default();
            note_until(&mut pace, 0..1, ms(latency_ms));
            assert_eq!(gap_ms(&pace, false), expected);
        }
    }

    #[test]
    fn queueing_widens_the_gap_until_the_slower_slots_are_the_new_normal() {
        for (slower_ms, spread, widened) in [(96, 6.0, 18.0), (160, 10.0, 40.0)] {
            let mut pace = Pace::default();
            pace.note(ms(0), ms(90));
            note_until(&mut pace, 0..9, ms(slower_ms));
            assert_eq!(
                [gap_ms(&pace, true), gap_ms(&pace, false)],
                [spread, widened]
            );
            note_until(&mut pace, 9..21, ms(slower_ms));
            assert_eq!(gap_ms(&pace, false), spread);
        }
    }
}
