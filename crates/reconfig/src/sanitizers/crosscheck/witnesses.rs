//! What third parties say about a link, through the triangle inequality.
//!
//! The tightest bounds are dropped, one for each liar that may be left and at least one. That also
//! drops those of correct witnesses on odd routes, unless liars fill the dropped places with bounds
//! of their own. So one more is dropped where an end of the link disputes a witness.

use std::cmp::Reverse;

use beware_types::LatencyMatrix;

use super::{
    bounds::{Bounds, SLACK_US},
    credit::{self, Credit},
};

/// The round trip from a witness to one end of a link.
#[derive(Clone, Copy, Debug)]
struct Leg {
    rtt_us: u32,
    /// The figure stands even so, or a lying end could silence the witnesses against it.
    disputed: bool,
}

/// The trusted reports.
#[derive(Debug)]
pub(super) struct Witnesses {
    /// For each site, the leg from each witness but itself.
    legs_to: Vec<Vec<Option<Leg>>>,
    liars: usize,
}

impl Witnesses {
    pub(super) fn new(reported: &LatencyMatrix, credit: &[Credit], f: usize) -> Self {
        let with = |wanted| (0..credit.len()).filter(move |&site| credit[site] == wanted);
        let leg = |witness: usize, end: usize| {
            let rtt_us = reported.rtt_us(witness, end).filter(|_| witness != end)?;
            let disputed =
                credit[end] == Credit::Trusted && credit::disagree(reported, witness, end);
            Some(Leg { rtt_us, disputed })
        };
        let legs_to = |end| with(Credit::Trusted).map(|by| leg(by, end)).collect();
        Self {
            legs_to: (0..credit.len()).map(legs_to).collect(),
            liars: f.saturating_sub(with(Credit::Suspect).count()),
        }
    }

    /// How many of the trusted reports may still be false.
    pub(super) fn liars(&self) -> usize {
        self.liars
    }

    /// If not, the claim has no shortfall. Most have none, and this is far cheaper than the bounds.
    pub(super) fn could_refute(&self, i: usize, j: usize, claim_us: u32) -> bool {
        let allowed_us = claim_us.saturating_add(SLACK_US);
        let lower = self
            .legs(i, j)
            .map(|(to_i, to_j)| at_least_us(to_i.rtt_us, to_j.rtt_us));
        lower.filter(|&lower_us| lower_us > allowed_us).count() > self.liars
    }

    /// The tightest bounds on the link that a correct witness backs, if enough reach both ends.
    pub(super) fn bounds(&self, i: usize, j: usize) -> Option<Bounds> {
        let most = self.legs_to[i].len();
        let (mut lower, mut upper) = (Vec::with_capacity(most), Vec::with_capacity(most));
        let mut disputed = false;
        for (to_i, to_j) in self.legs(i, j) {
            lower.push(Reverse(at_least_us(to_i.rtt_us, to_j.rtt_us)));
            upper.push(to_i.rtt_us.saturating_add(to_j.rtt_us));
            disputed |= to_i.disputed || to_j.disputed;
        }
        (lower.len() > self.liars).then(|| {
            let dropped = (self.liars + usize::from(disputed)).max(1);
            let dropped = dropped.min(lower.len() - 1);
            Bounds {
                lower_us: lower.select_nth_unstable(dropped).1.0,
                upper_us: *upper.select_nth_unstable(dropped).1,
            }
        })
    }

    /// From each witness that reaches both ends.
    fn legs(&self, i: usize, j: usize) -> impl Iterator<Item = (Leg, Leg)> {
        let legs = self.legs_to[i].iter().zip(&self.legs_to[j]);
        legs.filter_map(|(&to_i, &to_j)| to_i.zip(to_j))
    }
}

/// How far apart two sites must be, given one witness's round trips to them. A tenth of the longer
/// is put down to a detour, or a distant witness would refute links between true neighbours.
fn at_least_us(to_i: u32, to_j: u32) -> u32 {
    let (near_us, far_us) = (to_i.min(to_j), to_i.max(to_j));
    (far_us - far_us / 10).saturating_sub(near_us)
}
