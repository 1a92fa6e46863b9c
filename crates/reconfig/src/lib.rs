//! Plans the leader and the voting weights from latency reports.
//!
//! [`plan`] cleans the reports with a [`Sanitizer`], asks an [`Optimizer`] for weights, ranks the
//! leaders under them, and says whether the result is worth an epoch change. [`predict`] is the
//! latency model behind it, and [`floor`] the latency that no weights can beat.
//!
//! Replicas must reach equal plans from equal reports, so this crate uses integers only, reads no
//! clock and breaks every tie by position. Sites are the positions `0..n`.

mod adoption;
mod arrangement;
mod challenge;
pub mod crash_only;
mod delays;
mod lateness;
mod memory;
mod model;
mod names;
mod optimizers;
mod plan;
mod predictor;
mod quorum;
mod reports;
mod sanitizers;
mod settings;
mod situation;

pub use arrangement::Arrangement;
pub use memory::Memory;
pub use model::{floor, predict};
pub use names::UnknownName;
pub use optimizers::{AnnealingSettings, EvolutionSettings, Optimizer, SearchStats, TrialSettings};
pub use plan::{Plan, plan, replan};
pub use predictor::PredictorSettings;
pub use reports::Reports;
pub use sanitizers::{
    Clustering, NewtonSettings, Placement, Sanitized, Sanitizer, Scaling, VcsSettings, sanitize,
};
pub use settings::PlannerSettings;
pub use situation::Situation;
