//! Reads a scenario file, and checks it against the cluster that is to play it.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::RangeInclusive,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use beware_monitor::Lie;
use beware_types::{LatencyMatrix, ReplicaId};

use super::{Action, Event, Scenario};
use crate::{
    FileError, Network,
    document::{self, Table, Value},
    error::quoted,
    suggest,
};

const EVENT_KEYS: &[&str] = &["at", "for", "kind", "replicas", "factor", "by", "latency"];
/// Each kind, and the keys that it needs besides `at`.
const KINDS: &[(&str, &[&str])] = &[
    ("congest", &["replicas", "factor"]),
    ("inflate", &["replicas", "factor"]),
    ("deflate", &["replicas", "factor"]),
    ("inflate-deflate", &["replicas", "factor"]),
    ("delay", &["replicas", "by"]),
    ("silent", &["replicas"]),
    ("equivocate", &["replicas"]),
    ("partition", &["replicas"]),
    ("crash", &["replicas"]),
    ("replay", &["latency"]),
];
/// The keys that only some kinds take, each with an example.
const PARAMETERS: [(&str, &str); 4] = [
    ("replicas", "[0, 3]"),
    ("factor", "3"),
    ("by", "\"200ms\""),
    ("latency", "\"FILE\""),
];

const MAX_EVENTS: usize = 1024;
const MILLISECOND: Duration = Duration::from_millis(1);
const LATEST: Duration = Duration::from_secs(30 * 24 * 3600);
const BY: RangeInclusive<Duration> = MILLISECOND..=Duration::from_secs(600);
const FACTOR: RangeInclusive<f64> = 1.0..=1000.0;

/// The cluster that is to play a scenario.
#[derive(Clone, Copy, Debug)]
pub struct Stage<'a> {
    /// Each member and its site, by rising id.
    pub members: &'a [(ReplicaId, &'a str)],
    /// The number of faults tolerated.
    pub f: usize,
    /// Whether links follow a latency file. If not, no event can change their round trips.
    pub has_latencies: bool,
}

impl Scenario {
    /// Reads a scenario file, and the latency files that it names.
    pub fn load(path: &Path, stage: Stage<'_>) -> Result<Self, FileError> {
        let mut reader = Reader {
            stage,
            matrices: BTreeMap::new(),
            warnings: Vec::new(),
        };
        let mut events: Vec<_> = document::load_unversioned(path, &["format", "event"], |root| {
            let tables = root.tables("event", EVENT_KEYS)?;
            if let Some(extra) = tables.get(MAX_EVENTS) {
                return Err(extra.error(format!("a scenario has at most {MAX_EVENTS} events")));
            }
            tables.iter().map(|table| reader.event(*table)).collect()
        })?;
        events.sort_by_key(|event| event.start);
        let mut scenario = Self {
            members: stage.members.iter().map(|(id, _)| *id).collect(),
            events,
            warnings: reader.warnings,
        };
        let empty = (scenario.events.is_empty()).then(|| "there is no [[event]]".to_owned());
        if let Some(doubt) = empty.or_else(|| scenario.excess_of_faults(stage.f)) {
            (scenario.warnings).push(format!("{}: {doubt}", path.display()));
        }
        Ok(scenario)
    }
}

struct Reader<'a> {
    stage: Stage<'a>,
    /// A trace may come back to one file often.
    matrices: BTreeMap<PathBuf, Arc<LatencyMatrix>>,
    warnings: Vec<String>,
}

