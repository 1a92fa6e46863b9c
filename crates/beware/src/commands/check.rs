//! `beware check`: reads files as the other commands would. It changes nothing and calls nobody.

use std::{
    fs,
    path::{Path, PathBuf},
};

use beware_topology::{
    Address, ClientConfig, Cluster, FileKind, Network, NodeConfig, Roster, Scenario, Stage,
    load_planner,
};

use crate::{
    failure::Failure,
    home::{self, Mark},
    output::{self, printable},
};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Files, or directories of TOML files and replicas; a scenario comes after its cluster
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let mut files = Vec::new();
    for path in args.paths {
        match path.is_dir() {
            true => files.extend(files_in(&path)?),
            false => files.push(path),
        }
    }
    let (mut checker, mut failed) = (Checker::default(), 0);
    for path in &files {
        match checker.check(path) {
            Ok(summary) => output::line(printable(&format!("{}: {summary}", path.display())))?,
            Err(failure) if files.len() == 1 => return Err(failure),
            Err(failure) => {
                failure.tell();
                failed += 1;
            }
        }
        for warning in checker.warnings.drain(..) {
            output::note(format_args!("warning: {warning}"));
        }
    }
    match failed {
        0 => Ok(()),
        _ => Err(Failure::input(format!(
            "{failed} of {} files are faulty",
            files.len()
        ))),
    }
}

/// The cluster file first, then the other TOML files and those of the replicas one level down.
fn files_in(dir: &Path) -> Result<Vec<PathBuf>, Failure> {
    let refuse = |cause: String| Failure::input(format!("{}: {cause}", dir.display()));
    let mut files = Vec::new();
    for entry in fs::read_dir(dir).map_err(|cause| refuse(cause.to_string()))? {
        let path = entry.map_err(|cause| refuse(cause.to_string()))?.path();
        if path.extension().is_some_and(|end| end == "toml") {
            files.push(path);
        } else {
            files.extend(Some(path.join("node.toml")).filter(|node| node.exists()));
        }
    }
    files.sort_by_key(|path| (!path.ends_with("cluster.toml"), path.clone()));
    match files.is_empty() {
        true => Err(refuse("there is no TOML file here".into())),
        false => Ok(files),
    }
}

#[derive(Default)]
struct Checker {
    /// The one that was read last, and the file that led to it.
    cluster: Option<(Cluster, PathBuf)>,
    warnings: Vec<String>,
}

impl Checker {
    /// Says what the file holds.
    fn check(&mut self, path: &Path) -> Result<String, Failure> {
        match FileKind::of(path).map_err(Failure::input)? {
            FileKind::Node => self.node(path),
            FileKind::Client => {
                let config = ClientConfig::load(path).map_err(Failure::input)?;
                let (key, callers) = (config.key.public(), &config.cluster.chain.head().callers);
                if !callers.contains(&key) {
                    return Err(Failure::input(format!(
                        "{}: its key {key} is neither a client's nor an administrator's; have it added \
                         with `beware client add`, or, if it was, run `beware member list` to learn that",
                        path.display()
                    )));
                }
                let role = match callers.admins.contains(&key) {
                    true => "an administrator",
                    false => "a client",
                };
                Ok(format!("{role} of {}", self.meet(config.cluster, path)?))
            }
            FileKind::Cluster => self.meet(Cluster::load(path).map_err(Failure::input)?, path),
            FileKind::Public => {
                let mut roster = Roster::default();
                roster.add(path).map_err(Failure::input)?;
                let keys = roster.replicas.len() + roster.clients.len() + roster.admins.len();
                Ok(format!("public keys: {keys}"))
            }
            FileKind::Planner => {
                let planner = load_planner(path).map_err(Failure::input)?;
                Ok(format!(
                    "plans with {} and {}",
                    planner.sanitizer, planner.optimizer
                ))
            }
            FileKind::Scenario => self.scenario(path),
            FileKind::Latency => self.latency(path),
        }
    }

    fn node(&mut self, path: &Path) -> Result<String, Failure> {
        let home = path.parent().unwrap_or(Path::new(""));
        let config = NodeConfig::load_with_environment(home).map_err(Failure::input)?;
        let mut warn = |text: String| self.warnings.push(format!("{}: {text}", path.display()));
        if let Some(mark) = Mark::find(home, &config)? {
            warn(mark.advice());
        } else if home::is_vacant(&config.data_dir)? {
            warn(format!(
                "{} is missing or empty, so the replica votes only once a quorum has let it rejoin",
                config.data_dir.display()
            ));
        }
        let own = config.cluster.entry_of(config.id);
        let address =
            (own.as_ref()).map_or("an address that is not listed yet", |own| &own.address);
        if own.is_some() && config.listen.ip().is_loopback() && !is_loopback(address) {
            warn(format!(
                "it listens on loopback only, but is called at {address}; set \"listen\""
            ));
        }
        for variable in &config.overrides {
            warn(format!("{variable} overrides this file"));
        }
        let replica = format!(
            "replica {} at {address}, listening on {}",
            config.id, config.listen
        );
        Ok(format!(
            "{replica}, of {}",
            self.meet(config.cluster, path)?
        ))
    }

