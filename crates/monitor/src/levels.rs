//! A link's level over the seconds that vote timings look back on.
//!
//! A median follows a change more slowly than the timings do on the way up, and faster on the way
//! down. Either way a congested link would pass for a late replica. So a link's figures rise at
//! once, and fall only when the timings have had time to.

use std::{collections::VecDeque, time::Duration};

const MEMORY: Duration = Duration::from_secs(8);
/// A rise or a fall counts once all round trips for so long have shown it.
const SUSTAINED: Duration = Duration::from_millis(1500);
/// The first answers of a peer may be to probes that waited for a connection.
const WARM_UP: Duration = Duration::from_secs(5);
const MAX_READINGS: usize = 128;

#[derive(Clone, Copy, Debug)]
struct Reading {
    at: Duration,
    rtt_us: u32,
    low_us: u32,
    high_us: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Levels {
    first_answer: Option<Duration>,
    readings: VecDeque<Reading>,
}

impl Levels {
    /// Takes a round trip, and the median that it has gone into.
    pub(crate) fn note(&mut self, at: Duration, rtt_us: u32, median_us: u32) {
        if at < *self.first_answer.get_or_insert(at) + WARM_UP {
            return;
        }
        while (self.readings.front()).is_some_and(|oldest| oldest.at + MEMORY < at)
            || self.readings.len() == MAX_READINGS
        {
            self.readings.pop_front();
        }
        // Back to the first reading that is old enough, if there is one.
        let old = (self.readings.iter()).rposition(|reading| reading.at + SUSTAINED <= at);
        let (least_us, most_us) = old.map_or((median_us, median_us), |old| {
            let since = self.readings.range(old..).map(|reading| reading.rtt_us);
            since.fold((rtt_us, rtt_us), |(least, most), us| {
                (least.min(us), most.max(us))
            })
        });
        self.readings.push_back(Reading {
            at,
            rtt_us,
            low_us: median_us.min(least_us),
            high_us: median_us.clamp(least_us, most_us),
        });
    }

    /// What to add to the link's median.
    pub(crate) fn lift_us(&self, median_us: u32) -> u32 {
        beyond_jitter(self.peak_us(), median_us)
    }

    /// How far the link has moved.
    pub(crate) fn swing_us(&self) -> u32 {
        let trough_us = self.readings.iter().map(|reading| reading.low_us).min();
        trough_us.map_or(0, |trough_us| beyond_jitter(self.peak_us(), trough_us))
    }

    fn peak_us(&self) -> u32 {
        let highs_us = self.readings.iter().map(|reading| reading.high_us);
        highs_us.max().unwrap_or(0)
    }
}

fn beyond_jitter(high_us: u32, low_us: u32) -> u32 {
    let gap_us = high_us.saturating_sub(low_us);
    if gap_us > 5_000 + low_us / 5 {
        gap_us
    } else {
        0
    }
}
