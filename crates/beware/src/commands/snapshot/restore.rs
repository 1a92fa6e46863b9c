//! `beware snapshot restore`.

use std::path::{Path, PathBuf};

use beware_app::StateMachine;
use beware_backup::Backup;
use beware_topology::{AppAddress, NodeConfig};
use clap::{ArgGroup, Args as _};
use serde::Serialize;

use super::{application::Job, report::Report};
use crate::{
    commands::testnet::Layout,
    failure::Failure,
    home::Mark,
    output, shell,
    testnet::{Origin, Staging},
};

#[derive(Debug, clap::Args)]
#[command(group = ArgGroup::new("target").args(["out", "home"]).required(true))]
pub struct Args {
    /// The backup
    #[arg(value_name = "FILE")]
    file: PathBuf,
    /// Write a whole new cluster into this new or empty directory, as `testnet` does
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Give the backup to this one replica of a cluster from `init --restored-from`
    #[arg(long, value_name = "DIR", conflicts_with_all = layout_flags())]
    home: Option<PathBuf>,
    #[command(flatten, next_help_heading = "With --out")]
    layout: Layout,
}

fn layout_flags() -> Vec<clap::Id> {
    let layout = Layout::augment_args(clap::Command::new(""));
    (layout.get_arguments().map(|flag| flag.get_id().clone())).collect()
}

#[derive(Serialize)]
struct Restored {
    #[serde(flatten)]
    backup: Report,
    new_cluster: String,
    /// Those that got the state.
    replicas: Vec<u32>,
    #[serde(skip)]
    advice: String,
}

impl Job for Args {
    fn configured_app(&self) -> Result<Option<AppAddress>, Failure> {
        let config = self.home.as_deref().map(NodeConfig::load_with_environment);
        Ok((config.transpose().map_err(Failure::input)?).and_then(|config| config.app))
    }

    fn run(self, initial: impl StateMachine, json: bool) -> Result<(), Failure> {
        let restored = match (&self.out, &self.home) {
            (Some(out), _) => self.write_cluster(out, &initial)?,
            (None, Some(home)) => self.give_to_replica(home, &initial)?,
            (None, None) => return Err(Failure::input("give --out or --home")),
        };
        if json {
            return output::json(&restored);
        }
        output::line(format!(
            "Restored {} into the new cluster {}. The backup:\n{}\n\n{}",
            shell::word(&self.file),
            restored.new_cluster,
            restored.backup,
            restored.advice
        ))
    }
}

impl Args {
    fn write_cluster(&self, out: &Path, initial: &impl StateMachine) -> Result<Restored, Failure> {
        // Tried first, since a large backup takes a while to read.
        drop(Staging::for_new_directory(out)?);
        let backup = Backup::read(&self.file, initial)?;
        let origin = Origin {
            digest: backup.summary().state_digest,
            save: &|writer| backup.app().save(writer),
        };
        let written = self.layout.write(out, Some(origin))?;
        Ok(Restored {
            backup: Report::of(backup.summary()),
            new_cluster: written.cluster.to_string(),
            replicas: (0..).take(written.replicas).collect(),
            advice: written.text,
        })
    }

    fn give_to_replica(
        &self,
        home: &Path,
        initial: &impl StateMachine,
    ) -> Result<Restored, Failure> {
        let config = NodeConfig::load_with_environment(home).map_err(Failure::input)?;
        if let Some(mark) = Mark::find(home, &config)? {
            return Err(Failure::input(mark.advice()));
        }
        let backup = Backup::read(&self.file, initial)?;
        backup.restore(&config)?;
        let (id, home) = (config.id, shell::word(home));
        Ok(Restored {
            backup: Report::of(backup.summary()),
            new_cluster: config.cluster.id.to_string(),
            replicas: vec![id.0],
            advice: format!("Replica {id} has the state. Start it:\n  beware start --home {home}"),
        })
    }
}