    /// Describes a cluster. Two copies of one cluster's file must let their replicas talk.
    fn meet(&mut self, cluster: Cluster, path: &Path) -> Result<String, Failure> {
        let summary = describe(&cluster);
        let Some((known, source)) = self.cluster.as_ref().filter(|it| it.0.id == cluster.id) else {
            let doubts = doubts(&cluster).into_iter();
            (self.warnings).extend(doubts.map(|doubt| format!("{}: {doubt}", path.display())));
            self.cluster = Some((cluster, path.to_owned()));
            return Ok(summary);
        };
        let theirs = known.shared_settings();
        for setting in cluster.shared_settings() {
            if !theirs.contains(&setting) {
                let (path, source, name) = (path.display(), source.display(), setting.name);
                let message =
                    format!("{path}: its cluster differs in {name} from that of {source}");
                match setting.is_binding {
                    true => return Err(Failure::input(message)),
                    false => self.warnings.push(message),
                }
            }
        }
        Ok(summary)
    }

    fn scenario(&mut self, path: &Path) -> Result<String, Failure> {
        let Some((cluster, _)) = &self.cluster else {
            return Err(Failure::input(format!(
                "{}: a scenario is checked against a cluster; name a sound cluster file before it",
                path.display()
            )));
        };
        let members = cluster.replicas.iter().map(|it| (it.id, it.site.as_str()));
        let stage = Stage {
            members: &Vec::from_iter(members),
            f: cluster.genesis.f(),
            has_latencies: (cluster.emulation.as_ref()).is_some_and(|it| it.matrix().is_some()),
        };
        let scenario = Scenario::load(path, stage).map_err(Failure::input)?;
        self.warnings.extend_from_slice(scenario.warnings());
        Ok(format!("events: {}", scenario.events().len()))
    }

    fn latency(&mut self, path: &Path) -> Result<String, Failure> {
        let network = Network::load(path).map_err(Failure::input)?;
        let (n, matrix) = (network.sites().len(), network.matrix());
        self.warnings.extend_from_slice(network.warnings());
        let links = (0..n).flat_map(|from| (0..n).map(move |to| (from, to)));
        let links = links.filter(|(from, to)| from != to);
        let rtts: Vec<_> = links.filter_map(|(a, b)| matrix.rtt_us(a, b)).collect();
        let [low, high] = [rtts.iter().min(), rtts.iter().max()]
            .map(|rtt_us| output::millis(rtt_us.copied().unwrap_or(0).into()));
        let (measured, all) = (rtts.len(), n * n.saturating_sub(1));
        Ok(format!(
            "{n} sites; {measured} of {all} links are measured, from {low} to {high} ms"
        ))
    }
}

pub(super) fn describe(cluster: &Cluster) -> String {
    let (n, f) = (cluster.replicas.len(), cluster.genesis.f());
    format!(
        "{n} replicas with f = {f}, fingerprint {}",
        cluster.fingerprint()
    )
}

/// What is allowed in a cluster file, but seldom meant.
pub(super) fn doubts(cluster: &Cluster) -> Vec<String> {
    let mut doubts = Vec::new();
    if cluster.clients.is_empty() && cluster.admins.is_empty() {
        doubts.push("no client or administrator is listed, so nobody can call the cluster".into());
    } else if cluster.admins.is_empty() {
        doubts.push(
            "no administrator is listed, so members can never change, and nobody can take a backup"
                .into(),
        );
    }
    let (local, remote): (Vec<_>, Vec<_>) =
        (cluster.replicas.iter()).partition(|it| is_loopback(&it.address));
    if let (Some(local), Some(remote)) = (local.first(), remote.first()) {
        let (id, address) = (local.id, &local.address);
        doubts.push(format!(
            "replica {id} is at {address}, which {} may not reach",
            remote.address
        ));
    }
    if let Some(emulation) = &cluster.emulation {
        doubts.push("[emulation] slows links or plays faults; it is for experiments".into());
        doubts.extend_from_slice(emulation.notes());
    }
    doubts
}

fn is_loopback(address: &str) -> bool {
    address.parse().is_ok_and(|it: Address| it.is_loopback())
}
