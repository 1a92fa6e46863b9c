//! Which application reads the state in a backup.

use beware_app::{KvStore, StateMachine};

use crate::failure::Failure;

pub const ADVICE: &str = "this command reads the key-value store, and any other application \
                          takes the beware-backup library";

/// A subcommand, for any application.
pub trait Job {
    /// `initial` is the application before its first slot.
    fn run(self, initial: impl StateMachine, json: bool) -> Result<(), Failure>;
}

#[derive(Debug, clap::Args)]
pub struct AppArgs {}

impl AppArgs {
    pub fn run(self, job: impl Job, json: bool) -> Result<(), Failure> {
        job.run(KvStore::default(), json)
    }
}
