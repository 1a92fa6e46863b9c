//! The one rule by which signatures are checked, singly or many at once.
//!
//! If two correct replicas could disagree on a crafted signature, a client could depose leaders.
//! Most libraries judge such a signature differently in a batch than alone. The rule of ZIP 215
//! does not, so that is the rule here, with weak keys refused on top.

#[cfg(test)]
mod tests;

use std::{cell::RefCell, collections::BTreeMap};

use ed25519_zebra::{VerificationKey, batch};
use rand_chacha::{ChaCha20Rng, rand_core::SeedableRng};

use crate::{
    Digest, PublicKey, Signature,
    limits::{MAX_CLIENT_KEYS, MAX_REPLICAS},
    stand_in,
};

thread_local! {
    /// Unpacking a key takes a tenth of a check, and the same few come again and again.
    static USABLE_KEYS: RefCell<BTreeMap<PublicKey, VerificationKey>> =
        const { RefCell::new(BTreeMap::new()) };
}

/// That the holder of `key` signed `digest`.
#[derive(borsh::BorshSerialize)]
pub(crate) struct Claim {
    pub(crate) key: PublicKey,
    pub(crate) digest: Digest,
    pub(crate) signature: Signature,
}

impl Claim {
    pub(crate) fn holds(&self) -> bool {
        if stand_in::is_on() {
            return self.signature == stand_in::signature(self.key, self.digest);
        }
        let signature = self.signature.0.into();
        unpack(self.key).is_some_and(|key| key.verify(&signature, &self.digest.0).is_ok())
    }

    /// Whether each of `claims` is there and [holds](Self::holds), at a fraction of the cost.
    pub(crate) fn all_hold(claims: impl Iterator<Item = Option<Self>>) -> bool {
        let Some(claims) = claims.collect::<Option<Vec<_>>>() else {
            return false;
        };
        if stand_in::is_on() || claims.len() < 2 {
            return claims.iter().all(Self::holds);
        }
        let mut verifier = batch::Verifier::new();
        for claim in &claims {
            let Some(key) = unpack(claim.key) else {
                return false;
            };
            verifier.queue((key.into(), claim.signature.0.into(), &claim.digest.0));
        }
        // The coefficients follow from all that a forger chooses, so none can aim at them.
        let coefficients = ChaCha20Rng::from_seed(Digest::of("beware/claims", &claims).0);
        verifier.verify(coefficients).is_ok()
    }
}

fn unpack(key: PublicKey) -> Option<VerificationKey> {
    USABLE_KEYS.with_borrow_mut(|usable| {
        if let Some(unpacked) = usable.get(&key) {
            return Some(*unpacked);
        }
        let unpacked = VerificationKey::try_from(key.0).ok();
        let unpacked = unpacked.filter(|_| key.is_usable())?;
        if usable.len() >= MAX_REPLICAS + MAX_CLIENT_KEYS {
            usable.clear();
        }
        usable.insert(key, unpacked);
        Some(unpacked)
    })
}
