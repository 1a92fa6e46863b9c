//! The monitor and the default planner against every attack, at the level of the model.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod attacks;
mod busy;
mod calm;
mod penalties;
mod world;
