//! Whole clusters under virtual time. Times in these tests are the simulation's, so they are exact.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod catching_up;
mod cluster;
mod lateness;
mod learning;
mod membership;
mod optimising;
mod recovery;
mod requests;
mod seeds;
mod view_change;
