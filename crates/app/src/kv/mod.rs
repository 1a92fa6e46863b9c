//! The built-in application: an ordered map from bytes to bytes.

mod operation;
mod result;
mod snapshot;
mod store;

pub use operation::KvOperation;
pub use result::{KvError, KvResult};
pub use store::KvStore;

/// The longest key. The shortest has one byte.
pub const MAX_KEY_BYTES: usize = 4 << 10;
/// The longest value.
pub const MAX_VALUE_BYTES: usize = 1 << 20;

fn encode(value: &impl borsh::BorshSerialize) -> Vec<u8> {
    // `borsh::to_vec` would take 1 KiB for the shortest result.
    let mut bytes = Vec::with_capacity(borsh::object_length(value).unwrap_or(0));
    // Only a field of 4 GiB has no encoding. It becomes a tag that no decoder accepts.
    (value.serialize(&mut bytes)).map_or_else(|_| vec![u8::MAX], |()| bytes)
}
