//! Says on standard error how the demo is going.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::{Scene, record::Record, text::shown};
use crate::{
    load::{Counts, Tally},
    output,
};

/// Without a terminal there is no bar, so a line takes its place this often.
const LINE_EVERY: Duration = Duration::from_secs(5);

pub(super) struct Progress {
    bar: ProgressBar,
    epochs_told: usize,
    events_told_until: Option<Duration>,
    next_line: Duration,
}

impl Progress {
    pub(super) fn new(scene: &Scene) -> Self {
        let style = ProgressStyle::with_template("{bar:20} {pos}/{len} s  {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
        Self {
            bar: ProgressBar::new(scene.duration.as_secs().max(1)).with_style(style),
            epochs_told: 0,
            events_told_until: None,
            next_line: LINE_EVERY,
        }
    }

    pub(super) fn show(&mut self, scene: &Scene, record: &Record, tally: &Tally) {
        self.tell_news(scene, record);
        let elapsed = record.elapsed();
        let latency = record.timeline.latest_ms(elapsed);
        let latency = latency.map_or(String::new(), |ms| format!("consensus {ms:.1} ms, "));
        let (ok, failed) = (tally.sum(Counts::ok), tally.sum(Counts::failed));
        let state = format!("{latency}{ok} writes, {failed} failed");
        if self.bar.is_hidden() && elapsed >= self.next_line {
            self.next_line = elapsed + LINE_EVERY;
            output::note(format_args!("{:5.1} s  {state}", elapsed.as_secs_f64()));
        }
        self.bar.set_position(elapsed.as_secs());
        self.bar.set_message(state);
    }

    /// The epochs and events that have begun or ended since the last call.
    pub(super) fn tell_news(&mut self, scene: &Scene, record: &Record) {
        let mut news = Vec::new();
        for epoch in record.epochs.rows(scene, self.epochs_told) {
            let (number, site, weights) = (epoch.epoch, &epoch.leader_site, epoch.weights_text());
            let line = format!("epoch {number}: {site} leads, weights {weights}");
            news.push((epoch.start_s, line));
            self.epochs_told += 1;
        }
        let now = record.elapsed().min(scene.duration);
        let told = self.events_told_until.replace(now);
        for event in scene.scenario.events() {
            for (time, verb) in [(Some(event.start), "begins"), (event.end, "ends")] {
                if let Some(time) = time.filter(|time| Some(*time) > told && *time <= now) {
                    let floor = shown(scene.floor_ms(Some(time)));
                    let line = format!("{event} {verb}; the floor is {floor}");
                    news.push((time.as_secs_f64(), line));
                }
            }
        }
        news.sort_by(|one, other| one.0.total_cmp(&other.0));
        for (time_s, line) in news {
            (self.bar).suspend(|| output::note(format_args!("{time_s:5.1} s  {line}")));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
