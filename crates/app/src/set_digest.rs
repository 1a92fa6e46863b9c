//! LtHash16, from Lewi, Kim, Maykov and Weis, "Securing Update Propagation with Homomorphic
//! Hashing": each element is hashed to a vector, and a set is the sum of its elements' vectors.

use std::{array, fmt};

use aes::{
    Aes256Enc, Block,
    cipher::{BlockCipherEncrypt, KeyInit},
};
use beware_types::Digest;
use borsh::BorshSerialize;

const LANES: usize = 1024;
const BLOCKS: usize = LANES * size_of::<u16>() / size_of::<Block>();

/// A collision-resistant digest of a set. An update costs the same whatever the size of the set,
/// and the order of updates does not matter.
///
/// The caller keeps it a set: insert only what is absent, and remove only what is present.
/// Elements are told apart by their encoding alone.
#[derive(Clone)]
pub struct SetDigest {
    lanes: Box<[u16; LANES]>,
}

impl SetDigest {
    /// Adds an element.
    pub fn insert(&mut self, element: &impl BorshSerialize) {
        self.combine(hash(element), u16::wrapping_add);
    }

    /// Takes an element out again.
    pub fn remove(&mut self, element: &impl BorshSerialize) {
        self.combine(hash(element), u16::wrapping_sub);
    }

    /// The digest of the present elements.
    pub fn digest(&self) -> Digest {
        let bytes = self.lanes.map(u16::to_le_bytes);
        Digest::of("beware/set", bytes.as_flattened())
    }

    /// Like [`Self::insert`] or [`Self::remove`], for an element whose [`hash`] is known.
    pub(crate) fn combine(&mut self, element: Digest, operator: impl Fn(u16, u16) -> u16) {
        // The hash is stretched by AES in counter mode, which most processors have built in.
        let mut vector: [Block; BLOCKS] = array::from_fn(|i| (i as u128).to_le_bytes().into());
        Aes256Enc::new(&element.0.into()).encrypt_blocks(&mut vector);
        let (pairs, _) = Block::slice_as_flattened(&vector).as_chunks();
        for (lane, pair) in self.lanes.iter_mut().zip(pairs) {
            *lane = operator(*lane, u16::from_le_bytes(*pair));
        }
    }
}

pub(crate) fn hash(element: &impl BorshSerialize) -> Digest {
    Digest::of("beware/set-element", element)
}

impl Default for SetDigest {
    fn default() -> Self {
        Self {
            lanes: Box::new([0; LANES]),
        }
    }
}

impl fmt::Debug for SetDigest {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "SetDigest({})", self.digest())
    }
}
