//! Counts the votes of one phase of one slot in one view.
//!
//! Signatures are checked together, once the votes would make a quorum. Later votes need no check.

use std::collections::{BTreeMap, BTreeSet};

use beware_types::{Certificate, ClusterId, Configuration, ReplicaId, Signed, Verified, Vote};

#[derive(Debug, Default)]
pub(crate) struct Tally {
    heard: BTreeSet<ReplicaId>,
    unchecked: Vec<Signed<Vote>>,
    votes: BTreeMap<ReplicaId, Verified<Signed<Vote>>>,
    certificate: Option<Certificate<Vote>>,
}

impl Tally {
    /// Notes that `voter` has voted, and says whether that vote is of use: only a member's first
    /// is, and only until there is a quorum.
    pub(crate) fn admits(&mut self, voter: ReplicaId) -> bool {
        self.heard.insert(voter) && self.certificate.is_none()
    }

    pub(crate) fn has_heard(&self, voter: ReplicaId) -> bool {
        self.heard.contains(&voter)
    }

    /// Keeps an [admitted](Self::admits) vote for [`Self::check`].
    pub(crate) fn hold(&mut self, vote: Signed<Vote>) {
        self.unchecked.push(vote);
    }

    /// Counts the held votes for `body`, if they would complete a quorum. Returns the forged ones.
    pub(crate) fn check(
        &mut self,
        body: Vote,
        cluster: ClusterId,
        configuration: &Configuration,
    ) -> Vec<Signed<Vote>> {
        let all = self.votes.values().map(|vote| &**vote);
        let equal = all.chain(&self.unchecked).filter(|vote| vote.body == body);
        if self.unchecked.is_empty() || !configuration.is_quorum(equal.map(|vote| vote.signer)) {
            return Vec::new();
        }
        let held = self.unchecked.extract_if(.., |vote| vote.body == body);
        let (genuine, forged) = Signed::sift(held.collect(), cluster, configuration);
        (self.votes).extend(genuine.into_iter().map(|vote| (vote.signer, vote)));
        self.conclude(body, configuration);
        forged
    }

    pub(crate) fn add(&mut self, vote: Verified<Signed<Vote>>, configuration: &Configuration) {
        if self.certificate.is_none() {
            let body = vote.body;
            self.votes.insert(vote.signer, vote);
            self.conclude(body, configuration);
        }
    }

    fn conclude(&mut self, body: Vote, configuration: &Configuration) {
        self.certificate = certify(body, self.votes.values(), configuration);
        if self.certificate.is_some() {
            (self.votes, self.unchecked) = Default::default();
        }
    }

    pub(crate) fn certificate(&self) -> Option<&Certificate<Vote>> {
        self.certificate.as_ref()
    }
}

/// The certificate for `body`, if the votes for it weigh a quorum. `votes` come in rising order of
/// signer, with at most one for `body` from each.
pub(crate) fn certify<'a, T: PartialEq + 'a>(
    body: T,
    votes: impl Iterator<Item = &'a Verified<Signed<T>>>,
    configuration: &Configuration,
) -> Option<Certificate<T>> {
    let signatures: Vec<_> = votes
        .filter(|vote| vote.body == body)
        .map(|vote| (vote.signer, vote.signature))
        .collect();
    configuration
        .is_quorum(signatures.iter().map(|(signer, _)| *signer))
        .then_some(Certificate { body, signatures })
}
