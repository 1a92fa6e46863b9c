//! The flags that choose sites and a planner, shared by the commands that take a network.

use std::{path::PathBuf, sync::OnceLock};

use beware_reconfig::{Optimizer, PlannerSettings, Sanitizer};
use beware_topology::{Network, load_planner};
use beware_types::{
    CrashRule, LatencyMatrix, QuorumError, QuorumRule, Weight, limits::MAX_REPLICAS,
};

use crate::{failure::Failure, output};

/// Which sites, and how many faults.
#[derive(Debug, clap::Args)]
pub struct NetworkArgs {
    /// Round trips in ms, as a matrix or a list [default: embedded cities, with modelled round trips]
    #[arg(long, value_name = "FILE")]
    latency: Option<PathBuf>,
    /// These sites, in this order; put double quotes around a name that holds a comma
    #[arg(long, value_name = "A,B,C")]
    sites: Option<String>,
    /// Draw this many sites at random
    #[arg(long, value_name = "N")]
    replicas: Option<usize>,
    /// The seed of the draw
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Faults to tolerate [default: the largest f with n ≥ 4f+1, and at least 1]
    #[arg(long, value_name = "F")]
    f: Option<usize>,
}

impl NetworkArgs {
    /// Reads the network and picks the sites.
    ///
    /// A command that makes a cluster says how many sites to draw if no flag does; a smaller file
    /// is taken whole. With `None` the default is the whole file, and a cluster's limit on
    /// replicas does not apply.
    pub fn resolve(&self, default_replicas: Option<usize>) -> Result<Chosen, Failure> {
        self.resolve_with(default_replicas, "--replicas (by default)")
    }

    /// Like [`Self::resolve`], for a default that messages trace to `origin`.
    pub fn resolve_with(
        &self,
        default_replicas: Option<usize>,
        origin: &str,
    ) -> Result<Chosen, Failure> {
        self.choose(default_replicas, origin, |n, f| {
            QuorumRule::equal(n, f).map(drop)
        })
    }

    /// Like [`Self::resolve`] with no default, for replicas that only crash: 2f+1 are enough.
    pub fn resolve_for_crashes(&self) -> Result<Chosen, Failure> {
        self.choose(None, "", |n, f| {
            CrashRule::new(vec![Weight(1); n], f).map(drop)
        })
    }

    fn choose(
        &self,
        default_replicas: Option<usize>,
        origin: &str,
        tolerates: fn(usize, usize) -> Result<(), QuorumError>,
    ) -> Result<Chosen, Failure> {
        let network = match &self.latency {
            Some(path) => Network::load(path).map_err(Failure::input)?,
            None => Network::cities(),
        };
        let (positions, decided_by) = self.pick(&network, default_replicas, origin)?;
        let refuse = |cause: String| Failure::input(format!("{decided_by}: {cause}"));
        let n = positions.len();
        if default_replicas.is_some() && n > MAX_REPLICAS {
            return Err(refuse(format!(
                "{n} replicas are more than a cluster's limit of {MAX_REPLICAS}; choose fewer"
            )));
        }
        let f = self.f.unwrap_or(default_f(n));
        tolerates(n, f)
            .map_err(|cause| refuse(format!("{cause}; choose more sites, or lower --f")))?;
        for warning in network.warnings() {
            output::note(format_args!("warning: {warning}"));
        }
        let name = |position: &usize| network.sites()[*position].clone();
        Ok(Chosen {
            sites: positions.iter().map(name).collect(),
            f,
            source: network.source().to_owned(),
            network,
            positions,
            gaps_told: OnceLock::new(),
        })
    }

    /// Whether the user said where the replicas are, rather than only how many.
    pub fn names_sites(&self) -> bool {
        self.latency.is_some() || self.sites.is_some()
    }

    /// The sites' positions, and what to blame if their number does not suit.
    fn pick(
        &self,
        network: &Network,
        default_replicas: Option<usize>,
        origin: &str,
    ) -> Result<(Vec<usize>, String), Failure> {
        if let Some(list) = &self.sites {
            let refuse = |cause| Failure::input(format!("--sites: {cause}"));
            let positions = network.find_list(list).map_err(refuse)?;
            return match self.replicas {
                Some(replicas) if replicas != positions.len() => Err(refuse(format!(
                    "{} sites are named, but --replicas is {replicas}; leave out one of the two",
                    positions.len()
                ))),
                _ => Ok((positions, "--sites".to_owned())),
            };
        }
        let (source, available) = (network.source(), network.sites().len());
        let (count, decided_by) = match (self.replicas, default_replicas) {
            (Some(count), _) => (count, "--replicas"),
            (None, Some(count)) if count < available => (count, origin),
            (None, _) => (available, source),
        };
        let positions = network.draw(count, self.seed).ok_or_else(|| {
            Failure::input(format!(
                "--replicas: cannot draw {count} sites from the {available} in {source}; \
                 choose fewer"
            ))
        })?;
        Ok((positions, decided_by.to_owned()))
    }
}

