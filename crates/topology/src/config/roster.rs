//! `public.toml`: what a member or a caller hands to whoever assembles the cluster file.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use beware_types::{
    PublicKey,
    limits::{MAX_CLIENT_KEYS, MAX_REPLICAS},
};

use super::Address;
use crate::{
    FileError,
    document::{self, Table, Value},
};

const KEYS: &[&str] = &["format", "replica", "client", "admin"];

/// Everyone in some public files, in their order, with no key or address used twice.
#[derive(Clone, Debug, Default)]
pub struct Roster {
    /// Each one's site, address and key.
    pub replicas: Vec<(String, Address, PublicKey)>,
    /// The clients' keys.
    pub clients: Vec<PublicKey>,
    /// The administrators' keys.
    pub admins: Vec<PublicKey>,
    /// The file and line of each key and address.
    places: BTreeMap<String, (PathBuf, usize)>,
}

impl Roster {
    /// Adds the entries of a public file, or of several that were joined into one.
    pub fn add(&mut self, path: &Path) -> Result<(), FileError> {
        document::load_unversioned(path, KEYS, |root| {
            let before = self.places.len();
            for table in root.tables("replica", &["site", "address", "key"])? {
                if self.replicas.len() == MAX_REPLICAS {
                    return Err(
                        table.error(format!("a cluster has at most {MAX_REPLICAS} replicas"))
                    );
                }
                let site = table.require("site")?.text()?.to_owned();
                let address: Address = table.require("address")?.parse()?;
                self.claim(path, table.require("address")?, address.to_string())?;
                let key = self.key(path, table)?;
                self.replicas.push((site, address, key));
            }
            for table in root.tables("client", &["key"])? {
                let key = self.caller(path, table)?;
                self.clients.push(key);
            }
            for table in root.tables("admin", &["key"])? {
                let key = self.caller(path, table)?;
                self.admins.push(key);
            }
            if self.places.len() == before {
                return Err(root.error("nobody is listed; name a public.toml from beware keygen"));
            }
            Ok(())
        })
    }

    fn caller(&mut self, path: &Path, table: Table<'_>) -> Result<PublicKey, FileError> {
        if self.clients.len() + self.admins.len() == MAX_CLIENT_KEYS {
            return Err(table.error(format!(
                "a cluster has at most {MAX_CLIENT_KEYS} client and admin keys"
            )));
        }
        self.key(path, table)
    }

    fn key(&mut self, path: &Path, table: Table<'_>) -> Result<PublicKey, FileError> {
        let value = table.require("key")?;
        let key: PublicKey = value.parse()?;
        self.claim(path, value, key.to_string()).map(|()| key)
    }

    fn claim(&mut self, path: &Path, value: Value<'_>, text: String) -> Result<(), FileError> {
        match (self.places).insert(text.clone(), (path.to_owned(), value.line())) {
            None => Ok(()),
            Some((other, line)) => Err(value.error(format!(
                "{text} is also at {}:{line}; give each entry its own",
                other.display()
            ))),
        }
    }
}
