//! Keys on the command line: the `public.toml` that `beware keygen` writes, or 64 digits.

use std::path::Path;

use beware_topology::Roster;
use beware_types::{Place, PublicKey};

use crate::failure::Failure;

/// The one replica in a public file.
pub fn replica(path: &Path) -> Result<(PublicKey, Place), Failure> {
    match read(path)?.replicas.as_slice() {
        [(site, address, key)] => {
            let (site, address) = (site.clone(), address.to_string());
            Ok((*key, Place { site, address }))
        }
        found => Err(not_one(path, found.len(), "replicas")),
    }
}

/// A key in hexadecimal, or the one key in a public file.
pub fn key(argument: &Path) -> Result<PublicKey, Failure> {
    let text = argument.to_string_lossy();
    if text.bytes().all(|it| it.is_ascii_hexdigit()) && !argument.exists() {
        return text.parse().map_err(Failure::input);
    }
    let roster = read(argument)?;
    let replicas = roster.replicas.iter().map(|(.., key)| *key);
    match Vec::from_iter(replicas.chain(roster.clients).chain(roster.admins)).as_slice() {
        [key] => Ok(*key),
        found => Err(not_one(argument, found.len(), "keys")),
    }
}

fn read(path: &Path) -> Result<Roster, Failure> {
    let mut roster = Roster::default();
    roster.add(path).map_err(Failure::input)?;
    Ok(roster)
}

fn not_one(path: &Path, count: usize, what: &str) -> Failure {
    let path = path.display();
    Failure::input(format!(
        "{path}: it lists {count} {what}; name the public.toml of one"
    ))
}