impl Reader<'_> {
    fn event(&mut self, table: Table<'_>) -> Result<Event, FileError> {
        let action = self.action(table)?;
        let start = table.require("at")?.duration(Duration::ZERO..=LATEST)?;
        let length = table.get("for").map(|v| v.duration(MILLISECOND..=LATEST));
        let replicas = table.get("replicas").map(|list| self.replicas(list));
        let event = Event {
            start,
            end: length.transpose()?.map(|length| start + length),
            replicas: replicas.transpose()?.unwrap_or_default(),
            action,
        };
        if event.action.kind() == "deflate" && event.replicas.len() == 1 {
            let idle = "a lone replica has no link to an accomplice, so \"deflate\" does nothing";
            self.warnings.push(table.error(idle).to_string());
        }
        Ok(event)
    }

    fn action(&mut self, table: Table<'_>) -> Result<Action, FileError> {
        let value = table.require("kind")?;
        let kind = value.text()?;
        let known = KINDS.iter().find(|(name, _)| *name == kind);
        let (_, needed) = known.ok_or_else(|| unknown_kind(value, kind))?;
        check_parameters(table, kind, needed)?;
        let factor = || table.require("factor")?.number(FACTOR);
        let lie = |lie| factor().map(|factor| Action::Lie { lie, factor });
        match kind {
            "congest" | "replay" if !self.stage.has_latencies => Err(value.error(format!(
                "\"{kind}\" changes emulated round trips, and these links are plain; \
                 emulate them, or remove this event"
            ))),
            "congest" => factor().map(|factor| Action::Congest { factor }),
            "inflate" => lie(Lie::Inflate),
            "deflate" => lie(Lie::Deflate),
            "inflate-deflate" => lie(Lie::InflateDeflate),
            "delay" => (table.require("by")?.duration(BY)).map(|by| Action::Delay { by }),
            "silent" => Ok(Action::Silent),
            "equivocate" => Ok(Action::Equivocate),
            "partition" => Ok(Action::Partition),
            "crash" => Ok(Action::Crash),
            _ => self.replay(table.require("latency")?),
        }
    }

    fn replicas(&self, list: Value<'_>) -> Result<BTreeSet<ReplicaId>, FileError> {
        let malformed = |at: Value<'_>| {
            at.error("\"replicas\" must be a list of one or more replicas' numbers, such as [0, 3]")
        };
        let items = list.items().filter(|items| !items.is_empty());
        let ids = || self.stage.members.iter().map(|(id, _)| *id);
        let mut replicas = BTreeSet::new();
        for item in items.ok_or_else(|| malformed(list))? {
            let id = ReplicaId(item.integer(0..=u32::MAX).map_err(|_| malformed(item))?);
            if !ids().any(|member| member == id) {
                let [first, last] = [ids().min(), ids().max()].map(|id| id.unwrap_or(ReplicaId(0)));
                return Err(item.error(format!(
                    "there is no replica {id}; this cluster's are numbered from {first} to {last}"
                )));
            }
            if !replicas.insert(id) {
                return Err(item.error(format!("replica {id} is listed twice")));
            }
        }
        Ok(replicas)
    }

    fn replay(&mut self, latency: Value<'_>) -> Result<Action, FileError> {
        let (file, path) = (latency.text()?.to_owned(), latency.existing_path()?);
        let matrix = match self.matrices.get(&path) {
            Some(matrix) => matrix.clone(),
            None => Arc::new(self.matrix(latency, &path)?),
        };
        self.matrices.insert(path, matrix.clone());
        Ok(Action::Replay { file, matrix })
    }

    fn matrix(&mut self, latency: Value<'_>, path: &Path) -> Result<LatencyMatrix, FileError> {
        let network = Network::load(path)?;
        let positions = self.positions(&network);
        let truth = network.truth(&positions.map_err(|cause| latency.error(cause))?);
        (truth.check_complete()).map_err(|cause| latency.error(cause))?;
        let gaps = (truth.note()).map(|note| format!("{}: {note}", network.source()));
        (self.warnings).extend(network.warnings().iter().cloned().chain(gaps));
        Ok(truth.matrix)
    }

    /// By the members' sites. Failing that, a file without names has one row for each member.
    fn positions(&self, network: &Network) -> Result<Vec<usize>, String> {
        let (members, sites) = (self.stage.members, network.sites());
        let by_name = members.iter().map(|(id, site)| {
            (network.find(site)).map_err(|cause| format!("replica {id}: {cause}"))
        });
        let is_unnamed = (sites.iter().enumerate()).all(|(row, site)| *site == row.to_string());
        match by_name.collect() {
            Err(_) if is_unnamed && sites.len() == members.len() => Ok((0..sites.len()).collect()),
            Err(_) if is_unnamed => Err(format!(
                "{} has {} rows for {} replicas; give it one row a replica, or name its sites",
                network.source(),
                sites.len(),
                members.len()
            )),
            found => found,
        }
    }
}

fn unknown_kind(value: Value<'_>, kind: &str) -> FileError {
    let names = || KINDS.iter().map(|(name, _)| *name);
    let advice = match suggest::closest(kind, names()) {
        Some(meant) => format!("did you mean \"{meant}\"?"),
        None => format!("the kinds are {}", names().collect::<Vec<_>>().join(", ")),
    };
    value.error(format!("unknown kind {}; {advice}", quoted(kind)))
}

/// A misplaced key is named first, since it often stands where the missing one should.
fn check_parameters(table: Table<'_>, kind: &str, needed: &[&str]) -> Result<(), FileError> {
    for (key, _) in PARAMETERS {
        if let Some(value) = table.get(key).filter(|_| !needed.contains(&key)) {
            let needed = needed.join("\" and \"");
            return Err(value.error(format!(
                "\"{kind}\" takes no \"{key}\"; it takes only \"{needed}\""
            )));
        }
    }
    for (key, example) in PARAMETERS {
        if needed.contains(&key) && table.get(key).is_none() {
            return Err(table.error(format!(
                "\"{kind}\" needs \"{key}\"; add a line such as {key} = {example}"
            )));
        }
    }
    Ok(())
}
