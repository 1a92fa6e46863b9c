//! The text of a new cluster's files. Templates, since a serializer would write no comments.

use std::{
    fmt,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
};

use beware_reconfig::PlannerSettings;
use beware_topology::{Address, FORMAT, PlannerTables};
use beware_types::{ClusterId, Digest, PublicKey, ReplicaId};

use crate::output::printable;

pub(super) const LATENCY_FILE: &str = "latency.csv";
pub(super) const SCENARIO_FILE: &str = "scenario.toml";

/// Displays as `cluster.toml`.
pub struct ClusterFile<'a> {
    pub id: ClusterId,
    pub f: usize,
    /// `None` leaves it to the default, a majority.
    pub admin_threshold: Option<usize>,
    pub origin: Option<Digest>,
    pub planner: PlannerSettings,
    /// Where the round trips come from, if links are emulated.
    pub emulated_source: Option<&'a str>,
    pub has_scenario: bool,
    pub replicas: Vec<Replica<'a>>,
    pub clients: &'a [PublicKey],
    pub admins: &'a [PublicKey],
}

/// Displays as a `[[replica]]` table.
pub struct Replica<'a> {
    pub id: ReplicaId,
    pub site: &'a str,
    pub address: &'a Address,
    pub key: PublicKey,
}

impl fmt::Display for ClusterFile<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (id, f) = (self.id, self.f);
        let planner = PlannerTables(self.planner);
        write!(
            out,
            r#"# What all replicas and clients of one cluster share. It holds no secret.
format = {FORMAT}
# Signatures and data directories are bound to this id.
id = "{id}"
# Faults tolerated.
f = {f}
"#
        )?;
        if let Some(count) = self.admin_threshold {
            writeln!(out, "# How many administrators must approve a change.")?;
            writeln!(out, "admin_threshold = {count}")?;
        }
        if let Some(digest) = self.origin {
            writeln!(
                out,
                "# The cluster begins with the backup that has this state digest."
            )?;
            writeln!(out, "restored_from = \"{digest}\"")?;
        }
        if let Some(source) = self.emulated_source.map(printable) {
            write!(
                out,
                r#"
# Links are emulated from {source}.
# Remove this table for plain links.
[emulation]
latency = "{LATENCY_FILE}"
"#
            )?;
        } else if self.has_scenario {
            writeln!(out, "\n[emulation]")?;
        }
        if self.has_scenario {
            writeln!(
                out,
                "# Replicas misbehave and are killed as this file says."
            )?;
            writeln!(out, "scenario = \"{SCENARIO_FILE}\"")?;
        }
        writeln!(
            out,
            "\n# Epoch 0: the replicas lead in this order. Later epochs are kept in the log."
        )?;
        for replica in &self.replicas {
            writeln!(out, "{replica}")?;
        }
        writeln!(out, "# Only these public keys may call the cluster.")?;
        for (role, keys) in [("client", self.clients), ("admin", self.admins)] {
            (keys.iter()).try_for_each(|key| writeln!(out, "{}", caller_key(role, *key)))?;
        }
        write!(out, "{planner}")
    }
}

/// A `[[client]]` or `[[admin]]` table.
pub fn caller_key(role: &str, key: PublicKey) -> String {
    format!("[[{role}]]\nkey = \"{key}\"\n")
}

impl fmt::Display for Replica<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (id, address, key) = (self.id, self.address, self.key);
        let site = toml::Value::from(self.site);
        write!(
            out,
            r#"[[replica]]
id = {id}
site = {site}
address = "{address}"
key = "{key}"
weight = 1
"#
        )
    }
}

/// `node.toml`.
pub fn node(title: &str, cluster_file: &str, listen: SocketAddr) -> String {
    let local = Some(listen.ip()).filter(IpAddr::is_loopback);
    let local = local.unwrap_or(Ipv4Addr::LOCALHOST.into());
    let next_port = listen.port().checked_add(1).unwrap_or(u16::MAX - 1);
    let http = SocketAddr::new(local, next_port);
    format!(
        r#"# {title}. Paths are relative to this file.
format = {FORMAT}
cluster = "{cluster_file}"
key_file = "node.key"
listen = "{listen}"
# Metrics, probes and the dashboard. They ask for no key, so only this machine gets them.
http = "{http}"
# All that the replica stores. Never replace it with an older copy: it holds the replica's votes.
data_dir = "data"
"#
    )
}

/// Behind address translation, another machine cannot bind to its public address.
pub fn listen(address: &Address) -> SocketAddr {
    let interface = match address.ip() {
        Some(ip) if ip.is_loopback() => ip,
        Some(IpAddr::V6(_)) => Ipv6Addr::UNSPECIFIED.into(),
        None if address.is_loopback() => Ipv4Addr::LOCALHOST.into(),
        _ => Ipv4Addr::UNSPECIFIED.into(),
    };
    SocketAddr::new(interface, address.port())
}

/// `client.toml` or `admin.toml`.
pub(super) fn caller(role: &str, emulate: bool) -> String {
    let mut text = format!(
        r#"# Calls the cluster with the {role} key. Paths are relative to this file.
format = {FORMAT}
cluster = "cluster.toml"
key_file = "{role}.key"
"#
    );
    if emulate {
        text += "# On emulated links, the caller is at this replica's site.\nbeside = 0\n";
    }
    text
}

/// The comment above the matrix in the latency file.
pub(super) fn latency_heading(source: &str) -> String {
    format!("# In ms, from {}\n", printable(source))
}
