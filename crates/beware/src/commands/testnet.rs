//! `beware testnet`: the files of a new cluster, ready to start.

use std::{
    net::{Ipv4Addr, SocketAddr},
    path::{Path, PathBuf},
    time::SystemTime,
};

use beware_topology::{Address, RunClock, load_hosts};
use beware_types::ClusterId;

use crate::{
    failure::Failure,
    network::{Chosen, NetworkArgs, PlannerFileArgs},
    output::{self, printable},
    scenario::{self, ScenarioArgs},
    shell,
    testnet::{self, Origin},
};

const DEFAULT_REPLICAS: usize = 9;
const PORTS_PER_REPLICA: usize = 10;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A new or empty directory for the files
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    layout: Layout,
}

/// The shape of a new cluster.
#[derive(Debug, clap::Args)]
pub struct Layout {
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    planner: PlannerFileArgs,
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// When the scenario begins on every machine: a time in UTC, or a duration from now [default:
    /// when the first replica starts]
    #[arg(long, value_name = "WHEN", requires = "scenario", value_parser = scenario::start_time)]
    scenario_start: Option<SystemTime>,
    /// Plain links, with no added delay
    #[arg(long)]
    no_emulation: bool,
    /// Replica I gets the ten ports from P + 10·I
    #[arg(long, value_name = "P", default_value_t = 17000)]
    base_port: usize,
    /// Machines, one a line, that take the replicas in turn [default: all on 127.0.0.1]
    #[arg(long, value_name = "FILE")]
    hosts: Option<PathBuf>,
}

/// A cluster whose files are in place.
#[derive(Debug)]
pub struct Written {
    pub cluster: ClusterId,
    pub replicas: usize,
    /// What they are, and how to start them.
    pub text: String,
}

pub fn run(args: Args) -> Result<(), Failure> {
    output::line(args.layout.write(&args.out, None)?.text)
}

impl Layout {
    pub fn write(&self, out: &Path, origin: Option<Origin<'_>>) -> Result<Written, Failure> {
        let planner = self.planner.settings()?;
        let (hosts, mut chosen) = hosts_and_sites(self)?;
        let ports = ports(self.base_port, chosen.sites.len())?;
        let places = hosts.iter().cycle().zip(ports);
        let addresses: Vec<_> = places.map(|(host, port)| host.with_port(port)).collect();
        if self.no_emulation && !self.network.names_sites() {
            // With nothing emulated, a city that was drawn by lot would only mislead.
            chosen.sites = addresses.iter().map(Address::host).collect();
        }
        let addresses: Vec<_> = addresses.iter().map(Address::to_string).collect();
        let emulate = !self.no_emulation;
        let scenario = self.scenario.load(&chosen, emulate)?;
        let scenario = scenario.as_ref();
        let cluster = testnet::write(out, &chosen, planner, &addresses, emulate, scenario, origin)?;
        if let Some(start) = self.scenario_start {
            let begun = RunClock::open(out).and_then(|clock| clock.begin_at(start));
            begun.map_err(Failure::operation)?;
        }
        let replicas = addresses.len();
        if let Some(spare) = hosts.len().checked_sub(replicas).filter(|n| *n > 0) {
            let all = hosts.len();
            output::note(format_args!(
                "note: the last {spare} of the {all} hosts got no replica"
            ));
        }
        let mut parts = vec![
            summary(self, out, &chosen, &addresses),
            instructions(self, out, replicas),
        ];
        parts.extend(scenario.map(|_| scenario_advice(self, out)));
        Ok(Written {
            cluster,
            replicas,
            text: parts.join("\n"),
        })
    }
}

/// The machines, whose ports are still to be set, and the sites.
fn hosts_and_sites(args: &Layout) -> Result<(Vec<Address>, Chosen), Failure> {
    let Some(path) = &args.hosts else {
        let loopback = SocketAddr::from((Ipv4Addr::LOCALHOST, 0));
        let chosen = args.network.resolve(Some(DEFAULT_REPLICAS))?;
        return Ok((vec![loopback.into()], chosen));
    };
    let hosts = load_hosts(path).map_err(Failure::input)?;
    let origin = format!("{} (one replica a host)", path.display());
    let chosen = args.network.resolve_with(Some(hosts.len()), &origin)?;
    Ok((hosts, chosen))
}

/// The first port of each replica.
fn ports(base: usize, replicas: usize) -> Result<impl Iterator<Item = u16>, Failure> {
    let count = replicas * PORTS_PER_REPLICA;
    let last = u16::try_from(base.saturating_add(count) - 1);
    match (u16::try_from(base), last) {
        (Ok(first @ 1..), Ok(last)) => Ok((first..=last).step_by(PORTS_PER_REPLICA)),
        _ => Err(Failure::input(format!(
            "--base-port: {replicas} replicas need {count} ports, which {base} leaves no room \
             for; choose a port from 1 to {}",
            (1 << 16) - count
        ))),
    }
}

fn summary(args: &Layout, out: &Path, chosen: &Chosen, addresses: &[String]) -> String {
    let rows = chosen.sites.iter().zip(addresses).enumerate();
    let rows = rows.map(|(id, (site, at))| vec![id.to_string(), site.clone(), at.clone()]);
    let links = if args.no_emulation {
        "Links are plain.".to_owned()
    } else {
        format!("Links are emulated from {}.", printable(&chosen.source))
    };
    format!(
        "Wrote {} replicas with f = {} to {}. Weights are equal, and replica 0 leads.\n\
         {links}\n\n{}\n",
        addresses.len(),
        chosen.f,
        printable(&out.to_string_lossy()),
        output::table(&["replica", "site", "address"], rows)
    )
}

fn instructions(args: &Layout, out: &Path, replicas: usize) -> String {
    let out = shell::word(out);
    let start = match args.hosts {
        Some(_) => format!(
            "Give each machine the files that it needs: its nodeI/, cluster.toml and any \
             latency.csv.\nStart replica I there:\n  beware start --home {out}/nodeI"
        ),
        None => format!(
            "Start the replicas:\n  \
             for i in $(seq 0 {}); do beware start --home {out}/node$i & done",
            replicas - 1
        ),
    };
    format!("{start}\nThen ask how they are:\n  beware status --config {out}/client.toml")
}

fn scenario_advice(args: &Layout, out: &Path) -> String {
    match (args.scenario_start, &args.hosts) {
        (Some(start), _) => format!(
            "The scenario begins at {}. Each machine needs scenario.toml,\nscenario.start and any \
             replay-*.csv beside its cluster.toml.",
            humantime::format_rfc3339_seconds(start)
        ),
        (None, Some(_)) => "Each machine also needs scenario.toml and any replay-*.csv. To give \
                            them one clock,\nwrite the cluster with --scenario-start, which adds \
                            the file scenario.start."
            .into(),
        (None, None) => format!(
            "The scenario begins with the first replica. To play it again, stop them all and:\n  \
             rm {}/scenario.start",
            shell::word(out)
        ),
    }
}
