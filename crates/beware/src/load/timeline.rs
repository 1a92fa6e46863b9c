//! Outcomes by the time at which they came. A longer run gets wider intervals, not more of them.

use std::time::Duration;

use super::Latencies;

const FIRST_WIDTH: Duration = Duration::from_millis(100);
const MAX_INTERVALS: usize = 600;

#[derive(Clone, Debug)]
pub struct Timeline {
    width: Duration,
    intervals: Vec<Interval>,
}

/// The requests that ended within one interval.
#[derive(Clone, Debug, Default)]
pub struct Interval {
    pub latencies: Latencies<2>,
    pub failed: u64,
}

impl Default for Timeline {
    fn default() -> Self {
        Self {
            width: FIRST_WIDTH,
            intervals: Vec::new(),
        }
    }
}

impl Timeline {
    pub(super) fn at(&mut self, time: Duration) -> &mut Interval {
        while self.index(time) >= MAX_INTERVALS {
            self.widen();
        }
        let index = self.index(time);
        if index >= self.intervals.len() {
            self.intervals.resize_with(index + 1, Interval::default);
        }
        &mut self.intervals[index]
    }

    /// Adds one that covers the same time.
    pub(super) fn add(&mut self, other: &Self) {
        while self.width < other.width {
            self.widen();
        }
        for (index, interval) in (0..).zip(&other.intervals) {
            self.at(other.width * index).add(interval);
        }
    }

    /// Makes the intervals reach `end`. A sliver would have a wild rate, so it joins the one before.
    pub(super) fn end(&mut self, end: Duration) {
        self.at(end);
        let last_start = self.width * self.index(end) as u32;
        if end - last_start < self.width / 2
            && let [.., before, last] = &mut self.intervals[..]
        {
            before.add(last);
            self.intervals.pop();
        }
    }

    /// Each interval with its start and its end, for a run that ended at `end`.
    pub fn intervals(&self, end: Duration) -> impl Iterator<Item = ([Duration; 2], &Interval)> {
        (0..).zip(&self.intervals).map(move |(index, interval)| {
            let start = self.width * index;
            let is_last = index as usize + 1 == self.intervals.len();
            let end = if is_last { end } else { start + self.width };
            ([start, end], interval)
        })
    }

    fn index(&self, time: Duration) -> usize {
        (time.as_millis() as u64 / self.width.as_millis() as u64) as usize
    }

    /// To 0.5 s, 1 s, 5 s, 10 s and so on.
    fn widen(&mut self) {
        let width_ms = self.width.as_millis();
        let is_power_of_ten = 10_u128.pow(width_ms.ilog10()) == width_ms;
        let factor = if is_power_of_ten { 5 } else { 2 };
        let join = |parts: &[Interval]| {
            let mut whole = Interval::default();
            parts.iter().for_each(|part| whole.add(part));
            whole
        };
        self.intervals = self.intervals.chunks(factor).map(join).collect();
        self.width *= factor as u32;
    }
}

impl Interval {
    fn add(&mut self, other: &Self) {
        self.latencies.add(&other.latencies);
        self.failed += other.failed;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The end in ms and the successes of each interval, with results at `times_ms`.
    fn rows(times_ms: impl IntoIterator<Item = u64>, end_ms: u64) -> Vec<(u128, u64)> {
        // As if one thread had the first minute, and another the rest.
        let [mut timeline, mut rest] = [(); 2].map(|()| Timeline::default());
        for time in times_ms.into_iter().map(Duration::from_millis) {
            let part = if time.as_secs() < 60 {
                &mut timeline
            } else {
                &mut rest
            };
            part.at(time).latencies.record(time);
        }
        timeline.add(&rest);
        let end = Duration::from_millis(end_ms);
        timeline.end(end);
        let row =
            |([_, end], it): ([Duration; 2], &Interval)| (end.as_millis(), it.latencies.count());
        timeline.intervals(end).map(row).collect()
    }

    #[test]
    fn a_stall_shows_as_empty_intervals_also_at_the_end() {
        let expected = [(100, 2), (200, 0), (300, 1), (400, 0), (470, 0)];
        assert_eq!(rows([0, 99, 250], 470), expected);
    }

    #[test]
    fn a_sliver_at_the_end_joins_the_interval_before() {
        assert_eq!(rows([150, 201], 202), [(100, 0), (202, 2)]);
        assert_eq!(rows([1], 2), [(2, 1)]);
    }

    #[test]
    fn a_long_run_gets_wider_intervals_and_loses_nothing() {
        let rows = rows((0..3600).map(|second| second * 1000), 3_600_000);
        assert_eq!(rows, Vec::from_iter((1..=360).map(|i| (i * 10_000, 10))));
    }
}
