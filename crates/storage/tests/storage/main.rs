//! The data directory, through the crate's interface and real files.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod directory;
mod log;
mod origin;
mod promises;
mod renewal;
mod snapshots;
mod support;
