//! Statements signed by a replica, and the proof that a signature was checked.

use std::ops::Deref;

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{
    ClusterId, Configuration, Digest, PublicKey, ReplicaId, SecretKey, Signature, claim::Claim,
};

/// A statement that a replica can sign.
pub trait Signable: BorshSerialize {
    /// Keeps a signature on one kind of statement from passing for another.
    const TAG: &'static str;
}

pub(crate) fn signing_digest<T: Signable>(cluster: ClusterId, body: &T) -> Digest {
    Digest::of(T::TAG, &(cluster, body))
}

/// A statement with a signature that nobody has checked yet.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Signed<T> {
    /// What was signed.
    pub body: T,
    /// Who is said to have signed.
    pub signer: ReplicaId,
    /// Covers the kind of statement, the cluster and `body`.
    pub signature: Signature,
}

impl<T: Signable> Signed<T> {
    /// Checks that the signer is a member and that the signature is theirs.
    pub fn verify(self, cluster: ClusterId, members: &Configuration) -> Option<Verified<Self>> {
        let holds = self.claim(cluster, members)?.holds();
        holds.then_some(Verified(self))
    }

    /// Parts the statements that [`Self::verify`] would pass from the rest. It is faster if all do.
    pub fn sift(
        statements: Vec<Self>,
        cluster: ClusterId,
        members: &Configuration,
    ) -> (Vec<Verified<Self>>, Vec<Self>) {
        let claim = |it: &Self| it.claim(cluster, members);
        let all_hold = Claim::all_hold(statements.iter().map(claim));
        let holds = |it: &Self| all_hold || claim(it).is_some_and(|claim| claim.holds());
        let (genuine, forged): (Vec<_>, _) = statements.into_iter().partition(holds);
        (genuine.into_iter().map(Verified).collect(), forged)
    }

    pub(crate) fn claim(&self, cluster: ClusterId, members: &Configuration) -> Option<Claim> {
        Some(self.claim_of(cluster, members.key_of(self.signer)?))
    }

    pub(crate) fn claim_of(&self, cluster: ClusterId, key: PublicKey) -> Claim {
        Claim {
            key,
            digest: signing_digest(cluster, &self.body),
            signature: self.signature,
        }
    }
}

/// A value whose signatures were checked, or made, by this process.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verified<T>(pub(crate) T);

impl<T> Verified<T> {
    /// The value, without the proof.
    pub fn into_inner(self) -> T {
        self.0
    }
}

impl<T> Deref for Verified<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// A replica's identity within one cluster.
#[derive(Clone, Debug)]
pub struct Signer {
    /// Whose signatures they are to be.
    pub cluster: ClusterId,
    /// The replica's stable name.
    pub id: ReplicaId,
    /// What it signs with.
    pub key: SecretKey,
}

impl Signer {
    /// Signs `body`. The same body always gets the same signature, also after a restart.
    pub fn sign<T: Signable>(&self, body: T) -> Verified<Signed<T>> {
        let signature = self.key.sign(signing_digest(self.cluster, &body));
        Verified(Signed {
            body,
            signer: self.id,
            signature,
        })
    }
}
