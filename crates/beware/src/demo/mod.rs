//! The parts of `beware demo`, most of which `beware measure` shares.

mod daemons;
mod epochs;
mod observe;
mod ports;
mod progress;
mod record;
mod samples;
mod scene;
mod states;
mod stretches;
mod summary;
mod text;
mod timeline;

pub use daemons::Daemons;
pub use observe::observe;
pub use ports::free_addresses;
pub use scene::Scene;
pub use summary::Summary;
