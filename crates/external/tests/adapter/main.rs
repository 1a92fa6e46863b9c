//! The adapter against an application in this process, which the tests crash and corrupt.

#![allow(clippy::unwrap_used, clippy::panic)]

mod breaches;
mod mock;
mod recovery;
mod rig;
mod snapshots;

#[allow(dead_code)]
mod proto {
    include!(concat!(env!("OUT_DIR"), "/beware.v1.rs"));
}
