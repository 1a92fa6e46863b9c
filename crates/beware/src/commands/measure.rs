//! `beware measure`: what `demo` measures, on a cluster that runs already.

use std::path::PathBuf;

use beware_client::ClientConfig;

use super::{block_on, demo::RunArgs};
use crate::{
    demo::{self, Scene},
    failure::Failure,
    output, scenario,
};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The client file, such as the client.toml that `beware testnet` writes
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    #[command(flatten)]
    run: RunArgs,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

/// Waits for the cluster and its scenario, and prints what each epoch brought.
pub fn run(args: Args) -> Result<(), Failure> {
    let config = ClientConfig::load(&args.config).map_err(Failure::input)?;
    let cluster = &config.cluster;
    if !cluster
        .chain
        .head()
        .has_replicas_of(cluster.founding().head())
    {
        let advice = "the replicas have changed since the cluster file; use beware-bench and `beware explain`";
        return Err(Failure::input(advice));
    }
    let (played, clock) = scenario::script(cluster).unzip();
    clock.map(scenario::time_to_start).transpose()?;
    let played = played.cloned().unwrap_or_default();
    let links = (cluster.emulation.as_ref()).and_then(|it| it.matrix().cloned());
    let source = links
        .as_ref()
        .map_or("plain links", |_| "the cluster's latency file");
    let scene = Scene {
        sites: cluster.replicas.iter().map(|it| it.site.clone()).collect(),
        f: cluster.genesis.f(),
        source: source.to_owned(),
        links,
        duration: (args.run.duration).unwrap_or(scenario::default_length(&played)),
        scenario: played,
    };
    scene.introduce("Measuring");
    let summary = block_on(demo::observe(&config, &scene, args.run.rate))?;
    match args.json {
        true => output::json(&summary)?,
        false => output::line(&summary)?,
    }
    summary.verdict()
}
