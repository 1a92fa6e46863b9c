//! What operators see of a replica: metrics, probes, the dashboard and the explanation behind it.
//!
//! The ordering thread posts a [`Bulletin`] on the [`Board`] a few times a second. The HTTP
//! [`Server`] has a thread of its own and reads nothing else, so no request reaches the replica, and
//! none can learn anything that it stores.

mod board;
mod explanation;
mod http;
mod metrics;
mod reason;
mod roster;
#[cfg(test)]
mod samples;
mod tally;

pub use board::{Board, Bulletin};
pub use explanation::{EpochEntry, Explanation, LatencyMs, Matrix, MemberEntry, Moment};
pub use http::Server;
pub use roster::Roster;
pub use tally::{Durations, Tally};
