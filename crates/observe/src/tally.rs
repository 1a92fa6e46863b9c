//! Counts that only grow. They are plain numbers, since one thread keeps them and posts a copy.

use std::time::Duration;

/// What has happened since the process began.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// Slots executed.
    pub slots: u64,
    /// Of clients, in those slots.
    pub requests: u64,
    /// Views begun after a leader was deposed.
    pub views_begun: u64,
    /// Of a leader, by this replica.
    pub suspicions: u64,
    /// Plans made.
    pub plans: u64,
    /// Times that the state differed from the certified one.
    pub divergences: u64,
    /// Endorsements that differed from another of their round.
    pub unequal_endorsements: u64,
    /// From proposal to decision, of the slots that this replica led.
    pub consensus: Durations,
}

/// The buckets' upper bounds, closest where wide-area latencies lie.
const BOUNDS_US: [u64; 18] = [
    500, 1_000, 2_500, 5_000, 10_000, 25_000, 50_000, 75_000, 100_000, 150_000, 200_000, 300_000,
    400_000, 600_000, 1_000_000, 2_500_000, 5_000_000, 10_000_000,
];

/// A histogram.
#[derive(Clone, Debug, Default)]
pub struct Durations {
    /// The last is for all above the bounds.
    counts: [u64; BOUNDS_US.len() + 1],
    pub(crate) sum: Duration,
}

impl Durations {
    /// Counts one more.
    pub fn add(&mut self, duration: Duration) {
        let below = |bound: &u64| Duration::from_micros(*bound) < duration;
        self.counts[BOUNDS_US.partition_point(below)] += 1;
        self.sum = self.sum.saturating_add(duration);
    }

    pub(crate) fn count(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// Each bound in microseconds, with how many durations were at most that long.
    pub(crate) fn cumulative(&self) -> impl Iterator<Item = (u64, u64)> {
        let buckets = BOUNDS_US.into_iter().zip(self.counts);
        buckets.scan(0, |total, (bound_us, count)| {
            *total += count;
            Some((bound_us, *total))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bucket_includes_its_bound_and_all_below() {
        let mut durations = Durations::default();
        for micros in [0, 1_000, 1_001, 60_000_000] {
            durations.add(Duration::from_micros(micros));
        }
        let buckets: Vec<_> = durations.cumulative().collect();
        assert_eq!(buckets[..3], [(500, 1), (1_000, 2), (2_500, 3)]);
        assert_eq!(buckets.last(), Some(&(10_000_000, 3)));
        assert_eq!(durations.count(), 4);
    }
}
