//! `beware snapshot`: backups.

mod application;
mod report;
mod restore;
mod save;
mod verify;

use beware_backup::{BackupError, ErrorKind};

use self::application::AppArgs;
use crate::failure::Failure;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    app: AppArgs,
    /// Print one JSON document
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Back up a running cluster, with every write that it has acknowledged
    Save(save::Args),
    /// Check every byte of a backup, and say what it holds
    Verify(verify::Args),
    /// Write a new cluster that begins with a backup, or give the backup to one of its replicas
    Restore(Box<restore::Args>),
}

pub fn run(Args { action, app, json }: Args) -> Result<(), Failure> {
    match action {
        Action::Save(args) => app.run(args, json),
        Action::Verify(args) => app.run(args, json),
        Action::Restore(args) => app.run(*args, json),
    }
}

impl From<BackupError> for Failure {
    fn from(cause: BackupError) -> Self {
        match cause.kind() {
            ErrorKind::Failed => Self::operation(cause),
            ErrorKind::Exists => Self::input(format!("{cause}, or replace it with --force")),
            ErrorKind::OtherApplication => Self::input(format!("{cause}; {}", application::ADVICE)),
            _ => Self::input(cause),
        }
    }
}
