//! BLAKE3 digests over the canonical encoding.

use std::{
    fmt,
    io::{BufWriter, Write},
};

use borsh::{BorshDeserialize, BorshSerialize};

/// BLAKE3 hashes this much at once, several times faster than piece by piece.
const BUFFER_BYTES: usize = 16 << 10;

/// A 256-bit hash.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, BorshSerialize, BorshDeserialize)]
pub struct Digest(pub [u8; 32]);

impl Digest {
    /// Hashes `value`. Values under different tags never share a digest.
    pub fn of(tag: &str, value: &(impl BorshSerialize + ?Sized)) -> Self {
        let mut hasher = blake3::Hasher::new();
        let length = borsh::object_length(&(tag, value)).unwrap_or(0);
        let mut buffer = BufWriter::with_capacity(BUFFER_BYTES.min(length), &mut hasher);
        // A hasher takes any write, and no list of ours comes near Borsh's 2^32 items.
        let written = (tag, value)
            .serialize(&mut buffer)
            .and_then(|()| buffer.flush());
        assert!(written.is_ok(), "a value under {tag} has no encoding");
        drop(buffer);
        Self(hasher.finalize().into())
    }
}

/// The random name of a cluster. Every signature covers it, so none is valid in another cluster.
#[derive(Clone, Copy, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct ClusterId(pub [u8; 16]);

macro_rules! shown_in_hex {
    ($($name:ty),+) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.pad(&hex::encode(self.0))
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, formatter)
            }
        }
    )+};
}
pub(crate) use shown_in_hex;

shown_in_hex!(Digest, ClusterId);
