//! Drives an application in another process, over `proto/beware/v1/application.proto`.
//!
//! The replica takes an [`Application`] for a value that it can copy, replace, and replay its log
//! on. The process has one state, and after a crash of either side that state may be ahead of the
//! log, behind it, or gone. Between the two stand a base, which is a snapshot, and a journal of the
//! slots since, with their results:
//!
//! - A slot that the journal holds is answered from it, and the application does not hear of it.
//! - An application that is behind is fed from the journal.
//! - One that has applied the slot in hand, whose answer was lost, repeats the answer.
//! - Any other is restored to the base, and then fed.
//!
//! The journal is never synced, and nothing but speed depends on it: the base comes from the
//! replica's own snapshot, and the replica's replay fills the journal again.

#![warn(missing_docs)]

mod application;
mod connection;
mod engine;
mod error;
mod image;
mod journal;
mod link;
mod stopper;

mod proto {
    // The server is for the tests.
    #![allow(dead_code)]
    include!(concat!(env!("OUT_DIR"), "/beware.v1.rs"));
}

pub use application::Application;
pub use beware_topology::AppAddress;
pub use error::ApplicationError;
pub use stopper::Stopper;
