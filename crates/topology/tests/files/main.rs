//! The readers, on real files.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod cities;
mod cluster;
mod homes;
mod latency_forms;
mod latency_frames;
mod latency_lists;
mod latency_refusals;
mod latency_triangles;
mod planner_file;
mod published;
mod sanitizers;
mod scenarios;
mod shared;
mod sites;
mod support;
