//! `beware join`: the data directory with which a replica from `keygen` founds its cluster.

use std::fs;

use beware_storage::Storage;
use beware_topology::NodeConfig;

use super::check::describe;
use crate::{
    failure::Failure,
    home::{self, HomeArgs, Mark},
    output, shell,
};

pub fn run(HomeArgs { home }: HomeArgs) -> Result<(), Failure> {
    let config = NodeConfig::load_with_environment(&home).map_err(Failure::input)?;
    let Some(mark) = Mark::find(&home, &config)? else {
        return Err(Failure::input(format!(
            "{}: this key has joined before, and can do so only once; just start the replica, \
             which rejoins by itself if it has lost its data",
            home.display()
        )));
    };
    let dir = &config.data_dir;
    if !home::is_vacant(dir)? {
        return Err(Failure::input(format!(
            "{}: not empty; if this replica has run there, remove {}, or else set \"data_dir\"",
            dir.display(),
            mark.path().display()
        )));
    }
    // The mark cannot be had back, so what can fail is tried first.
    (fs::create_dir_all(dir).and_then(|()| tempfile::tempfile_in(dir))).map_err(|cause| {
        let (dir, kind) = (dir.display(), cause.kind());
        Failure::operation(format!("{dir}: cannot write here: {kind}"))
    })?;
    let path = mark.path();
    mark.spend().map_err(|cause| {
        Failure::operation(format!("{}: cannot remove it: {cause}", path.display()))
    })?;
    Storage::create(dir, config.cluster.id, config.id).map_err(Failure::operation)?;
    output::line(format!(
        "Joined as replica {} of {}.\nIts data is in {}.\n\
         Check that the others see the same fingerprint. Then:\n  beware start --home {}",
        config.id,
        describe(&config.cluster),
        shell::word(dir),
        shell::word(&home)
    ))
}
