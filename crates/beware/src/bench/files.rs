//! The files of `--out`.

use std::{fs, io, ops::Range, path::Path, time::Duration};

use beware_sim::report::{Cell, Page, Table};
use beware_topology::{RunClock, Scenario};

use super::{Step, charts, summary::Summary};
use crate::{failure::Failure, load::Interval};

const TIMING: &str = "Latency is that of the requests that succeeded, from when each was due to \
                      f+1 equal replies. Over time, a request counts for when it ended.";

/// An interval of the run. The steps of a sweep follow each other, without their warm-ups.
#[derive(Debug)]
pub(super) struct Moment<'a> {
    pub step: usize,
    pub start_s: f64,
    pub end_s: f64,
    pub interval: &'a Interval,
}

/// Finds out before the run whether its results can be written.
pub(super) fn prepare(dir: &Path) -> Result<(), Failure> {
    let probe = fs::create_dir_all(dir).and_then(|()| tempfile::tempfile_in(dir));
    (probe.map(drop)).map_err(|error| Failure::input(cannot_write(dir, error)))
}

pub(super) fn write(
    dir: &Path,
    summary: &Summary,
    steps: &[Step],
    script: Option<(&Scenario, &RunClock)>,
) -> Result<(), Failure> {
    let write = |name: &str, text: String| {
        let path = dir.join(name);
        fs::write(&path, text).map_err(|error| Failure::operation(cannot_write(&path, error)))
    };
    let json = serde_json::to_string_pretty(summary).map_err(Failure::operation)?;
    write("bench.json", json + "\n")?;
    let moments = moments(steps);
    for table in [timeline(&moments), summary.table()] {
        let (name, text) = table.csv_file().map_err(Failure::operation)?;
        write(&name, text)?;
    }
    let failure = summary.whole.last_failure.iter();
    let page = Page {
        title: "Beware benchmark",
        paragraphs: vec![summary.remarks().join(" "), TIMING.to_owned()],
        notes: (failure.map(|cause| format!("Requests failed. The last: {cause}"))).collect(),
        tables: vec![summary.table()],
        caption: summary.settings(),
        charts: charts::all(
            summary,
            &moments,
            &events(steps, script).unwrap_or_default(),
        ),
    };
    write("report.html", page.html().map_err(Failure::operation)?)
}

/// The scenario's events, in the time of a run of one step.
fn events(
    steps: &[Step],
    script: Option<(&Scenario, &RunClock)>,
) -> Option<Vec<(String, Range<f64>)>> {
    let ([step], Some((scenario, clock))) = (steps, script) else {
        return None;
    };
    let origin = clock.origin().ok()??;
    let place = |time: Duration| {
        let time = (origin + time)
            .duration_since(step.began)
            .unwrap_or_default();
        time.min(step.counts.elapsed).as_secs_f64()
    };
    let events = scenario.events().iter().map(|event| {
        let end = event.end.map_or(step.counts.elapsed.as_secs_f64(), place);
        (event.action.kind().to_owned(), place(event.start)..end)
    });
    Some(events.filter(|(_, span)| !span.is_empty()).collect())
}

fn moments(steps: &[Step]) -> Vec<Moment<'_>> {
    let (mut moments, mut before) = (Vec::new(), Duration::ZERO);
    for (index, step) in steps.iter().enumerate() {
        let intervals = step.counts.timeline.intervals(step.counts.elapsed);
        let intervals = intervals.filter(|([start, end], _)| start < end);
        moments.extend(intervals.map(|([start, end], interval)| Moment {
            step: index + 1,
            start_s: (before + start).as_secs_f64(),
            end_s: (before + end).as_secs_f64(),
            interval,
        }));
        before += step.counts.elapsed;
    }
    moments
}

fn timeline(moments: &[Moment]) -> Table {
    let columns = ["start_s", "end_s", "step", "ok", "failed", "ops_per_s"];
    let columns = (columns.into_iter()).chain(["p50_ms", "p90_ms", "p99_ms", "max_ms"]);
    let mut table = Table::new("timeline", "", columns);
    for moment in moments {
        let Interval { latencies, failed } = moment.interval;
        let counts = [moment.step, latencies.count() as usize, *failed as usize];
        let mut row = vec![moment.start_s.into(), moment.end_s.into()];
        row.extend(counts.map(Cell::Count));
        row.push(moment.per_second(latencies.count()).into());
        row.extend([0.5, 0.9, 0.99, 1.0].map(|quantile| latencies.quantile_ms(quantile).into()));
        table.push(row);
    }
    table
}

impl Moment<'_> {
    pub fn per_second(&self, count: u64) -> f64 {
        count as f64 / (self.end_s - self.start_s)
    }
}

fn cannot_write(path: &Path, error: io::Error) -> String {
    format!("{}: cannot write: {error}", path.display())
}
