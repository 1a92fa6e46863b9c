//! Writes all the files of a new cluster into one directory.

pub mod documents;
mod staging;

use std::{
    fs::{self, File},
    io::{self, Write as _},
    path::Path,
};

use beware_reconfig::PlannerSettings;
use beware_storage::Storage;
use beware_topology::{Address, Scenario, create_key_file, random_cluster_id, write_latencies};
use beware_types::{ClusterId, Digest, LatencyMatrix, PublicKey, ReplicaId};
use documents::{ClusterFile, LATENCY_FILE, Replica, SCENARIO_FILE};
pub use staging::Staging;

use crate::{failure::Failure, network::Chosen};

/// The state that a cluster begins with, from a backup.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    pub digest: Digest,
    pub save: &'a dyn Fn(&mut dyn io::Write) -> io::Result<()>,
}

/// Makes `out`, which must be missing or empty, the home of a cluster with equal weights that
/// replica 0 leads. Replica I serves at `addresses[I]`. A failure leaves nothing behind.
pub fn write(
    out: &Path,
    chosen: &Chosen,
    planner: PlannerSettings,
    addresses: &[String],
    emulate: bool,
    scenario: Option<&Scenario>,
    origin: Option<Origin<'_>>,
) -> Result<ClusterId, Failure> {
    let (sites, given) = (chosen.sites.len(), addresses.len());
    if sites != given {
        let message = format!("there are {given} addresses for {sites} replicas");
        return Err(Failure::input(message));
    }
    let addresses = addresses.iter().map(|address| address.parse());
    let addresses: Vec<Address> = addresses
        .collect::<Result<_, _>>()
        .map_err(Failure::input)?;
    let staging = Staging::for_new_directory(out)?;
    let truth = emulate.then(|| chosen.whole_truth()).transpose()?;
    let (dir, truth) = (staging.path(), truth.as_ref());
    fill(&dir, chosen, planner, &addresses, truth, scenario, origin)
        .and_then(|id| staging.publish().map(|()| id))
        .map_err(|cause| cannot_write(out, &cause))
}

fn fill(
    dir: &Path,
    chosen: &Chosen,
    planner: PlannerSettings,
    addresses: &[Address],
    truth: Option<&(&[String], LatencyMatrix)>,
    scenario: Option<&Scenario>,
    origin: Option<Origin<'_>>,
) -> io::Result<ClusterId> {
    fs::create_dir_all(dir)?;
    let cluster_id = random_cluster_id()?;
    let mut replicas = Vec::new();
    for ((id, site), address) in (0..).map(ReplicaId).zip(&chosen.sites).zip(addresses) {
        let home = dir.join(format!("node{id}"));
        fs::create_dir(&home)?;
        let data = home.join("data");
        Storage::create(&data, cluster_id, id).map_err(io::Error::other)?;
        if let Some(Origin { digest, save }) = origin {
            Storage::put_origin(&data, cluster_id, id, digest, save).map_err(io::Error::other)?;
        }
        let listen = documents::listen(address);
        let node = documents::node(&format!("Replica {id}"), "../cluster.toml", listen);
        save(&home.join("node.toml"), node)?;
        replicas.push(Replica {
            id,
            site,
            address,
            key: create_key_file(&home.join("node.key"))?.public(),
        });
    }
    if let Some((sites, matrix)) = truth {
        let mut text = documents::latency_heading(&chosen.source).into_bytes();
        write_latencies(&mut text, sites, matrix)?;
        save(&dir.join(LATENCY_FILE), text)?;
    }
    if let Some(scenario) = scenario {
        for (name, content) in scenario.files(SCENARIO_FILE, &chosen.sites)? {
            save(&dir.join(name), content)?;
        }
    }
    let cluster = ClusterFile {
        id: cluster_id,
        f: chosen.f,
        admin_threshold: None,
        origin: origin.map(|it| it.digest),
        planner,
        emulated_source: truth.map(|_| chosen.source.as_str()),
        has_scenario: scenario.is_some(),
        replicas,
        clients: &[write_caller(dir, "client", truth.is_some())?],
        admins: &[write_caller(dir, "admin", truth.is_some())?],
    };
    save(&dir.join("cluster.toml"), cluster.to_string()).map(|()| cluster_id)
}

/// Writes the file and the key of a client or an administrator.
pub fn write_caller(dir: &Path, role: &str, emulate: bool) -> io::Result<PublicKey> {
    let text = documents::caller(role, emulate);
    save(&dir.join(format!("{role}.toml")), text)?;
    Ok(create_key_file(&dir.join(format!("{role}.key")))?.public())
}

/// Writes a new file durably.
pub fn save(path: &Path, content: impl AsRef<[u8]>) -> io::Result<()> {
    let mut file = File::create_new(path)?;
    file.write_all(content.as_ref())?;
    file.sync_all()
}

pub fn cannot_write(out: &Path, cause: &io::Error) -> Failure {
    let out = out.display();
    Failure::operation(format!("{out}: cannot write the cluster's files: {cause}"))
}
