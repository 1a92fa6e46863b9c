//! A replica's data directory.
//!
//! | Entry | Holds |
//! |---|---|
//! | `identity` | the format version, cluster, replica and incarnation; also the lock |
//! | `journal` | promises, and whatever `store/` may not have on disk yet |
//! | `store/` | sled: the decided log, the history of epochs, checkpoint metadata |
//! | `snapshots/` | the replicated state after a slot; until there is one, any state from a backup |
//! | `damaged/` | what was left of an earlier directory |
//!
//! sled's own flush does not survive a power cut, so durability rests on the journal. A record
//! leaves the journal only once sled's files have been synced from outside.

mod error;
mod files;
mod identity;
mod journal;
mod renewal;
mod snapshots;
mod storage;
mod store;

pub use error::StorageError;
pub use journal::MAX_RECORD_BYTES;
#[doc(hidden)]
pub use journal::fuzzing;
#[doc(hidden)]
pub use journal::image as journal_image;
pub use snapshots::{Assembly, Chunk, Manifest, Origin, Snapshots};
pub use storage::Storage;
