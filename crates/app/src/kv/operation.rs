//! What a client can ask of the store.

use borsh::{BorshDeserialize, BorshSerialize};

use super::{KvError, MAX_KEY_BYTES, MAX_VALUE_BYTES};

/// One operation. Logs hold the encoding, so new variants go at the end.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub enum KvOperation {
    /// Sets a key.
    Put {
        /// The key.
        key: Vec<u8>,
        /// Its new value.
        value: Vec<u8>,
    },
    /// Reads a key.
    Get {
        /// The key.
        key: Vec<u8>,
    },
    /// Removes a key.
    Del {
        /// The key.
        key: Vec<u8>,
    },
    /// Sets a key to `new` if it holds `old`, where `None` stands for an absent key. Both values
    /// together must fit in [`MAX_OPERATION_BYTES`](beware_types::limits::MAX_OPERATION_BYTES).
    Cas {
        /// The key.
        key: Vec<u8>,
        /// What it must hold.
        old: Option<Vec<u8>>,
        /// Its new value.
        new: Vec<u8>,
    },
    /// Reads one page of the keys that start with `prefix`.
    List {
        /// Empty for all keys.
        prefix: Vec<u8>,
        /// The last key of the page before.
        after: Option<Vec<u8>>,
    },
}

impl KvOperation {
    /// The bytes to submit.
    pub fn encode(&self) -> Vec<u8> {
        super::encode(self)
    }

    /// The reverse of [`Self::encode`].
    pub fn decode(bytes: &[u8]) -> Result<Self, KvError> {
        borsh::from_slice(bytes).map_err(|_| KvError::Malformed)
    }

    /// Applies the store's limits, so that a client can refuse without a round trip.
    pub fn check(&self) -> Result<(), KvError> {
        match self {
            Self::Get { key } | Self::Del { key } => check_key(key),
            Self::Put { key, value }
            | Self::Cas {
                key, new: value, ..
            } => {
                check_key(key)?;
                if value.len() > MAX_VALUE_BYTES {
                    return Err(KvError::ValueTooLong);
                }
                Ok(())
            }
            Self::List { prefix, .. } if prefix.is_empty() => Ok(()),
            Self::List { prefix, .. } => check_key(prefix),
        }
    }
}

fn check_key(key: &[u8]) -> Result<(), KvError> {
    match key.len() {
        0 => Err(KvError::EmptyKey),
        1..=MAX_KEY_BYTES => Ok(()),
        _ => Err(KvError::KeyTooLong),
    }
}
