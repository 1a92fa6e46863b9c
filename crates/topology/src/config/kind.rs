//! Tells which of our files a file is.

use std::path::Path;

use crate::{FileError, document};

/// What a file is meant to be. It may still be a faulty one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    /// `node.toml`.
    Node,
    /// `client.toml` or `admin.toml`.
    Client,
    /// `cluster.toml`.
    Cluster,
    /// `public.toml`.
    Public,
    /// Only `[planner]` tables.
    Planner,
    /// Events on a timetable.
    Scenario,
    /// Round trips between sites.
    Latency,
}

impl FileKind {
    /// By the name, and among TOML files by their keys.
    pub fn of(path: &Path) -> Result<Self, FileError> {
        if !(path.extension()).is_some_and(|end| end.eq_ignore_ascii_case("toml")) {
            return Ok(Self::Latency);
        }
        if path.ends_with("node.toml") {
            return Ok(Self::Node);
        }
        let signs = [
            (Self::Cluster, &["id", "f"][..]),
            (Self::Client, &["cluster", "key_file"]),
            (Self::Public, &["replica", "client", "admin"]),
            (Self::Scenario, &["event"]),
            (Self::Planner, &["planner"]),
        ];
        document::parse(path, |root| {
            let has_any = |keys: &[&'static str]| keys.iter().any(|key| root.get(key).is_some());
            let found = signs.into_iter().find(|(_, keys)| has_any(keys));
            found.map(|(kind, _)| kind).ok_or_else(|| {
                root.error("this is no cluster, client, public, planner or scenario file")
            })
        })
    }
}
