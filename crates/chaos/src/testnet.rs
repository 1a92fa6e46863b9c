//! The files of a cluster on free loopback ports.

use std::{
    fs,
    hash::{BuildHasher, RandomState},
    net::{Ipv4Addr, TcpListener},
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};
use beware_client::{Client, ClientConfig};

const PORTS_PER_REPLICA: usize = 10;

#[derive(Clone, Debug)]
pub struct Testnet {
    pub beware: PathBuf,
    dir: PathBuf,
}

impl Testnet {
    pub fn new(beware: PathBuf, dir: &Path) -> Self {
        let dir = dir.into();
        Self { beware, dir }
    }

    /// Another cluster, in a subdirectory.
    pub fn within(&self, name: &str) -> Self {
        Self::new(self.beware.clone(), &self.path(name))
    }

    /// Runs `beware testnet` with more flags, and adds the lines of a `[tuning]` table.
    pub fn write(&self, replicas: usize, flags: &[&str], tuning: &str) -> Result<()> {
        let output = Command::new(&self.beware)
            .args(["testnet", "--replicas", &replicas.to_string()])
            .args(["--base-port", &free_base_port(replicas)?.to_string()])
            .args(flags)
            .arg("--out")
            .arg(self.path("net"))
            .output()
            .with_context(|| format!("cannot run {}", self.beware.display()))?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "testnet: {}", complaint.trim());
        let path = self.path("net/cluster.toml");
        let text = fs::read_to_string(&path)?;
        Ok(fs::write(path, format!("{text}\n[tuning]\n{tuning}"))?)
    }

    pub fn path(&self, inside: impl AsRef<Path>) -> PathBuf {
        self.dir.join(inside)
    }

    pub fn home(&self, replica: usize) -> PathBuf {
        self.path(format!("net/node{replica}"))
    }

    pub fn client_config(&self) -> Result<ClientConfig> {
        Ok(ClientConfig::load(&self.path("net/client.toml"))?)
    }

    pub fn client(&self) -> Result<Client> {
        Ok(Client::connect(&self.client_config()?)?)
    }
}

/// Replaces text that must be in the file.
pub fn edit(path: &Path, old: &str, new: &str) -> Result<()> {
    let text = fs::read_to_string(path)?;
    ensure!(text.contains(old), "{} lacks {old}", path.display());
    Ok(fs::write(path, text.replace(old, new))?)
}

/// Below the ports of outgoing connections, one of which could take a killed replica's.
fn free_base_port(replicas: usize) -> Result<usize> {
    let is_free = |port: usize| TcpListener::bind((Ipv4Addr::LOCALHOST, port as u16)).is_ok();
    let is_free = |port| is_free(port) && is_free(port + 1);
    let random = RandomState::new();
    (0..100)
        .map(|attempt| 20_000 + random.hash_one(attempt) as usize % 10_000)
        .find(|base| (0..replicas).all(|replica| is_free(base + PORTS_PER_REPLICA * replica)))
        .context("cannot find free loopback ports")
}
