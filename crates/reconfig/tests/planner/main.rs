//! The planner, through its public interface.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod adoption;
mod any_input;
mod challenge;
mod core;
mod crash_only;
mod crashes;
mod crosscheck;
mod embeddings;
#[path = "../lab/mod.rs"]
mod lab;
mod liars;
mod measured;
mod model;
mod names;
mod pinned;
#[path = "../../../../tests/support/shared_data.rs"]
mod shared_data;
mod silence;
mod timings;

use beware_reconfig::{Plan, PlannerSettings, Reports, plan};

/// The plan of a new cluster with the default settings.
fn first_plan(reports: &Reports, f: usize) -> Plan {
    let start = lab::rounds::start(reports.vote.size(), f).unwrap();
    plan(reports, &start, &PlannerSettings::default())
}
