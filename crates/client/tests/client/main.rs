//! The client against scripted replicas, over the real transport on loopback.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod agreement;
mod cluster;
mod false_chains;
mod following;
mod history;
mod kv;
mod orders;
mod replica;
mod resending;
mod sessions;
mod status;
