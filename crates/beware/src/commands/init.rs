//! `beware init`: a cluster file, from public keys alone.

use std::{
    fs,
    io::ErrorKind,
    path::{Path, PathBuf},
};

use beware_backup::Summary;
use beware_topology::{Cluster, Roster, random_cluster_id};
use beware_types::{Digest, QuorumRule, ReplicaId};

use super::check::{describe, doubts};
use crate::{
    failure::Failure,
    network::{PlannerFileArgs, default_f},
    output, shell,
    testnet::{
        cannot_write,
        documents::{ClusterFile, Replica},
        save,
    },
};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The public.toml of each replica, client and administrator; replicas are numbered in this order
    #[arg(value_name = "PUBLIC_FILE", required = true)]
    files: Vec<PathBuf>,
    /// The cluster file, which must not exist
    #[arg(long, value_name = "FILE", default_value = "cluster.toml")]
    out: PathBuf,
    /// Faults to tolerate [default: the largest f with n ≥ 4f+1, and at least 1]
    #[arg(long, value_name = "F")]
    f: Option<usize>,
    /// How many administrators must approve a change [default: a majority]
    #[arg(long, value_name = "N")]
    admin_threshold: Option<usize>,
    /// Begin with a backup: its file, or the state digest that `snapshot verify` prints
    #[arg(long, value_name = "BACKUP")]
    restored_from: Option<PathBuf>,
    #[command(flatten)]
    planner: PlannerFileArgs,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let mut roster = Roster::default();
    for file in &args.files {
        roster.add(file).map_err(Failure::input)?;
    }
    let n = roster.replicas.len();
    let f = args.f.unwrap_or(default_f(n));
    QuorumRule::equal(n, f)
        .map_err(|cause| Failure::input(format!("{cause}; name more replicas, or lower --f")))?;
    let admins = roster.admins.len();
    if let Some(count) = (args.admin_threshold).filter(|count| !(1..=admins).contains(count)) {
        return Err(Failure::input(format!(
            "--admin-threshold: {count} is not from 1 to the number of administrators, which is \
             {admins}; change it, or name more public files from `keygen --role admin`"
        )));
    }
    let origin = args.restored_from.as_deref().map(origin).transpose()?;
    let replicas = (0..).map(ReplicaId).zip(&roster.replicas);
    let replicas = replicas.map(|(id, (site, address, key))| Replica {
        id,
        site,
        address,
        key: *key,
    });
    let file = ClusterFile {
        id: random_cluster_id().map_err(Failure::operation)?,
        f,
        admin_threshold: args.admin_threshold,
        origin,
        planner: args.planner.settings()?,
        emulated_source: None,
        has_scenario: false,
        replicas: replicas.collect(),
        clients: &roster.clients,
        admins: &roster.admins,
    };
    save(&args.out, file.to_string()).map_err(|cause| match cause.kind() {
        ErrorKind::AlreadyExists => Failure::input(format!(
            "{}: it exists; edit it, or name a new file with --out",
            args.out.display()
        )),
        _ => {
            // There is none if it could not even be created.
            let _ = fs::remove_file(&args.out);
            cannot_write(&args.out, &cause)
        }
    })?;

    let cluster = Cluster::load(&args.out).map_err(Failure::operation)?;
    for doubt in doubts(&cluster) {
        output::note(format_args!("warning: {doubt}"));
    }
    let rows = cluster.replicas.iter();
    let rows = rows.map(|it| vec![it.id.to_string(), it.site.clone(), it.address.clone()]);
    let restore = origin.map_or_else(String::new, |digest| {
        format!(
            "\nBefore it starts, it runs `beware snapshot restore FILE --home DIR`\n\
             with the backup whose state digest is {digest}."
        )
    });
    output::line(format!(
        "Wrote {}: {}.\n\n{}\n\nSend it to everyone. Each replica then runs `beware join` once.{restore}",
        shell::word(&args.out),
        describe(&cluster),
        output::table(&["replica", "site", "address"], rows)
    ))
}

/// Whoever assembles the file need not have the backup, nor its application.
fn origin(backup: &Path) -> Result<Digest, Failure> {
    if let Ok(digest) = hex::FromHex::from_hex(backup.as_os_str().as_encoded_bytes()) {
        return Ok(Digest(digest));
    }
    if !backup.exists() {
        return Err(Failure::input(format!(
            "--restored-from: {} is neither a file nor a digest of 64 hexadecimal digits",
            backup.display()
        )));
    }
    Ok(Summary::read(backup)?.state_digest)
}
