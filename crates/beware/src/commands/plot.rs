//! `beware plot`: latency over time, with a panel for each run of `demo` or `measure`.

use std::{
    fmt::Display,
    fs::{self, File},
    io::{BufReader, Read},
    path::{Path, PathBuf},
};

use beware_sim::report::{self, Chart, Point, Scale, Series};
use serde::Deserialize;

use crate::failure::Failure;

const MAX_RUNS: usize = 16;
/// A day's timeline takes a third of this.
const MAX_FILE_BYTES: u64 = 100 << 20;
const MAX_FIGURE: f64 = 1e9;
const CAPTION: &str = "the median of each second";

#[derive(Debug, clap::Args)]
pub struct Args {
    /// What `demo --json` or `measure --json` printed. Each panel is named after its file
    #[arg(value_name = "JSON", required = true, num_args = 1..=MAX_RUNS)]
    runs: Vec<PathBuf>,
    /// The SVG file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

#[derive(Debug, Deserialize)]
struct Run {
    epochs: Vec<Epoch>,
    events: Vec<Event>,
    timeline: Vec<Second>,
    requests_failed: u64,
}

#[derive(Debug, Deserialize)]
struct Epoch {
    start_s: f64,
}

#[derive(Debug, Deserialize)]
struct Event {
    kind: String,
    start_s: f64,
    end_s: Option<f64>,
}

#[derive(Debug, Deserialize)]
struct Second {
    start_s: u32,
    floor_ms: Option<f64>,
    consensus_p50_ms: Option<f64>,
    client_p50_ms: Option<f64>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    // So that a forgotten name after --out cannot cost a result.
    if !(args.out.extension()).is_some_and(|it| it.eq_ignore_ascii_case("svg")) {
        return Err(Failure::input("--out: the name must end in .svg"));
    }
    let charts: Result<Vec<_>, _> = args.runs.iter().map(|path| chart(path)).collect();
    let svg = report::stack(&charts?, CAPTION).map_err(Failure::operation)?;
    fs::write(&args.out, svg).map_err(|cause| {
        Failure::operation(format!("{}: cannot write: {cause}", args.out.display()))
    })
}

fn chart(path: &Path) -> Result<Chart, Failure> {
    let refuse = |cause: &dyn Display| Failure::input(format!("{}: {cause}", path.display()));
    let foreign =
        |cause: &dyn Display| refuse(&format!("not the JSON of `demo` or `measure`: {cause}"));
    let file = File::open(path).map_err(|cause| refuse(&cause))?;
    let run: Run = serde_json::from_reader(BufReader::new(file.take(MAX_FILE_BYTES)))
        .map_err(|cause| foreign(&cause))?;
    let chart = run.chart(&path.file_stem().unwrap_or_default().to_string_lossy());
    let mut points = chart.series.iter().flat_map(|line| &line.points);
    match points.all(|point| (0.0..=MAX_FIGURE).contains(&point.y)) {
        _ if chart.series.is_empty() => Err(refuse(&"the run measured nothing")),
        true => Ok(chart),
        false => Err(foreign(&"a latency is out of range")),
    }
}

impl Run {
    fn chart(&self, name: &str) -> Chart {
        let line = |label, ms: fn(&Second) -> Option<f64>| {
            let point = |it: &Second| Some(Point::at(f64::from(it.start_s) + 0.5, ms(it)?));
            Series::new(label, self.timeline.iter().filter_map(point))
        };
        let lines = [
            line("writes", |it| it.client_p50_ms),
            line("consensus", |it| it.consensus_p50_ms),
            line("floor", |it| it.floor_ms).reference(),
        ];
        let first = self.timeline.first().map_or(0.0, |it| it.start_s.into());
        let end = (self.timeline.last()).map_or(0.0, |it| f64::from(it.start_s) + 1.0);
        let periods = self.events.iter().map(|event| {
            let span = event.start_s.max(first)..event.end_s.unwrap_or(end).min(end);
            (event.kind.clone(), span)
        });
        // Those that began before the run have its start as theirs.
        let changes = self.epochs.iter().map(|epoch| epoch.start_s);
        let changes = Vec::from_iter(changes.filter(|at| first < *at && *at < end));
        let title = format!(
            "{name} (epoch changes: {}, failed writes: {})",
            changes.len(),
            self.requests_failed
        );
        Chart {
            x_scale: if first == 0.0 {
                Scale::FromZero
            } else {
                Scale::Linear
            },
            y_scale: Scale::FromZero,
            periods: periods.filter(|(_, span)| !span.is_empty()).collect(),
            marks: Some(("epoch change", changes)),
            ..Chart::new(name, title, ["time (s)", "latency (ms)"], lines)
        }
    }
}
