//! `cluster.toml`: what all replicas and clients share.

use std::path::{Path, PathBuf};

use beware_reconfig::PlannerSettings;
use beware_types::{
    Callers, Chain, ClusterId, Configuration, Digest, Listing, Membership, PublicKey, ReplicaId,
    Tuning,
};

use super::{Emulation, ReplicaEntry, chain_file, members::Members, settings};
use crate::{
    FileError,
    document::{self, Value},
};

const KEYS: &[&str] = &[
    "format",
    "id",
    "f",
    "admin_threshold",
    "restored_from",
    "replica",
    "client",
    "admin",
    "tuning",
    "planner",
    "emulation",
];

/// A checked cluster file. It says how the cluster was founded, and stays as it is when members change.
#[derive(Clone, Debug)]
pub struct Cluster {
    /// The cluster's random name.
    pub id: ClusterId,
    /// The configuration of epoch 0. Replicas lead in the order of the file.
    pub genesis: Configuration,
    /// In the members' order.
    pub replicas: Vec<ReplicaEntry>,
    /// The founding clients.
    pub clients: Vec<PublicKey>,
    /// The founding administrators.
    pub admins: Vec<PublicKey>,
    /// How many of `admins` must approve a change.
    pub admin_threshold: usize,
    /// The digest of the application's first state, if that came from a backup.
    pub origin: Option<Digest>,
    /// The changes of the member list, as far as the file beside this one has them.
    pub chain: Chain,
    /// Where that file is, or would be.
    pub chain_path: PathBuf,
    /// The `[tuning]` table.
    pub tuning: Tuning,
    /// The `[planner]` tables.
    pub planner: PlannerSettings,
    /// Present only if the file asks for emulated links or a scenario.
    pub emulation: Option<Emulation>,
}

impl Cluster {
    /// Reads a cluster file, and the latency and scenario files that it may name.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        document::load(path, KEYS, |root| {
            let id = cluster_id(root.require("id")?)?;
            let members = Members::read(root)?;
            let emulation = root.get("emulation");
            let genesis = members.genesis(root.require("f")?)?;
            let f = genesis.f();
            let admin_threshold =
                admin_threshold(root.get("admin_threshold"), members.admins.len())?;
            let founding = Membership::founding(
                &genesis,
                callers(&members.clients, &members.admins, admin_threshold),
            );
            let chain_path = path.with_extension("members");
            Ok(Self {
                id,
                admin_threshold,
                origin: root.get("restored_from").map(origin).transpose()?,
                chain: chain_file::read(&chain_path, Chain::new(id, founding))?,
                chain_path,
                genesis,
                tuning: settings::tuning(root)?,
                planner: settings::planner(root)?,
                emulation: emulation
                    .map(|table| Emulation::read(table, &members.sites(), f))
                    .transpose()?,
                replicas: members.entries(),
                clients: members.clients,
                admins: members.admins,
            })
        })
    }

    /// The clients and administrators that it was founded with.
    pub fn callers(&self) -> Callers {
        callers(&self.clients, &self.admins, self.admin_threshold)
    }

    /// The chain of no steps.
    pub fn founding(&self) -> Chain {
        Chain::new(self.id, Membership::founding(&self.genesis, self.callers()))
    }

    /// Where a replica is: a founder by this file, and any other by the member list.
    pub fn entry(&self, listing: &Listing) -> ReplicaEntry {
        let (id, place) = (listing.id, listing.place.clone());
        let founder = || self.replicas.iter().find(|entry| entry.id == id).cloned();
        let added = place.map(|it| (it.site, it.address));
        let known = added.or_else(|| founder().map(|it| (it.site, it.address)));
        let (site, address) = known.unwrap_or_default();
        ReplicaEntry { id, site, address }
    }

    /// Where a founder, or a replica of [`Self::chain`], is.
    pub fn entry_of(&self, id: ReplicaId) -> Option<ReplicaEntry> {
        let founder = self.replicas.iter().find(|entry| entry.id == id).cloned();
        founder.or_else(|| Some(self.entry(self.chain.head().listing(id)?)))
    }

    /// Writes `chain` beside the cluster file, unless what is there is as long. Whoever starts from
    /// these files can then find the cluster after all its founders have gone.
    pub fn remember(&self, chain: &Chain) -> Result<(), FileError> {
        let stored = chain_file::read(&self.chain_path, self.founding())?;
        if stored.head().version >= chain.head().version {
            return Ok(());
        }
        chain_file::write(&self.chain_path, chain)
    }
}

fn callers(clients: &[PublicKey], admins: &[PublicKey], admin_threshold: usize) -> Callers {
    Callers {
        clients: clients.iter().copied().collect(),
        admins: admins.iter().copied().collect(),
        admin_threshold,
    }
}

/// A majority unless the file says otherwise, so that listing several never leaves each in sole charge.
fn admin_threshold(value: Option<Value<'_>>, admins: usize) -> Result<usize, FileError> {
    value.map_or(Ok(admins / 2 + 1), |it| it.integer(1..=admins.max(1)))
}

fn origin(digest: Value<'_>) -> Result<Digest, FileError> {
    let advice = "\"restored_from\" must be the 64 hexadecimal digits of a backup's state digest";
    (hex::FromHex::from_hex(digest.text()?).map(Digest)).map_err(|_| digest.error(advice))
}

fn cluster_id(id: Value<'_>) -> Result<ClusterId, FileError> {
    hex::FromHex::from_hex(id.text()?)
        .map(ClusterId)
        .map_err(|_| id.error("the cluster's \"id\" must be 32 hexadecimal digits"))
}
