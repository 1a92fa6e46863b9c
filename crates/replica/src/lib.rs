//! One replica, as a pure state machine: no clock, disk or network.
//!
//! A [`Replica`] joins consensus, the link monitor and the application. Its driver, the daemon or a
//! simulator, hands it whatever has arrived, calls [`Replica::poll`], and carries out the
//! [`Effects`]. Times are [`Duration`](std::time::Duration)s since any fixed moment.

mod backlog;
mod catch_up;
mod changing;
mod checkpoints;
mod directory;
mod effects;
mod execution;
mod gauges;
mod halting;
mod intake;
mod lying;
mod pace;
mod planning;
mod pool;
mod proposer;
mod recovery;
mod rejoining;
mod replica;
mod reporter;
mod resigning;
mod snapshot;
mod state;
mod timing;
mod watchdog;

pub use beware_pbft::Recipient;
pub use catch_up::answer_fetch;
pub use checkpoints::Evidence;
pub use directory::Directory;
pub use effects::{Effects, EpochPromise, Event, Task, Write};
pub use lying::Lying;
pub use planning::{Planned, PlanningJob};
pub use recovery::{Recovery, RecoveryError};
pub use replica::{Position, Replica, Setup};
pub use snapshot::Snapshot;
pub use state::EpochInfo;
