//! What a run found. `docs/benchmark.md` lists the fields.

use std::{slice, time::Duration};

use beware_sim::report::{Cell, Table};
use serde::Serialize;

use super::Step;
use crate::{
    failure::Failure,
    load::{Counts, Outcomes},
    output::{self, millis},
};

#[derive(Debug, Serialize)]
pub(super) struct Summary {
    #[serde(flatten)]
    pub whole: Span,
    pub site: Option<String>,
    pub interrupted: bool,
    pub sweep: Option<Vec<Span>>,
}

/// One step, or all of them together.
#[derive(Debug, Serialize)]
pub(super) struct Span {
    #[serde(flatten)]
    pub all: Figures,
    pub elapsed_s: f64,
    pub longest_gap_ms: f64,
    pub clients: usize,
    pub size: usize,
    pub keys: u64,
    pub rate: Option<f64>,
    pub read_fraction: f64,
    pub warmup_s: f64,
    pub warmup_ok: u64,
    pub warmup_failed: u64,
    pub reads: Figures,
    pub writes: Figures,
    pub reads_absent: u64,
    pub histogram: Vec<Bin>,
    pub last_failure: Option<String>,
}

#[derive(Debug, Serialize)]
pub(super) struct Figures {
    pub ops_per_s: f64,
    min_ms: Option<f64>,
    mean_ms: Option<f64>,
    pub p50_ms: Option<f64>,
    pub p90_ms: Option<f64>,
    pub p99_ms: Option<f64>,
    p999_ms: Option<f64>,
    p9999_ms: Option<f64>,
    max_ms: Option<f64>,
    pub ok: u64,
    pub failed: u64,
    #[serde(skip)]
    pub outcomes: Outcomes,
}

#[derive(Debug, Serialize)]
pub(super) struct Bin {
    pub up_to_ms: f64,
    pub count: u64,
}

impl Summary {
    /// There must be a step.
    pub fn new(steps: &[Step], is_sweep: bool, site: Option<String>, interrupted: bool) -> Self {
        let each = steps.iter().map(|step| Span::new(slice::from_ref(step)));
        Self {
            whole: Span::new(steps),
            site,
            interrupted,
            sweep: is_sweep.then(|| each.collect()),
        }
    }

    /// A row for each step of a sweep, for each kind of a mix, and for the whole.
    pub fn table(&self) -> Table {
        let columns = [
            "requests", "a second", "mean", "p50", "p90", "p99", "p99.9", "max",
        ];
        let columns = columns.into_iter().chain(["ok", "failed"]);
        let mut table = Table::new("summary", "Throughput, and latency in ms", columns);
        for step in self.sweep.iter().flatten() {
            table.push(step.all.row(&step.load_name()));
        }
        for (name, figures) in self.whole.kinds() {
            table.push(figures.row(name));
        }
        table
    }

    /// A run fails if no request succeeded.
    pub fn verdict(&self) -> Result<(), Failure> {
        match (&self.whole.last_failure, self.whole.all.ok) {
            (Some(cause), 0) => Err(Failure::operation(format!("no request succeeded: {cause}"))),
            (None, 0) => Err(Failure::operation(
                "the run ended before it measured a request",
            )),
            (Some(cause), _) => {
                output::note(format_args!("warning: some requests failed: {cause}"));
                Ok(())
            }
            (None, _) => Ok(()),
        }
    }
}

impl Span {
    fn new(steps: &[Step]) -> Self {
        let mut counts = Counts::default();
        steps.iter().for_each(|step| counts.add(&step.counts));
        let elapsed = counts.elapsed;
        let mut all = counts.writes.clone();
        all.add(&counts.reads);
        let bins = all.latencies.bins().into_iter();
        let load = steps[0].load;
        Self {
            histogram: (bins.map(|(up_to_ms, count)| Bin { up_to_ms, count })).collect(),
            all: Figures::new(all, elapsed),
            elapsed_s: elapsed.as_secs_f64(),
            longest_gap_ms: millis(counts.longest_gap.as_micros() as u64),
            clients: (steps.iter().map(|step| step.load.clients)).fold(0, usize::max),
            size: load.mix.size,
            keys: load.mix.keys,
            rate: (steps.iter().filter_map(|step| step.load.rate)).reduce(f64::max),
            read_fraction: load.mix.reads,
            warmup_s: load.warmup.as_secs_f64(),
            warmup_ok: counts.warmup_ok,
            warmup_failed: counts.warmup_failed,
            reads: Figures::new(counts.reads, elapsed),
            writes: Figures::new(counts.writes, elapsed),
            reads_absent: counts.absent,
            last_failure: counts.last_failure,
        }
    }

    /// The kinds of request that the run was to send, and last the whole.
    pub fn kinds(&self) -> Vec<(&'static str, &Figures)> {
        match self.read_fraction {
            0.0 => vec![("writes", &self.all)],
            1.0 => vec![("reads", &self.all)],
            _ => vec![
                ("reads", &self.reads),
                ("writes", &self.writes),
                ("all", &self.all),
            ],
        }
    }

    pub fn load_name(&self) -> String {
        match (self.rate, self.clients) {
            (Some(rate), _) => format!("{}/s", (rate * 1e4).round() / 1e4),
            (None, 1) => "1 client".to_owned(),
            (None, clients) => format!("{clients} clients"),
        }
    }
}

impl Figures {
    fn new(outcomes: Outcomes, elapsed: Duration) -> Self {
        let latencies = &outcomes.latencies;
        Self {
            ops_per_s: match latencies.count() {
                0 => 0.0,
                ok => ok as f64 / elapsed.as_secs_f64(),
            },
            min_ms: latencies.quantile_ms(0.0),
            mean_ms: latencies.mean_ms(),
            p50_ms: latencies.quantile_ms(0.5),
            p90_ms: latencies.quantile_ms(0.9),
            p99_ms: latencies.quantile_ms(0.99),
            p999_ms: latencies.quantile_ms(0.999),
            p9999_ms: latencies.quantile_ms(0.9999),
            max_ms: latencies.quantile_ms(1.0),
            ok: latencies.count(),
            failed: outcomes.failed,
            outcomes,
        }
    }

    fn row(&self, name: &str) -> Vec<Cell> {
        let (usual, slow) = ([self.mean_ms, self.p50_ms], [self.p90_ms, self.p99_ms]);
        let latencies = [usual, slow, [self.p999_ms, self.max_ms]];
        let mut row = vec![name.into(), self.ops_per_s.into()];
        row.extend(latencies.into_iter().flatten().map(Cell::from));
        row.extend([self.ok, self.failed].map(|count| Cell::Count(count as usize)));
        row
    }
}
