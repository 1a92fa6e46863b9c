//! What Beware replicates: the [`StateMachine`] interface, and the built-in [`KvStore`].

#![warn(missing_docs)]

mod kv;
mod set_digest;
mod state_machine;

pub use beware_types::{
    Digest, Slot,
    limits::{MAX_OPERATION_BYTES, MAX_RESULT_BYTES},
};
pub use kv::{KvError, KvOperation, KvResult, KvStore, MAX_KEY_BYTES, MAX_VALUE_BYTES};
pub use set_digest::SetDigest;
pub use state_machine::StateMachine;
