//! `beware demo`: a cluster of real daemons on emulated links, optimising itself under load.

use std::{fs, path::PathBuf, time::Duration};

use beware_client::ClientConfig;
use beware_topology::{NodeConfig, Scenario};
use humantime::format_duration;
use tempfile::TempDir;

use super::block_on;
use crate::{
    connect::duration,
    demo::{self, Daemons, Scene, Summary},
    failure::Failure,
    network::{NetworkArgs, PlannerFileArgs},
    output,
    scenario::{self, LONGEST_RUN, ScenarioArgs},
    signals, testnet,
};

const DEFAULT_REPLICAS: usize = 9;
const MAX_RATE: i64 = 100_000;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    planner: PlannerFileArgs,
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    run: RunArgs,
    /// Keep the cluster's files, the logs and demo.json in this new or empty directory
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

/// The flags that `measure` has too.
#[derive(Debug, clap::Args)]
pub(super) struct RunArgs {
    /// How long to run [default: 30s, counted from a scenario's last change]
    #[arg(long, value_name = "D", value_parser = length)]
    pub duration: Option<Duration>,
    /// Writes a second; 0 leaves the cluster idle
    #[arg(long, value_name = "R", default_value_t = 10)]
    #[arg(value_parser = clap::value_parser!(u32).range(..=MAX_RATE))]
    pub rate: u32,
}

fn length(text: &str) -> Result<Duration, String> {
    Some(duration(text)?)
        .filter(|it| *it <= LONGEST_RUN)
        .ok_or("the limit is one year".into())
}

/// Runs the cluster, and prints what each epoch brought.
pub fn run(args: Args) -> Result<(), Failure> {
    let planner = args.planner.settings()?;
    let chosen = args.network.resolve(Some(DEFAULT_REPLICAS))?;
    let mut scenario = args.scenario.load(&chosen, true)?;
    let duration = fit(args.run.duration, scenario.as_mut());
    let scene = Scene {
        sites: chosen.sites.clone(),
        f: chosen.f,
        source: chosen.source.clone(),
        links: Some(chosen.truth()?),
        scenario: scenario.clone().unwrap_or_default(),
        duration,
    };
    scene.introduce("Starting");
    let summary = block_on(async {
        // Caught first, so that Ctrl-C never skips the clean-up.
        let interrupted = signals::stop_requested()?;
        let scratch;
        let dir = match &args.out {
            Some(out) => out.as_path(),
            None => {
                scratch = TempDir::with_prefix("beware-demo-").map_err(Failure::operation)?;
                scratch.path()
            }
        };
        let addresses = demo::free_addresses(chosen.sites.len())?;
        testnet::write(
            dir,
            &chosen,
            planner,
            &addresses,
            true,
            scenario.as_ref(),
            None,
        )?;
        let config = ClientConfig::load(&dir.join("client.toml")).map_err(Failure::operation)?;
        let script = scenario::script(&config.cluster);
        let first = NodeConfig::load(&dir.join("node0")).map_err(Failure::operation)?;
        if let Some(address) = first.http {
            output::note(format_args!("Dashboard: http://{address}/"));
        }
        let mut daemons = Daemons::new(dir, addresses.len())?;
        let outcome = tokio::select! {
            summary = demo::observe(&config, &scene, args.run.rate) => summary,
            failure = daemons.run(script) => Err(failure),
            () = interrupted => Err(Failure::operation("interrupted")),
        };
        daemons.stop().await;
        outcome
    })?;
    publish(&args, &summary)?;
    summary.verdict()
}

/// The length of the run. Events that it does not reach are dropped, or they would disturb the
/// comparison of states that follows it.
fn fit(asked: Option<Duration>, scenario: Option<&mut Scenario>) -> Duration {
    let Some(scenario) = scenario else {
        return asked.unwrap_or(scenario::default_length(&Scenario::default()));
    };
    let duration = asked.unwrap_or(scenario::default_length(scenario));
    if let Some(first) = scenario.split_off(duration).first() {
        output::note(format_args!(
            "warning: the run ends at {}, so the events from {} on are left out; raise --duration",
            format_duration(duration),
            format_duration(first.start)
        ));
    }
    duration
}

fn publish(args: &Args, summary: &Summary) -> Result<(), Failure> {
    if args.json {
        output::json(summary)?;
    } else {
        output::line(summary)?;
    }
    let Some(path) = args.out.as_ref().map(|out| out.join("demo.json")) else {
        return Ok(());
    };
    let text = serde_json::to_string_pretty(summary).map_err(Failure::operation)?;
    fs::write(&path, text + "\n")
        .map_err(|cause| Failure::operation(format!("{}: {cause}", path.display())))
}
