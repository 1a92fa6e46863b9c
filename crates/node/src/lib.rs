//! The Beware daemon.
//!
//! One thread owns the replica and the journal (`driver`). The network hands it messages through a
//! bounded queue (`inbox`), and whatever takes long runs beside it (`background`).

mod admission;
mod background;
mod download;
mod driver;
mod error;
mod evidence;
mod founding;
mod history;
mod inbox;
mod network;
mod node;
mod observer;
mod restore;
mod scenario;
mod snapshot_policy;

pub use error::NodeError;
pub use node::Node;
