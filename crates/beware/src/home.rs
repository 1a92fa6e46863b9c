//! A replica's directory, and the mark of a key that has never voted.
//!
//! Only a founding data directory votes without asking the others, so a key may get just one: a
//! second would let it vote again where it has forgotten a vote. `keygen` leaves the mark, and
//! `join` removes it before it makes that directory. `start` never founds, so a mark that comes
//! back with a backup does nothing by itself.

use std::{
    fs::{self, File},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

use beware_topology::NodeConfig;
use beware_types::PublicKey;

use crate::{failure::Failure, shell};

const MARK_FILE: &str = "not-joined";

/// Which replica.
#[derive(Debug, clap::Args)]
pub struct HomeArgs {
    /// The replica's directory, which holds its node.toml
    #[arg(long, value_name = "DIR", env = "BEWARE_HOME")]
    pub home: PathBuf,
}

/// The mark's file and its text.
pub fn new_mark(home: &Path, key: PublicKey) -> (PathBuf, String) {
    let text = format!(
        "The key {key} has never voted.\n\
         `beware join` removes this file. Never copy it, and never restore it from a backup.\n"
    );
    (home.join(MARK_FILE), text)
}

/// The proof that a replica's key has had no data directory.
#[derive(Debug)]
pub struct Mark {
    home: PathBuf,
}

impl Mark {
    /// The mark in `home`, if there is one for this replica's key.
    pub fn find(home: &Path, config: &NodeConfig) -> Result<Option<Self>, Failure> {
        let (home, path) = (home.to_owned(), home.join(MARK_FILE));
        match fs::read_to_string(&path) {
            Ok(text) => {
                Ok((text.contains(&config.key.public().to_string())).then_some(Self { home }))
            }
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
            Err(cause) => Err(Failure::input(format!("{}: {cause}", path.display()))),
        }
    }

    pub fn path(&self) -> PathBuf {
        self.home.join(MARK_FILE)
    }

    /// Removes it durably. Of two who try at once, one fails.
    pub fn spend(self) -> io::Result<()> {
        fs::remove_file(self.path())?;
        File::open(Path::new(".").join(self.home))?.sync_all()
    }

    /// What to do before the replica can start.
    pub fn advice(&self) -> String {
        format!(
            "this replica has not joined; if its key has never run, run: beware join --home {}; \
             if these files come from a backup, run: rm {}",
            shell::word(&self.home),
            shell::word(&self.path())
        )
    }
}

/// Whether `dir` is missing or empty.
pub fn is_vacant(dir: &Path) -> Result<bool, Failure> {
    match fs::read_dir(dir) {
        Ok(mut entries) => Ok(entries.next().is_none()),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(true),
        Err(cause) => Err(Failure::input(format!("{}: {cause}", dir.display()))),
    }
}
