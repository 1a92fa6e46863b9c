//! Everything that Beware reads from people's files: cluster, node and client files, keys,
//! scenarios and latency matrices. Without a latency file, [`Network::cities`] stands in.

mod config;
mod document;
mod error;
mod latency;
mod scenario;
mod suggest;
mod text;

pub use config::{
    Address, AppAddress, ClientConfig, Cluster, Emulation, FORMAT, FileKind, NodeConfig,
    PlannerTables, ReplicaEntry, Roster, create_key_file, load_hosts, load_planner, parse_listen,
    random_cluster_id,
};
pub use error::FileError;
pub use latency::{Fill, FilledLink, Network, Truth, UnknownSite, write_latencies};
pub use scenario::{Action, Event, Moment, RunClock, Scenario, Stage};
