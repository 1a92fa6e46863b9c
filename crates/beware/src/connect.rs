//! The flags of every command that calls a cluster.

use std::{path::PathBuf, time::Duration};

use beware_client::{Client, ClientConfig};

use crate::failure::Failure;

/// Which cluster to call, and how long to wait for it.
#[derive(Debug, clap::Args)]
pub struct ConnectArgs {
    /// The client file, such as the client.toml that `beware testnet` writes
    #[arg(long, value_name = "FILE", env = "BEWARE_CONFIG")]
    config: PathBuf,
    /// How long to wait for each answer
    #[arg(long, global = true, value_name = "D", default_value = "10s", value_parser = duration)]
    timeout: Duration,
}

impl ConnectArgs {
    /// Reads the client file.
    pub fn load(&self) -> Result<ClientConfig, Failure> {
        ClientConfig::load(&self.config).map_err(Failure::input)
    }

    /// Starts to dial. Needs a running runtime.
    pub fn connect(&self, config: &ClientConfig) -> Result<Client, Failure> {
        let client = Client::connect(config).map_err(Failure::operation)?;
        Ok(client.with_timeout(self.timeout))
    }
}

/// Parses a duration above zero.
pub fn duration(text: &str) -> Result<Duration, String> {
    match humantime::parse_duration(text) {
        Ok(duration) if !duration.is_zero() => Ok(duration),
        _ => Err("write a duration above zero with its unit, such as 500ms or 90s".into()),
    }
}