/// The largest f with n ≥ 4f+1, which leaves the weights room, and at least 1.
pub fn default_f(n: usize) -> usize {
    (n.saturating_sub(1) / 4).max(1)
}

/// Sites that can tolerate `f` faults. Replica I is at site I.
#[derive(Clone, Debug)]
pub struct Chosen {
    pub sites: Vec<String>,
    pub f: usize,
    /// The latency file, or the label that says that the round trips are modelled.
    pub source: String,
    network: Network,
    positions: Vec<usize>,
    gaps_told: OnceLock<()>,
}

impl Chosen {
    /// The round trips as in the file. Gaps stay open, and are listed on standard error.
    pub fn reports(&self) -> LatencyMatrix {
        self.tell_gaps(self.network.truth(&self.positions).unmeasured_note());
        self.network.matrix().select(&self.positions)
    }

    /// A round trip for every link. Standard error says which gaps were filled, and how.
    pub fn truth(&self) -> Result<LatencyMatrix, Failure> {
        let truth = self.network.truth(&self.positions);
        truth
            .check_complete()
            .map_err(|cause| Failure::input(format!("{}: {cause}", self.source)))?;
        self.tell_gaps(truth.note());
        Ok(truth.matrix)
    }

    /// Every site of the source with its round trips, and [`Self::truth`] between the chosen ones.
    pub fn whole_truth(&self) -> Result<(&[String], LatencyMatrix), Failure> {
        let (truth, whole) = (self.truth()?, self.network.matrix());
        let chosen = |site| self.positions.iter().position(|it| *it == site);
        let matrix = LatencyMatrix::from_fn(whole.size(), |from, to| {
            (whole.rtt_us(from, to)).or_else(|| truth.rtt_us(chosen(from)?, chosen(to)?))
        });
        Ok((self.network.sites(), matrix))
    }

    /// Speaks once, however often a command asks for the matrix.
    fn tell_gaps(&self, note: Option<String>) {
        if let Some(note) = note
            && self.gaps_told.set(()).is_ok()
        {
            output::note(format_args!("note: {}: {note}", self.source));
        }
    }
}

/// Which methods plan.
#[derive(Debug, clap::Args)]
pub struct PlannerArgs {
    /// What cleans the latency reports: crosscheck, vcs, newton, aware or none [default: crosscheck]
    #[arg(long, value_name = "NAME")]
    sanitizer: Option<Sanitizer>,
    /// What chooses the leader and the weights: core, de, de-ml, sa, sa-ml, aware or none [default: core]
    #[arg(long, value_name = "NAME")]
    optimizer: Option<Optimizer>,
}

impl PlannerArgs {
    /// The flags' choices, and the defaults for the rest.
    pub fn settings(&self) -> PlannerSettings {
        self.over(PlannerSettings::default())
    }

    fn over(&self, base: PlannerSettings) -> PlannerSettings {
        PlannerSettings {
            sanitizer: self.sanitizer.unwrap_or(base.sanitizer),
            optimizer: self.optimizer.unwrap_or(base.optimizer),
            ..base
        }
    }
}

/// Which methods plan, and with which parameters.
#[derive(Debug, clap::Args)]
pub struct PlannerFileArgs {
    /// Planner settings, such as config/paper.toml; --sanitizer and --optimizer override it
    #[arg(long, value_name = "FILE")]
    planner: Option<PathBuf>,
    #[command(flatten)]
    methods: PlannerArgs,
}

impl PlannerFileArgs {
    /// The flags' choices, then the file's, then the defaults.
    pub fn settings(&self) -> Result<PlannerSettings, Failure> {
        Ok(match &self.planner {
            Some(path) => (self.methods).over(load_planner(path).map_err(Failure::input)?),
            None => self.methods.settings(),
        })
    }
}
