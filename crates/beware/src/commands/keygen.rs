//! `beware keygen`: the files of one replica or caller, made on its own machine.

use std::{
    fs, io,
    net::SocketAddr,
    path::{Path, PathBuf},
};

use beware_topology::{Address, create_key_file, parse_listen};

use crate::{
    failure::Failure,
    home, output, shell,
    testnet::{Staging, cannot_write, documents, save, write_caller},
};

const PUBLIC_FILE: &str = "public.toml";

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A new or empty directory for the files
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Whose key it is
    #[arg(long, value_enum, default_value_t = Role::Replica)]
    role: Role,
    /// Where the others reach this replica, with IPv6 in brackets
    #[arg(long, value_name = "HOST:PORT")]
    address: Option<Address>,
    /// Where it listens [default: all interfaces, at the port of --address]
    #[arg(long, value_name = "IP:PORT", requires = "address", value_parser = parse_listen)]
    listen: Option<SocketAddr>,
    /// Its name for people [default: the host of --address]
    #[arg(long, value_name = "NAME", requires = "address")]
    site: Option<String>,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Role {
    Replica,
    Client,
    Admin,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let out = shell::word(&args.out);
    let role = match args.role {
        Role::Replica => "node",
        Role::Client => "client",
        Role::Admin => "admin",
    };
    let next = match (args.role, &args.address) {
        (Role::Replica, Some(_)) => format!("join --home {out}"),
        (Role::Replica, None) => {
            let message = "a replica needs --address HOST:PORT; for a caller, give --role";
            return Err(Failure::input(message));
        }
        (_, None) => format!("status --config {out}/{role}.toml"),
        (_, Some(_)) => return Err(Failure::input("only a replica has an --address")),
    };
    if (args.site.as_ref()).is_some_and(|site| site.trim().is_empty()) {
        return Err(Failure::input("--site: the name is empty"));
    }
    let staging = Staging::for_new_directory(&args.out)?;
    fill(&staging.path(), &args, role)
        .and_then(|()| staging.publish())
        .map_err(|cause| cannot_write(&args.out, &cause))?;
    output::line(format!(
        "Wrote a secret key to {out}/{role}.key. It never has to leave this machine.\n\
         Send {out}/{PUBLIC_FILE} to whoever runs `beware init`, or to the administrators of a running cluster.\n\
         Save the cluster file that comes back as {out}/cluster.toml. Then:\n  beware {next}"
    ))
}

fn fill(dir: &Path, args: &Args, role: &str) -> io::Result<()> {
    fs::create_dir_all(dir)?;
    let entry = match &args.address {
        None => documents::caller_key(role, write_caller(dir, role, false)?),
        Some(address) => {
            let key = create_key_file(&dir.join("node.key"))?.public();
            let listen = args.listen.unwrap_or(documents::listen(address));
            let node = documents::node("A replica", "cluster.toml", listen);
            save(&dir.join("node.toml"), node)?;
            let (mark, text) = home::new_mark(dir, key);
            save(&mark, text)?;
            let site = args.site.clone().unwrap_or(address.host());
            let site = toml::Value::from(site);
            format!("[[replica]]\nsite = {site}\naddress = \"{address}\"\nkey = \"{key}\"\n")
        }
    };
    let text = format!("# For `beware init`. It holds no secret.\n{entry}");
    save(&dir.join(PUBLIC_FILE), text)
}
