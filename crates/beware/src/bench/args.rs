//! The flags, and the loads that they stand for.

use std::{path::PathBuf, time::Duration};

use beware_app::MAX_VALUE_BYTES;
use beware_topology::{Cluster, RunClock, Scenario};
use clap::{Parser, builder::RangedU64ValueParser};

use super::sweep::Sweep;
use crate::{
    connect::{self, ConnectArgs},
    failure::Failure,
    load::{Length, Load, Mix},
    scenario,
};

pub(super) const MAX_CLIENTS: usize = 65_536;
const MAX_THREADS: usize = 256;
const CLOSED_LOOP_CLIENTS: usize = 16;
/// An open loop opens sessions only as it needs them, so it can be allowed many.
const OPEN_LOOP_CLIENTS: usize = 1024;
const DURATION: Duration = Duration::from_secs(10);
const STEP_DURATION: Duration = Duration::from_secs(3);
const STEP_WARMUP: Duration = Duration::from_secs(1);

/// Measures the throughput and latency of signed requests. It overwrites keys under "bench/".
#[derive(Debug, Parser)]
#[command(name = "beware-bench", version, allow_negative_numbers = true)]
pub(crate) struct Args {
    #[command(flatten)]
    pub cluster: ConnectArgs,
    /// Sessions, each with one request in flight [default: 16, or up to 1024 with --rate]
    #[arg(long, value_name = "C", value_parser = count(1, MAX_CLIENTS))]
    clients: Option<usize>,
    /// The size of each value
    #[arg(long, value_name = "BYTES", default_value_t = 128)]
    #[arg(value_parser = count(0, MAX_VALUE_BYTES))]
    size: usize,
    /// Go round K keys [default: 1024, or as many as hold 16 MiB]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u64).range(1..))]
    keys: Option<u64>,
    /// The share of the requests that are reads, from 0 to 1
    #[arg(long, value_name = "FRACTION", default_value_t = 0.0, value_parser = fraction)]
    reads: f64,
    /// Send R requests a second whatever the replies, and time each from when it was due
    #[arg(long, value_name = "R", value_parser = rate)]
    rate: Option<f64>,
    /// How long to send for, after the warm-up [default: 10s, or 3s a step with --sweep]
    #[arg(long, value_name = "D", value_parser = connect::duration)]
    duration: Option<Duration>,
    /// Send N requests after the warm-up, and not for a duration
    #[arg(long, value_name = "N", conflicts_with = "duration")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    requests: Option<u64>,
    /// First send for this long without measuring [default: 0s, or 1s a step with --sweep]
    #[arg(long, value_name = "D", value_parser = warmup)]
    warmup: Option<Duration>,
    /// On emulated links, call from this site: a replica's site name or id [default: the client
    /// file's `beside`]
    #[arg(long, value_name = "SITE")]
    pub site: Option<String>,
    /// Measure one load after another: clients such as 1,8,64, or rates such as 500/s,2000/s
    /// [default: doubling up to --clients or 256, or tenths of --rate]
    #[arg(long, value_name = "STEPS", value_parser = Sweep::parse)]
    pub sweep: Option<Option<Sweep>>,
    /// End the warm-up when the cluster's scenario begins, and by default go on until 30s after its
    /// last change
    #[arg(long)]
    await_scenario: bool,
    /// Threads that sign and send
    #[arg(long, value_name = "T", default_value_t = 1, value_parser = count(1, MAX_THREADS))]
    pub threads: usize,
    /// Also write bench.json, timeline.csv, summary.csv and report.html to this directory
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    pub json: bool,
}

impl Args {
    /// One for each step, and at least one.
    pub fn loads(&self, cluster: &Cluster) -> Result<Vec<Load>, Failure> {
        let awaited = self.awaited(cluster)?;
        let (duration, warmup) = match (&self.sweep, awaited) {
            (Some(_), _) => (STEP_DURATION, STEP_WARMUP),
            (None, Some((played, _))) => (scenario::default_length(played), Duration::ZERO),
            (None, None) => (DURATION, Duration::ZERO),
        };
        let writes = Mix::writes(self.size);
        let load = |clients: Option<usize>, rate: Option<f64>| Load {
            clients: clients.unwrap_or(rate.map_or(CLOSED_LOOP_CLIENTS, |_| OPEN_LOOP_CLIENTS)),
            mix: Mix {
                keys: self.keys.unwrap_or(writes.keys),
                reads: self.reads,
                ..writes
            },
            rate,
            warmup: self.warmup.unwrap_or(warmup),
            length: match self.requests {
                Some(count) => Length::Requests(count),
                None => Length::Time(self.duration.unwrap_or(duration)),
            },
        };
        let Some(listed) = &self.sweep else {
            return Ok(vec![load(self.clients, self.rate)]);
        };
        let sweep = Sweep::choose(listed.clone(), self.clients, self.rate);
        Ok(match sweep.map_err(Failure::input)? {
            Sweep::Clients(steps) => steps.iter().map(|&it| load(Some(it), None)).collect(),
            Sweep::Rates(steps) => (steps.iter().map(|&it| load(self.clients, Some(it)))).collect(),
        })
    }

    /// The scenario to wait for, which has yet to begin.
    pub fn awaited<'a>(
        &self,
        cluster: &'a Cluster,
    ) -> Result<Option<(&'a Scenario, &'a RunClock)>, Failure> {
        if !self.await_scenario {
            return Ok(None);
        }
        let absent = || Failure::input("--await-scenario: this cluster plays no scenario");
        let script = scenario::script(cluster).ok_or_else(absent)?;
        scenario::time_to_start(script.1).map(|_| Some(script))
    }
}

fn count(least: usize, most: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least as u64..=most as u64)
}

pub(super) fn rate(text: &str) -> Result<f64, &'static str> {
    let rate = text.parse().ok().filter(|r| (1e-3..=1e7).contains(r));
    rate.ok_or("write a number of requests a second from 0.001 to 10000000")
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    let fraction = text.parse().ok().filter(|it| (0.0..=1.0).contains(it));
    fraction.ok_or("write a fraction from 0 to 1, such as 0.9")
}

fn warmup(text: &str) -> Result<Duration, &'static str> {
    let warmup = humantime::parse_duration(text)
        .ok()
        .filter(|it| *it <= scenario::LONGEST_RUN);
    warmup.ok_or("write a duration of up to a year with its unit, such as 0s or 5s")
}
