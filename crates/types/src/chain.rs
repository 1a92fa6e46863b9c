//! The proof of how the member list came from the founding one.
//!
//! Each step is signed by enough administrators, and by f+1 replicas, of the list before it. A correct
//! replica signs only a change that the log has made final, so there is one chain.

use std::{io, sync::Arc};

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{
    Action, Amendment, Certificate, ClusterId, Digest, Membership, Motion, PublicKey, Signable,
    Signature, claim::Claim, signed::signing_digest,
};

/// A replica's word that the member list with this digest is the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Assent {
    /// The version of that list.
    pub version: u64,
    /// Its [digest](Membership::digest).
    pub digest: Digest,
}

impl Signable for Assent {
    const TAG: &'static str = "beware/assent";
}

impl Assent {
    /// To `next`.
    pub fn to(next: &Membership) -> Self {
        Self {
            version: next.version,
            digest: next.digest(),
        }
    }
}

/// One step of a [`Chain`].
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Succession {
    /// What changed.
    pub amendment: Amendment,
    /// Administrators' signatures on its [`Motion`], in rising order of key.
    pub approvals: Vec<(PublicKey, Signature)>,
    /// Replicas' signatures on the result.
    pub assents: Certificate<Assent>,
}

impl Succession {
    /// The version that it leads to.
    pub fn version(&self) -> u64 {
        self.assents.body.version
    }
}

/// A step that does not follow from the chain before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("version {0} of the member list is not proven by the versions before it")]
pub struct Unproven(pub u64);

/// A member list, and the checked steps that led to it. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Chain {
    cluster: ClusterId,
    steps: Arc<Vec<Arc<Succession>>>,
    head: Arc<Membership>,
}

impl Chain {
    /// The most steps in one message.
    pub const PAGE: usize = 32;

    /// Starts from the list in the cluster file, which is taken on trust.
    pub fn new(cluster: ClusterId, founding: Membership) -> Self {
        Self {
            cluster,
            steps: Arc::default(),
            head: Arc::new(founding),
        }
    }

    /// Whose chain it is.
    pub fn cluster(&self) -> ClusterId {
        self.cluster
    }

    /// The latest member list.
    pub fn head(&self) -> &Membership {
        &self.head
    }

    /// The steps after `version`, at most [`Self::PAGE`] of them.
    pub fn page(&self, version: u64) -> Vec<Succession> {
        let later = self
            .steps
            .iter()
            .skip(version.try_into().unwrap_or(usize::MAX));
        later.take(Self::PAGE).map(|it| (**it).clone()).collect()
    }

    /// Adds `step` if it is proven. One for a version that is here already changes nothing.
    pub fn follow(&mut self, step: Succession) -> Result<(), Unproven> {
        if step.version() > self.head.version {
            self.head = Arc::new(self.after(&step).ok_or(Unproven(step.version()))?);
            Arc::make_mut(&mut self.steps).push(Arc::new(step));
        }
        Ok(())
    }

    fn after(&self, step: &Succession) -> Option<Membership> {
        let (head, approvals) = (self.head(), &step.approvals);
        let next = head.amended(&step.amendment).ok()?;
        let motion = Motion {
            version: head.version,
            action: Action::Amend(step.amendment.clone()),
        };
        let digest = signing_digest(self.cluster, &motion);
        let claims = approvals.iter().map(|&(key, signature)| {
            head.callers.admins.contains(&key).then_some(Claim {
                key,
                digest,
                signature,
            })
        });
        let is_proven = step.assents.body == Assent::to(&next)
            && approvals.len() >= head.callers.admin_threshold
            && approvals.is_sorted_by(|a, b| a.0 < b.0)
            && step.assents.is_vouched_for(self.cluster, head)
            && Claim::all_hold(claims);
        is_proven.then_some(next)
    }

    /// Writes the steps, but not the founding list.
    pub fn write(&self, mut writer: &mut dyn io::Write) -> io::Result<()> {
        self.steps.serialize(&mut writer)
    }

    /// Follows what [`Self::write`] wrote, checking each step before it reads the next.
    pub fn read(mut self, mut reader: &mut dyn io::Read) -> io::Result<Self> {
        for version in 1..=u64::from(u32::deserialize_reader(&mut reader)?) {
            let step = Succession::deserialize_reader(&mut reader)?;
            let is_next = step.version() == version;
            let followed = is_next.then(|| self.follow(step));
            (followed.unwrap_or(Err(Unproven(version))))
                .map_err(|cause| io::Error::new(io::ErrorKind::InvalidData, cause))?;
        }
        Ok(self)
    }
}
