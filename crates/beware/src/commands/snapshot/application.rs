//! Which application reads the state in a backup.

use std::path::Path;

use beware_app::{KvStore, StateMachine};
use beware_external::{AppAddress, Application};
use tempfile::TempDir;

use crate::failure::Failure;

pub const ADVICE: &str = "--app names an application in another process, and without it this \
                          command reads the key-value store";

/// A subcommand, for any application.
pub trait Job {
    /// The application that its files name, if any.
    fn configured_app(&self) -> Result<Option<AppAddress>, Failure> {
        Ok(None)
    }

    /// `initial` is the application before its first slot.
    fn run(self, initial: impl StateMachine, json: bool) -> Result<(), Failure>;
}

#[derive(Debug, clap::Args)]
pub struct AppArgs {
    /// The application that checks the state, on loopback or at unix:PATH; its own state stays as
    /// it is [default: that of --home, or else the key-value store]
    #[arg(long, global = true, value_name = "ADDRESS", value_parser = address)]
    app: Option<AppAddress>,
}

impl AppArgs {
    pub fn run(self, job: impl Job, json: bool) -> Result<(), Failure> {
        let Some(address) = self.app.or(job.configured_app()?) else {
            return job.run(KvStore::default(), json);
        };
        let scratch = TempDir::with_prefix("beware-").map_err(|cause| {
            Failure::operation(format!("cannot make a temporary directory: {cause}"))
        })?;
        let app = Application::inspect(address, scratch.path().into())
            .map_err(|cause| Failure::operation(format!("the application failed: {cause}")))?;
        job.run(app, json)
    }
}

fn address(text: &str) -> Result<AppAddress, &'static str> {
    AppAddress::parse(text, Path::new(""))
}
