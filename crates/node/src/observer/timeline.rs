//! The last minutes of consensus latency, a point a second.

use std::{collections::VecDeque, time::Duration};

use beware_types::{Epoch, Latency, Tuning, View};

const STEP: Duration = Duration::from_secs(1);
const POINTS: usize = 300;
/// Of one step. The first so many stand for all.
const MAX_SLOTS: usize = 1024;
/// A measurement is current for this long, and for the rounds that an idle cluster pauses.
const CURRENT_FOR: Duration = Duration::from_secs(5);

type Term = (Epoch, View);

#[derive(Debug)]
pub(super) struct Timeline {
    points: VecDeque<(u64, Latency)>,
    next_point: Duration,
    /// Since the last point.
    led_us: Vec<(Epoch, u64)>,
    reported_us: Option<(Term, u64)>,
    /// The last measurement, and until when it is current.
    latest_us: Option<(Term, u64, Duration)>,
    current_for: Duration,
}

impl Timeline {
    pub(super) fn new(tuning: Tuning) -> Self {
        Self {
            points: VecDeque::new(),
            next_point: Duration::ZERO,
            led_us: Vec::new(),
            reported_us: None,
            latest_us: None,
            current_for: CURRENT_FOR + 3 * tuning.round_interval,
        }
    }

    pub(super) fn led(&mut self, epoch: Epoch, latency_us: u64) {
        if self.led_us.len() < MAX_SLOTS {
            self.led_us.push((epoch, latency_us));
        }
    }

    /// Takes the figure in a report by the leader of `term`.
    pub(super) fn reported(&mut self, term: Term, latency_us: u64) {
        self.reported_us = Some((term, latency_us));
    }

    /// Adds a point if one is due.
    pub(super) fn sample(&mut self, now: Duration, unix_ms: u64, term: Term, expected: Latency) {
        if now < self.next_point {
            return;
        }
        self.next_point = (self.next_point + STEP).max(now + STEP / 2);
        self.led_us.retain(|(epoch, _)| *epoch == term.0);
        self.led_us.sort_unstable();
        let own_us = self.led_us.get(self.led_us.len() / 2).map(|(_, us)| *us);
        self.led_us.clear();
        let reported = self.reported_us.take().filter(|(of, _)| *of == term);
        let measured_us = own_us.or(reported.map(|(_, us)| us));
        if let Some(measured_us) = measured_us {
            self.latest_us = Some((term, measured_us, now + self.current_for));
        }
        if self.points.len() == POINTS {
            self.points.pop_front();
        }
        let latency = Latency {
            measured_us,
            ..expected
        };
        self.points.push_back((unix_ms, latency));
    }

    pub(super) fn latest(&self, now: Duration, term: Term) -> Option<u64> {
        let (of, latency_us, until) = self.latest_us?;
        (of == term && now <= until).then_some(latency_us)
    }

    pub(super) fn points(&self) -> Vec<(u64, Latency)> {
        self.points.iter().copied().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_measurement_never_passes_for_a_later_term_or_time() {
        let mut timeline = Timeline::new(Tuning::default());
        let [old, new] = [0, 1].map(|epoch| (Epoch(epoch), View(0)));
        for latency_us in [900, 200, 210] {
            timeline.led(old.0, latency_us);
        }
        timeline.reported(old, 555);
        timeline.sample(STEP, 0, old, Latency::default());
        assert_eq!(timeline.latest(STEP, old), Some(210));
        assert_eq!(timeline.latest(STEP, new), None);

        timeline.led(old.0, 200);
        timeline.reported(old, 200);
        timeline.sample(2 * STEP, 0, new, Latency::default());
        timeline.reported(new, 15);
        timeline.sample(3 * STEP, 0, new, Latency::default());
        let measured = timeline.points.iter().map(|(_, it)| it.measured_us);
        assert_eq!(Vec::from_iter(measured), [Some(210), None, Some(15)]);

        for step in 4..1000 {
            timeline.sample(step * STEP, 0, new, Latency::default());
        }
        assert_eq!(timeline.latest(1000 * STEP, new), None);
        assert_eq!(timeline.points().len(), POINTS);
    }
}
