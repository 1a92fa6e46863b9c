//! One replica, with the test in the place of its driver and its peers.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod bounds;
mod changing;
mod harness;
mod overload;
mod proposing;
mod rejoining;
mod sessions;
mod snapshots;
mod vetting;
