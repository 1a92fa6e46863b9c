//! What every subcommand says of a backup.

use std::fmt;

use beware_backup::Summary;
use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct Report {
    cluster: String,
    slot: u64,
    state_digest: String,
    bytes: u64,
    saved_at: String,
}

impl Report {
    pub fn of(summary: &Summary) -> Self {
        Self {
            cluster: summary.cluster.to_string(),
            slot: summary.slot.0,
            state_digest: summary.state_digest.to_string(),
            bytes: summary.bytes,
            saved_at: humantime::format_rfc3339_seconds(summary.saved_at).to_string(),
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "  cluster       {}", self.cluster)?;
        writeln!(out, "  slot          {}", self.slot)?;
        writeln!(out, "  state digest  {}", self.state_digest)?;
        writeln!(out, "  size          {} bytes", self.bytes)?;
        write!(out, "  saved at      {}", self.saved_at)
    }
}
