//! What the store answers.

use borsh::{BorshDeserialize, BorshSerialize};

use super::{MAX_KEY_BYTES, MAX_VALUE_BYTES};

/// The result of one operation. Checkpoints hold the encoding, so new variants go at the end.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum KvResult {
    /// Answers a put, and the empty operation.
    Done,
    /// Answers a get.
    Value(Option<Vec<u8>>),
    /// Answers a del: whether the key was there.
    Deleted(bool),
    /// Answers a cas: whether the key held the old value.
    Swapped(bool),
    /// Answers a list.
    Keys {
        /// In rising order.
        keys: Vec<Vec<u8>>,
        /// Whether another page follows.
        more: bool,
    },
    /// The operation was not valid, and changed nothing.
    Refused(KvError),
}

impl KvResult {
    /// The bytes that replicas reply with.
    pub fn encode(&self) -> Vec<u8> {
        super::encode(self)
    }

    /// The reverse of [`Self::encode`].
    pub fn decode(bytes: &[u8]) -> Result<Self, KvError> {
        borsh::from_slice(bytes).map_err(|_| KvError::Malformed)
    }
}

/// Why the store refuses an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize, thiserror::Error)]
pub enum KvError {
    /// The bytes encode no operation, or no result.
    #[error("not a message of the key-value store")]
    Malformed,
    /// The key has no bytes.
    #[error("a key cannot be empty")]
    EmptyKey,
    /// The key is over [`MAX_KEY_BYTES`].
    #[error("the key is longer than the limit of {MAX_KEY_BYTES} bytes")]
    KeyTooLong,
    /// The value is over [`MAX_VALUE_BYTES`].
    #[error("the value is longer than the limit of {MAX_VALUE_BYTES} bytes")]
    ValueTooLong,
}
