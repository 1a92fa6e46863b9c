//! `beware snapshot save`.

use std::path::PathBuf;

use beware_app::StateMachine;
use beware_backup::Draft;
use serde::Serialize;

use super::{application::Job, report::Report};
use crate::{commands::block_on, connect::ConnectArgs, failure::Failure, output, shell, signals};

// A replica has to write the whole state before it can answer.
#[derive(Debug, clap::Args)]
#[command(mut_arg("timeout", |it| it.default_value("30s")))]
#[command(mut_arg("config", |it| it.help("An administrator's file, such as admin.toml")))]
pub struct Args {
    /// Where the backup goes
    #[arg(value_name = "FILE")]
    file: PathBuf,
    #[command(flatten)]
    cluster: ConnectArgs,
    /// Replace the file if it exists, once the new backup is complete
    #[arg(long)]
    force: bool,
}

#[derive(Serialize)]
struct Document {
    #[serde(flatten)]
    backup: Report,
    replica: u32,
}

impl Job for Args {
    fn run(self, initial: impl StateMachine, json: bool) -> Result<(), Failure> {
        let config = self.cluster.load()?;
        let saved = block_on(async {
            // Caught, so that the draft is deleted.
            let stop = signals::stop_requested()?;
            let draft = match self.force {
                true => Draft::replacing(&self.file)?,
                false => Draft::new(&self.file)?,
            };
            let client = self.cluster.connect(&config)?;
            let saved = tokio::select! {
                saved = draft.save(&client, &config.cluster, &initial) => saved?,
                () = stop => return Err(Failure::operation("stopped; nothing was saved")),
            };
            // A machine that only takes backups must still find the cluster once its founders are gone.
            if let Err(cause) = config.cluster.remember(&client.members()) {
                output::note(format_args!("warning: {cause}"));
            }
            Ok(saved)
        })?;
        for (id, cause) in &saved.passed_over {
            output::note(format_args!("warning: replica {id}: {cause}"));
        }
        let (backup, replica) = (Report::of(&saved.summary), saved.source.0);
        if json {
            return output::json(&Document { backup, replica });
        }
        let file = shell::word(&self.file);
        output::line(format!(
            "Saved {file} from replica {replica}, and checked it.\n{backup}"
        ))
    }
}
