//! The replicas, clients and administrators of a cluster file.

use std::collections::BTreeMap;

use beware_types::{
    Configuration, ConfigurationError, Member, PublicKey, QuorumError, ReplicaId, Weight,
    limits::{MAX_CLIENT_KEYS, MAX_REPLICAS},
};

use super::Address;
use crate::{
    FileError,
    document::{Table, Value},
};

/// So that no sum of weights passes the quorum rule's limit.
const MAX_WEIGHT: u64 = 1_000_000_000_000;

/// Where a replica is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReplicaEntry {
    /// Its stable name.
    pub id: ReplicaId,
    /// A name for people, and the replica's row of an emulated network.
    pub site: String,
    /// `host:port`, with IPv6 in brackets.
    pub address: String,
}

struct Replica<'a> {
    entry: ReplicaEntry,
    key: PublicKey,
    weight: Weight,
    site_value: Value<'a>,
    weight_value: Option<Value<'a>>,
}

/// Everyone who is listed, with no id, address or key used twice.
pub(super) struct Members<'a> {
    /// In rising order of id.
    replicas: Vec<Replica<'a>>,
    /// In the order of the file.
    leaders: Vec<ReplicaId>,
    pub clients: Vec<PublicKey>,
    pub admins: Vec<PublicKey>,
}

impl<'a> Members<'a> {
    pub fn read(root: Table<'a>) -> Result<Self, FileError> {
        let tables = root.tables("replica", &["id", "site", "address", "key", "weight"])?;
        if let Some(extra) = tables.get(MAX_REPLICAS) {
            let cause = ConfigurationError::TooManyReplicas(tables.len());
            return Err(extra.error(format!("{cause}; list fewer")));
        }
        let (mut ids, mut addresses) = (Unique::new("id"), Unique::new("address"));
        // One key in two roles would leave a connection's rights open to doubt.
        let mut keys = Unique::new("key");
        let mut replicas = Vec::new();
        for table in tables {
            let (site_value, weight_value) = (table.require("site")?, table.get("weight"));
            let id = ids.add(table.require("id")?, |id| id.integer(0..=u32::MAX))?;
            let address: Address = addresses.add(table.require("address")?, Value::parse)?;
            replicas.push(Replica {
                entry: ReplicaEntry {
                    id: ReplicaId(id),
                    site: site_value.text()?.to_owned(),
                    address: address.to_string(),
                },
                key: keys.add(table.require("key")?, Value::parse)?,
                weight: Weight(weight_value.map_or(Ok(1), |w| w.integer(1..=MAX_WEIGHT))?),
                site_value,
                weight_value,
            });
        }
        let leaders = replicas.iter().map(|replica| replica.entry.id).collect();
        replicas.sort_by_key(|replica| replica.entry.id);
        let mut room = MAX_CLIENT_KEYS;
        let mut keys_of = |role| -> Result<Vec<PublicKey>, FileError> {
            let tables = root.tables(role, &["key"])?;
            if let Some(extra) = tables.get(room) {
                return Err(extra.error(format!(
                    "more than the limit of {MAX_CLIENT_KEYS} client and admin keys; \
                     list fewer, since clients can share a key"
                )));
            }
            room -= tables.len();
            let key = |table: Table<'a>| keys.add(table.require("key")?, Value::parse);
            tables.into_iter().map(key).collect()
        };
        Ok(Self {
            replicas,
            leaders,
            clients: keys_of("client")?,
            admins: keys_of("admin")?,
        })
    }

    pub fn genesis(&self, f: Value<'_>) -> Result<Configuration, FileError> {
        let member = |replica: &Replica<'_>| Member {
            id: replica.entry.id,
            key: replica.key,
        };
        Configuration::new(
            self.replicas.iter().map(member).collect(),
            f.integer(0..=MAX_REPLICAS)?,
            self.replicas.iter().map(|replica| replica.weight).collect(),
            self.leaders.clone(),
        )
        .map_err(|cause| match cause {
            ConfigurationError::Quorum(QuorumError::NoThreshold(_)) => {
                let heaviest = self.replicas.iter().max_by_key(|replica| replica.weight);
                let place = heaviest.and_then(|replica| replica.weight_value);
                let message = format!("{cause}; make the weights more even");
                place.unwrap_or(f).error(message)
            }
            _ => f.error(format!("{cause}; add [[replica]] tables, or lower f")),
        })
    }

    pub fn entries(&self) -> Vec<ReplicaEntry> {
        self.replicas.iter().map(|r| r.entry.clone()).collect()
    }

    pub fn sites(&self) -> Vec<(ReplicaId, Value<'a>)> {
        let site = |replica: &Replica<'a>| (replica.entry.id, replica.site_value);
        self.replicas.iter().map(site).collect()
    }
}

/// Values of which none may appear twice.
struct Unique<'a, T> {
    what: &'static str,
    seen: BTreeMap<T, Value<'a>>,
}

impl<'a, T: Clone + Ord> Unique<'a, T> {
    fn new(what: &'static str) -> Self {
        let seen = BTreeMap::new();
        Self { what, seen }
    }

    fn add(
        &mut self,
        value: Value<'a>,
        read: impl FnOnce(Value<'a>) -> Result<T, FileError>,
    ) -> Result<T, FileError> {
        let item = read(value)?;
        match self.seen.insert(item.clone(), value) {
            None => Ok(item),
            Some(other) => Err(value.error(format!(
                "this {} is also on line {}; give each entry its own",
                self.what,
                other.line()
            ))),
        }
    }
}
