//! The TOML files that describe a cluster, one of its replicas, and one of its clients.

mod address;
mod chain_file;
mod client;
mod cluster;
mod emulation;
mod hosts;
mod keys;
mod kind;
mod latecomers;
mod members;
mod node;
mod planner_file;
mod roster;
mod settings;
mod shared;

pub use address::Address;
pub use client::ClientConfig;
pub use cluster::Cluster;
pub use emulation::Emulation;
pub use hosts::load_hosts;
pub use keys::{create_key_file, random_cluster_id};
pub use kind::FileKind;
pub use members::ReplicaEntry;
pub use node::{NodeConfig, parse_listen};
pub use planner_file::load_planner;
pub use roster::Roster;
pub use settings::tables::PlannerTables;

/// The version of the TOML files that this program reads and writes.
pub const FORMAT: u64 = 1;
