//! When each request of an open loop is due. The backlog is a range of numbers, and takes no memory.

use std::{ops::Range, time::Duration};

/// Request `i` is due `i / rate` seconds after the start.
#[derive(Debug)]
pub(super) struct Schedule {
    rate: f64,
    max_wait: Duration,
    next: u64,
    end: u64,
}

impl Schedule {
    pub fn new(rate: f64, max_wait: Duration) -> Self {
        Self {
            rate,
            max_wait,
            next: 0,
            end: u64::MAX,
        }
    }

    pub fn due(&self, number: u64) -> Option<Duration> {
        Duration::try_from_secs_f64(number as f64 / self.rate).ok()
    }

    /// When the oldest request that is not yet sent is due, if any is left.
    pub fn next_due(&self) -> Option<Duration> {
        self.due(self.next).filter(|_| self.next < self.end)
    }

    /// Takes that request's number, if its time has come.
    pub fn take_due(&mut self, now: Duration) -> Option<(u64, Duration)> {
        let due = self.next_due().filter(|due| *due <= now)?;
        self.next += 1;
        Some((self.next - 1, due))
    }

    /// Gives up the requests that have waited too long.
    pub fn skip_missed(&mut self, now: Duration) -> Range<u64> {
        self.skip_due(now.saturating_sub(self.max_wait))
    }

    /// Gives up the requests that were due before `time`.
    pub fn skip_due(&mut self, time: Duration) -> Range<u64> {
        let first = self.next;
        self.next = self.due_before(time).min(self.end).max(first);
        first..self.next
    }

    /// Cancels the requests that are not due before `time`.
    pub fn end_at(&mut self, time: Duration) {
        self.end_after(time, 0);
    }

    /// Like [`Self::end_at`], but keeps `count` more.
    pub fn end_after(&mut self, time: Duration, count: u64) {
        self.end = self.due_before(time).saturating_add(count).min(self.end);
    }

    /// How many requests are due before `time`.
    pub fn due_before(&self, time: Duration) -> u64 {
        let count = (time.as_secs_f64() * self.rate).ceil() as u64;
        // The product can round to just above a whole number, as 0.07 × 100 does.
        let is_over = count > 0 && self.due(count - 1).is_some_and(|due| due >= time);
        count - u64::from(is_over)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn a_stall_moves_no_due_time() {
        let mut schedule = Schedule::new(4.0, 10 * SECOND);
        let backlog = std::iter::from_fn(|| schedule.take_due(SECOND));
        let due_ms: Vec<_> = backlog.map(|(_, due)| due.as_millis()).collect();
        assert_eq!(due_ms, [0, 250, 500, 750, 1000]);
    }

    #[test]
    fn requests_that_waited_too_long_are_counted_once() {
        let mut schedule = Schedule::new(4.0, 2 * SECOND);
        assert_eq!(schedule.skip_missed(2 * SECOND), 0..0);
        assert_eq!(schedule.skip_missed(5 * SECOND), 0..12);
        assert_eq!(schedule.skip_missed(5 * SECOND), 12..12);
        assert_eq!(schedule.next_due(), Some(3 * SECOND));
    }

    #[test]
    fn the_end_keeps_the_backlog_and_adds_nothing() {
        let mut schedule = Schedule::new(4.0, SECOND);
        schedule.end_at(SECOND);
        schedule.end_at(9 * SECOND);
        assert_eq!(schedule.take_due(SECOND), Some((0, Duration::ZERO)));
        assert_eq!(schedule.skip_missed(60 * SECOND), 1..4);
        assert_eq!(schedule.next_due(), None);
    }

    #[test]
    fn a_request_due_just_at_the_end_is_not_before_it() {
        let schedule = Schedule::new(100.0, SECOND);
        for hundredths in 0..300 {
            let time = Duration::from_millis(10 * hundredths);
            assert_eq!(schedule.due_before(time), hundredths);
        }
    }
}
