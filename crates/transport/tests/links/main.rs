//! The transport as its users see it, over real sockets on loopback.

// clippy.toml allows these in test functions only, not in their helpers.
#![allow(clippy::expect_used, clippy::panic, clippy::unwrap_used)]

mod access;
mod changes;
mod clients;
mod peers;
mod relay;
mod snapshots;
mod support;
