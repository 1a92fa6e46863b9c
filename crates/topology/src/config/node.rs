//! `node.toml`: what is one replica's own.

use std::{
    net::{IpAddr, Ipv4Addr, SocketAddr},
    path::{Path, PathBuf},
};

use beware_types::{ReplicaId, SecretKey};

use super::{Address, Cluster, keys};
use crate::{
    FileError,
    document::{self, Override, Value},
};

const KEYS: &[&str] = &[
    "format", "cluster", "key_file", "id", "listen", "http", "data_dir",
];

/// All that a replica needs to start.
#[derive(Clone, Debug)]
pub struct NodeConfig {
    /// The cluster that it belongs to.
    pub cluster: Cluster,
    /// The replica that has `key`, or is to have it.
    pub id: ReplicaId,
    /// What it signs and connects with.
    pub key: SecretKey,
    /// Where it serves peers and clients.
    pub listen: SocketAddr,
    /// Where metrics, probes and the dashboard are served, if anywhere.
    pub http: Option<SocketAddr>,
    /// Where it keeps all that it stores.
    pub data_dir: PathBuf,
    /// The path of `node.toml`, for messages.
    pub path: PathBuf,
    /// The environment variables that were taken in place of its keys.
    pub overrides: Vec<String>,
}

impl NodeConfig {
    /// Reads `home/node.toml` and the files that it names.
    pub fn load(home: &Path) -> Result<Self, FileError> {
        Self::read(home, &[], None)
    }

    /// Like [`Self::load`], but `BEWARE_LISTEN` overrides `listen`, and so on for each key but `id`.
    pub fn load_with_environment(home: &Path) -> Result<Self, FileError> {
        Self::load_as(home, None)
    }

    /// Like [`Self::load_with_environment`], with `id` for a file that has none.
    pub fn load_as(home: &Path, id: Option<ReplicaId>) -> Result<Self, FileError> {
        let keys = KEYS
            .iter()
            .copied()
            .filter(|key| !["format", "id"].contains(key));
        Self::read(home, &Override::all(keys)?, id)
    }

    fn read(
        home: &Path,
        overrides: &[Override],
        given: Option<ReplicaId>,
    ) -> Result<Self, FileError> {
        let path = home.join("node.toml");
        document::load(&path, KEYS, |root| {
            let root = root.with(overrides);
            let cluster_path = root.require("cluster")?.existing_path()?;
            let cluster = Cluster::load(&cluster_path)?;
            let key_file = root.require("key_file")?;
            let key = keys::read(key_file)?;
            let stated = root.get("id").map(|id| stated_id(id, &cluster, &key));
            let id = stated.transpose()?.or(given).or(listed_id(&cluster, &key));
            let Some(id) = id else {
                return Err(key_file.error(format!(
                    "the key in {} is not in the member list of {}; use a replica's key file, or, \
                     if `beware member` has added this key, set \"id\" to its replica's",
                    key_file.path()?.display(),
                    cluster_path.display()
                )));
            };
            let listen = match (root.get("listen"), cluster.entry_of(id)) {
                (None, Some(own)) => loopback(&own.address.parse().map_err(|it| root.error(it))?),
                _ => socket_address("listen", root.require("listen")?)?,
            };
            let http = root.get("http").map(|it| socket_address("http", it));
            let data_dir = root.get("data_dir");
            Ok(Self {
                id,
                key,
                listen,
                http: http.transpose()?,
                data_dir: data_dir.map_or_else(|| Ok(home.join("data")), Value::path)?,
                path: path.clone(),
                overrides: overrides.iter().map(|it| it.variable.clone()).collect(),
                cluster,
            })
        })
    }
}

fn listed_id(cluster: &Cluster, key: &SecretKey) -> Option<ReplicaId> {
    let present = cluster.chain.head().members();
    let mut known = present.iter().chain(cluster.genesis.members());
    known.find(|it| it.key == key.public()).map(|it| it.id)
}

fn stated_id(value: Value<'_>, cluster: &Cluster, key: &SecretKey) -> Result<ReplicaId, FileError> {
    let id = ReplicaId(value.integer(0..=u32::MAX)?);
    let mut present = cluster.chain.head().replicas.iter();
    // A higher id may be right: the key may have been removed and added again.
    match present.find(|it| it.key == key.public() && id < it.id) {
        Some(other) => {
            Err(value.error(format!("this key is replica {}'s; remove \"id\"", other.id)))
        }
        None => Ok(id),
    }
}

/// Reads an address to listen on.
pub fn parse_listen(text: &str) -> Result<SocketAddr, &'static str> {
    let address = text.parse::<SocketAddr>().ok();
    address.filter(|address| address.port() > 0).ok_or(
        "must be an IP address and a port from 1 to 65535; \
         write \"127.0.0.1:7000\", \"0.0.0.0:7000\" or \"[::]:7000\"",
    )
}

fn socket_address(key: &str, listen: Value<'_>) -> Result<SocketAddr, FileError> {
    parse_listen(listen.text()?).map_err(|cause| listen.error(format!("\"{key}\" {cause}")))
}

fn loopback(advertised: &Address) -> SocketAddr {
    let ip = advertised.ip().filter(IpAddr::is_loopback);
    SocketAddr::new(ip.unwrap_or(Ipv4Addr::LOCALHOST.into()), advertised.port())
}
