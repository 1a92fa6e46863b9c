//! One statement, signed by a quorum.

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{
    ClusterId, Configuration, Membership, PublicKey, ReplicaId, Signable, Signature, Verified,
    claim::Claim, signed::signing_digest,
};

/// Proof for third parties that a quorum signed `body`.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Certificate<T> {
    /// What was signed.
    pub body: T,
    /// In rising order of signer.
    pub signatures: Vec<(ReplicaId, Signature)>,
}

impl<T: Signable> Certificate<T> {
    /// Checks that distinct members signed and that they weigh a quorum. `configuration` must be
    /// that of the epoch which the body names.
    pub fn verify(
        self,
        cluster: ClusterId,
        configuration: &Configuration,
    ) -> Option<Verified<Self>> {
        let signers = self.signatures.iter().map(|(signer, _)| *signer);
        (configuration.is_quorum(signers)
            && self.is_authentic(cluster, |id| configuration.key_of(id)))
        .then_some(Verified(self))
    }

    /// Whether more than f members signed, so that a correct one stands behind the body. This
    /// needs no weights, so a replica that has missed epochs can check it.
    pub fn is_vouched_for(&self, cluster: ClusterId, members: &Membership) -> bool {
        self.signatures.len() > members.f && self.is_authentic(cluster, |id| members.key_of(id))
    }

    fn is_authentic(
        &self,
        cluster: ClusterId,
        key_of: impl Fn(ReplicaId) -> Option<PublicKey>,
    ) -> bool {
        let digest = signing_digest(cluster, &self.body);
        let claims = self.signatures.iter().map(|&(signer, signature)| {
            key_of(signer).map(|key| Claim {
                key,
                digest,
                signature,
            })
        });
        self.signatures.is_sorted_by(|a, b| a.0 < b.0) && Claim::all_hold(claims)
    }
}
