//! The quorum rule, configurations, signatures and encodings, through the public interface.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod amendments;
mod certificates;
mod chain;
mod configuration;
mod encodings;
mod fixtures;
mod membership_encodings;
mod quorum;
mod signatures;
mod stand_in;
