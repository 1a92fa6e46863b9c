//! `beware snapshot verify`.

use std::path::{Path, PathBuf};

use beware_app::StateMachine;
use beware_backup::Backup;
use beware_topology::{ClientConfig, Cluster, FileKind};
use serde::Serialize;

use super::{application::Job, report::Report};
use crate::{failure::Failure, output, shell};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The backup
    #[arg(value_name = "FILE")]
    file: PathBuf,
    /// Also prove that it is of this cluster: a cluster, client or administrator's file
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

#[derive(Serialize)]
struct Document {
    #[serde(flatten)]
    backup: Report,
    cluster_proven: bool,
}

impl Job for Args {
    fn run(self, initial: impl StateMachine, json: bool) -> Result<(), Failure> {
        let cluster = self.config.as_deref().map(cluster_of).transpose()?;
        let backup = Backup::read(&self.file, &initial)?;
        (cluster.iter()).try_for_each(|cluster| backup.summary().check_cluster(cluster))?;
        let backup = Report::of(backup.summary());
        if json {
            return output::json(&Document {
                backup,
                cluster_proven: cluster.is_some(),
            });
        }
        let proof = match &self.config {
            Some(path) => format!("The cluster of {} signed it.", shell::word(path)),
            None => "This proves only that it is consistent with the keys that it lists itself.\n\
                     To prove that it is your cluster's, add --config with that cluster's file."
                .into(),
        };
        let file = shell::word(&self.file);
        output::line(format!("{file} is intact.\n{backup}\n{proof}"))
    }
}

fn cluster_of(path: &Path) -> Result<Cluster, Failure> {
    let cluster = match FileKind::of(path).map_err(Failure::input)? {
        FileKind::Client => ClientConfig::load(path).map(|config| config.cluster),
        _ => Cluster::load(path),
    };
    cluster.map_err(Failure::input)
}
