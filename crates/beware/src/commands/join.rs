//! `beware join`: the first data directory of a replica from `keygen`.

use std::{fs, io::Write, path::Path};

use beware_storage::Storage;
use beware_topology::NodeConfig;
use beware_types::ReplicaId;

use super::check::describe;
use crate::{
    failure::Failure,
    home::{self, HomeArgs, Mark},
    output, shell,
};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    replica: HomeArgs,
    /// For a replica that is added to a running cluster: the id that `beware member` gave it
    #[arg(long, value_name = "ID")]
    id: Option<u32>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let (home, id) = (args.replica.home, args.id.map(ReplicaId));
    let config = NodeConfig::load_as(&home, id).map_err(Failure::input)?;
    let stated = NodeConfig::load_with_environment(&home)
        .ok()
        .map(|it| it.id);
    if let Some((stated, _)) = stated.zip(id).filter(|(stated, id)| stated != id) {
        return Err(Failure::input(format!(
            "--id: by its files, this is replica {stated}"
        )));
    }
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
    if stated.is_none() {
        state_id(&config.path, config.id)?;
    }
    let path = mark.path();
    mark.spend().map_err(|cause| {
        Failure::operation(format!("{}: cannot remove it: {cause}", path.display()))
    })?;
    // Any other directory must be named by the cluster before it votes.
    let is_founder = config.cluster.genesis.key_of(config.id) == Some(config.key.public());
    let make = if is_founder {
        Storage::create
    } else {
        Storage::renew
    };
    make(dir, config.cluster.id, config.id).map_err(Failure::operation)?;
    let restore = match config.cluster.origin.filter(|_| is_founder) {
        Some(_) => format!(
            "  beware snapshot restore BACKUP --home {}\n",
            shell::word(&home)
        ),
        None => String::new(),
    };
    output::line(format!(
        "Joined as replica {} of {}{}.\nIts data is in {}.\n\
         Check that the others see the same fingerprint. Then:\n{restore}  beware start --home {}",
        config.id,
        if is_founder {
            ""
        } else {
            "the cluster founded as "
        },
        describe(&config.cluster),
        shell::word(dir),
        shell::word(&home)
    ))
}

fn state_id(path: &Path, id: ReplicaId) -> Result<(), Failure> {
    // Reading it as text first spares a file in another encoding.
    let written = fs::read_to_string(path).and_then(|_| {
        let mut file = fs::File::options().append(true).open(path)?;
        writeln!(file, "\n# From `beware member`.\nid = {id}").and_then(|()| file.sync_all())
    });
    written.map_err(|cause| {
        let (path, kind) = (path.display(), cause.kind());
        Failure::operation(format!(
            "{path}: cannot add \"id = {id}\": {kind}; add it, and try again"
        ))
    })
}
