//! A cluster of the daemon's own replicas, on a virtual clock, network and disk.
//!
//! One seed replays a whole run, and every step is checked for a [`Violation`]. Tests script a
//! [`Simulation`]; [`faults`] draws one from a seed. This crate serves the project's tests and
//! `beware sim`, and has no stable interface.

#![doc(hidden)]

mod byzantine;
mod caller;
mod checker;
mod client;
mod coverage;
mod delivery;
mod dice;
mod disk;
mod driver;
pub mod experiments;
pub mod faults;
mod host;
mod kind;
pub mod lab;
mod line;
mod network;
mod planner;
mod queue;
pub mod report;
mod simulation;
mod staffing;
mod tape;
mod tasks;
mod watching;

pub use checker::Violation;
pub use coverage::Coverage;
pub use dice::Dice;
pub use network::Network;
pub use simulation::{Simulation, Spec};
