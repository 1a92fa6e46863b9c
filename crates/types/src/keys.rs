//! Ed25519 keys.

use std::{fmt, str::FromStr, sync::Arc};

use borsh::{BorshDeserialize, BorshSerialize};
use ed25519_dalek::{Signer as _, SigningKey, VerifyingKey};

use crate::{
    digest::{Digest, shown_in_hex},
    stand_in,
};

/// Why text is not a key. It never quotes the text, which may be a secret.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message says it")]
pub enum KeyError {
    #[error("a key is 64 hexadecimal digits")]
    Malformed,
    #[error("not a usable Ed25519 public key")]
    Weak,
}

/// The public key of a replica, client or administrator.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, BorshSerialize, BorshDeserialize)]
pub struct PublicKey(pub [u8; 32]);

/// An Ed25519 signature.
#[derive(Clone, Copy, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Signature(pub [u8; 64]);

shown_in_hex!(PublicKey, Signature);

impl PublicKey {
    /// Whether this is a point on the curve for which nobody else can sign.
    pub fn is_usable(&self) -> bool {
        stand_in::is_on() || VerifyingKey::from_bytes(&self.0).is_ok_and(|key| !key.is_weak())
    }
}

impl FromStr for PublicKey {
    type Err = KeyError;

    fn from_str(text: &str) -> Result<Self, KeyError> {
        let key = Self(decode(text)?);
        key.is_usable().then_some(key).ok_or(KeyError::Weak)
    }
}

/// A signing key. Its `Debug` form shows only the public half.
#[derive(Clone)]
pub struct SecretKey(Arc<SigningKey>);

impl SecretKey {
    /// The key with this seed, which must be random outside of tests.
    pub fn from_seed(seed: [u8; 32]) -> Self {
        Self(Arc::new(SigningKey::from_bytes(&seed)))
    }

    /// The secret itself, for the key file and for TLS.
    pub fn expose_seed(&self) -> [u8; 32] {
        self.0.to_bytes()
    }

    /// The public half.
    pub fn public(&self) -> PublicKey {
        PublicKey(self.0.verifying_key().to_bytes())
    }

    pub(crate) fn sign(&self, digest: Digest) -> Signature {
        if stand_in::is_on() {
            return stand_in::signature(self.public(), digest);
        }
        Signature(self.0.sign(&digest.0).to_bytes())
    }
}

impl FromStr for SecretKey {
    type Err = KeyError;

    fn from_str(text: &str) -> Result<Self, KeyError> {
        decode(text).map(Self::from_seed)
    }
}

impl fmt::Debug for SecretKey {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "SecretKey(for {})", self.public())
    }
}

fn decode(text: &str) -> Result<[u8; 32], KeyError> {
    hex::FromHex::from_hex(text).map_err(|_| KeyError::Malformed)
}
