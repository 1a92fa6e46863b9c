//! `client.toml` and `admin.toml`: a cluster, and a key to call it with.

use std::path::Path;

use beware_types::{ReplicaId, SecretKey};

use super::{Cluster, keys};
use crate::{
    FileError,
    document::{self, Value},
};

const KEYS: &[&str] = &["format", "cluster", "key_file", "beside"];

/// All that a client or an administrator needs to connect.
#[derive(Clone, Debug)]
pub struct ClientConfig {
    /// The cluster to call.
    pub cluster: Cluster,
    /// What it signs and connects with.
    pub key: SecretKey,
    /// On emulated links, the client is at this replica's site.
    pub beside: Option<ReplicaId>,
}

impl ClientConfig {
    /// Reads a client file and the files that it names.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        document::load(path, KEYS, |root| {
            let cluster_path = root.require("cluster")?.existing_path()?;
            let cluster = Cluster::load(&cluster_path)?;
            // Whether the key is listed is for the cluster to say: these files may be old.
            let key = keys::read(root.require("key_file")?)?;
            let beside = root.get("beside").map(|id| member(id, &cluster));
            Ok(Self {
                beside: beside.transpose()?,
                cluster,
                key,
            })
        })
    }
}

fn member(value: Value<'_>, cluster: &Cluster) -> Result<ReplicaId, FileError> {
    let id = ReplicaId(value.integer(0..=u32::MAX)?);
    match cluster
        .genesis
        .key_of(id)
        .or(cluster.chain.head().key_of(id))
    {
        Some(_) => Ok(id),
        None => Err(value.error(format!(
            "there is no replica {id}; use an id from the cluster file"
        ))),
    }
}
