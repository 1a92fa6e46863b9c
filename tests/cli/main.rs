//! The commands that need no running cluster, through the real binary.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

#[path = "../support/command.rs"]
mod command;
mod completions;
mod desk;
mod faults;
mod organisations;
mod plan;
mod planner_file;
mod plot;
mod predict;
#[path = "../support/shared_data.rs"]
mod shared_data;
mod sim;
mod testnet;
