//! The planner's input.

use beware_types::LatencyMatrix;

/// Round trips at two message sizes, in matrices of equal size. Row i is what site i reported; a
/// site without a report has a row of `None`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reports {
    /// For a message the size of a proposal.
    pub proposal: LatencyMatrix,
    /// For a message the size of a vote.
    pub vote: LatencyMatrix,
}

impl Reports {
    /// One matrix for both sizes.
    pub fn uniform(matrix: LatencyMatrix) -> Self {
        Self {
            proposal: matrix.clone(),
            vote: matrix,
        }
    }

    /// The reports of exactly `size` sites. Any that a matrix lacks are unreachable.
    pub(crate) fn resized(&self, size: usize) -> Self {
        let resize = |matrix: &LatencyMatrix| {
            LatencyMatrix::from_fn(size, |from, to| {
                (from.max(to) < matrix.size()).then(|| matrix.rtt_us(from, to))?
            })
        };
        Self {
            proposal: resize(&self.proposal),
            vote: resize(&self.vote),
        }
    }

    pub(crate) fn size(&self) -> usize {
        self.vote.size()
    }

    /// Every site but this one.
    pub(crate) fn peers(&self, site: usize) -> impl Iterator<Item = usize> + use<> {
        (0..self.size()).filter(move |&peer| peer != site)
    }

    /// Whether `from` has a figure for `to` at both sizes.
    pub(crate) fn reaches(&self, from: usize, to: usize) -> bool {
        self.proposal.rtt_us(from, to).is_some() && self.vote.rtt_us(from, to).is_some()
    }

    /// For each site, whether it is dead: cut off from all but f peers, who could all be lying.
    pub fn dead(&self, f: usize) -> Vec<bool> {
        let is_dead = |site| {
            let linked = |&peer: &usize| self.reaches(site, peer) && self.reaches(peer, site);
            self.size() > 1 && self.peers(site).filter(linked).count() <= f
        };
        (0..self.size()).map(is_dead).collect()
    }
}
