//! Runs experiments, or one shard of them.

use std::{
    num::NonZero,
    path::{Path, PathBuf},
    thread,
};

use beware_sim::experiments::{self, Experiment, Options, Shard, Study};
use beware_topology::{Network, Truth};
use serde_json::json;

use super::{OutputArgs, directory::Directory, progress::Progress, summary};
use crate::{
    failure::Failure,
    network::PlannerFileArgs,
    output::{self, printable},
};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A square matrix of round trips in ms [default: embedded cities, with modelled round trips]
    #[arg(long, value_name = "FILE")]
    latency: Option<PathBuf>,
    /// These sites in every draw; put double quotes around a name that holds a comma
    #[arg(long, value_name = "A,B,C")]
    sites: Option<String>,
    /// Draw this many sites each time, instead of the experiment's own sizes
    #[arg(long, value_name = "N")]
    replicas: Option<usize>,
    /// Faulty replicas, instead of the experiment's own sizes; alone, it implies N = 4F+1
    #[arg(long, value_name = "F")]
    f: Option<usize>,
    /// The seed of all draws
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    planner: PlannerFileArgs,
    /// Draws at each size [default: the experiment's own]
    #[arg(long, value_name = "R")]
    repetitions: Option<usize>,
    /// Jitter on every message [default: the experiment's own]
    #[arg(long, value_name = "PERCENT")]
    jitter: Option<u32>,
    /// Use the paper's sizes, which take many hours of one core
    #[arg(long)]
    full: bool,
    /// Do only the I-th of N shares of the work, for `sim merge` to join
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// How many draws to work on at once [default: one for each core]
    #[arg(long, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(experiments: &[Experiment], args: Args) -> Result<(), Failure> {
    let network = match &args.latency {
        Some(path) => Network::load(path).map_err(Failure::input)?,
        None => Network::cities(),
    };
    let (study, truth) = args.study(experiments, &network)?;
    let directory = Directory::open(&args.output.out)?;
    for warning in network.warnings() {
        output::note(format_args!("warning: {warning}"));
    }
    let gaps = truth
        .note()
        .map(|gaps| format!("{}: {gaps}", network.source()));
    for note in gaps.into_iter().chain(study.notes()) {
        output::note(format_args!("note: {note}"));
    }

    let threads = args.threads.and_then(|count| NonZero::new(count.into()));
    let threads = threads.or(thread::available_parallelism().ok());
    let mut progress = Progress::new("draws");
    let results = experiments::run(
        &study,
        &truth.matrix,
        args.shard.unwrap_or(Shard::WHOLE),
        threads.unwrap_or(NonZero::<usize>::MIN),
        move |done, total, part| progress.show(done, total, part),
    );
    let results = results.map_err(Failure::operation)?;

    let Some(shard) = args.shard else {
        let report = experiments::merge(&[(String::new(), results)]);
        let report = report.map_err(Failure::operation)?;
        return summary::publish(&report, &directory, args.output.json);
    };
    let bytes = results.encode().map_err(Failure::operation)?;
    let file = directory.write(&results.file_name(), &bytes)?;
    let file = file.display().to_string();
    match args.output.json {
        true => output::json(&json!({ "shard": shard.to_string(), "file": file })),
        false => output::line(format_args!("Shard {shard} is in {}", printable(&file))),
    }
}

impl Args {
    /// What to run, and the links between the sites that it draws from.
    fn study(
        &self,
        experiments: &[Experiment],
        network: &Network,
    ) -> Result<(Study, Truth), Failure> {
        let named = self.named_sites(network)?;
        let options = Options {
            experiments: experiments.to_vec(),
            seed: self.seed,
            replicas: named.as_ref().map(Vec::len).or(self.replicas),
            f: self.f,
            repetitions: self.repetitions,
            jitter_percent: self.jitter,
            full: self.full,
        };
        let positions = named.unwrap_or_else(|| (0..network.sites().len()).collect());
        let truth = network.truth(&positions);
        (truth.check_complete())
            .map_err(|cause| Failure::input(format!("{}: {cause}", network.source())))?;
        // Results must not depend on where a machine keeps the file.
        let file_name = self.latency.as_deref().and_then(Path::file_name);
        let source = file_name.map_or(network.source().into(), |name| name.to_string_lossy());
        let sites = positions.iter().map(|&site| network.sites()[site].clone());
        let subject = self.planner.settings()?;
        let study = Study::new(options, &subject, &source, sites.collect(), &truth.matrix);
        Ok((study.map_err(Failure::input)?, truth))
    }

    fn named_sites(&self, network: &Network) -> Result<Option<Vec<usize>>, Failure> {
        let Some(list) = &self.sites else {
            return Ok(None);
        };
        let refuse = |cause| Failure::input(format!("--sites: {cause}"));
        let positions = network.find_list(list).map_err(refuse)?;
        match self.replicas {
            Some(replicas) if replicas != positions.len() => Err(refuse(format!(
                "{} sites are named, but --replicas is {replicas}; leave out one of the two",
                positions.len()
            ))),
            _ => Ok(Some(positions)),
        }
    }
}
