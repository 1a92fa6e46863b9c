//! The default sanitizer. Every link is measured from both ends, so a lone liar is contradicted,
//! and a pair that lies in step is caught by what third parties measured.
//!
//! A report changes only where there is evidence against it. Fitting all links to a geometry
//! would also erase the real detours and shortcuts of the Internet.
//!
//! Only a link between two liars can come out faster than it is. Any other lie makes a liar's own
//! links slower, which costs no more than if the liar had left.

mod bias;
mod bounds;
mod credit;
mod doubt;
mod witnesses;

use beware_types::LatencyMatrix;

use self::{bias::Bias, bounds::Bounds, credit::Credit, doubt::Doubt, witnesses::Witnesses};
use super::Sanitized;
use crate::Reports;

/// What is known of a link.
#[derive(Clone, Copy, Debug)]
enum Evidence {
    Settled(Option<u32>),
    /// All who vouch for the figure could be liars, but it has no shortfall.
    Plausible(u32),
    /// The same, and it may have one.
    Contested {
        claim_us: u32,
        bounds: Bounds,
    },
}

pub(super) fn sanitize(reports: &Reports, f: usize) -> Sanitized {
    let credit = credit::assess(reports, f);
    let suspects = (0..credit.len()).filter(|&site| credit[site] == Credit::Suspect);
    Sanitized {
        links: super::each_size(reports, |reported| clean(reported, &credit, f)),
        suspects: suspects.collect(),
    }
}

/// A symmetric matrix of the round trips to believe.
fn clean(reported: &LatencyMatrix, credit: &[Credit], f: usize) -> LatencyMatrix {
    let (n, witnesses) = (credit.len(), Witnesses::new(reported, credit, f));
    let bias_of =
        |site| (credit[site] == Credit::Suspect).then(|| Bias::of(reported, credit, site))?;
    let biases: Vec<Option<Bias>> = (0..n).map(bias_of).collect();
    let below_diagonal: Vec<Vec<_>> = (0..n)
        .map(|i| {
            (0..i)
                .map(|j| weigh(reported, credit, &witnesses, &biases, i, j))
                .collect()
        })
        .collect();
    let evidence = |i: usize, j: usize| below_diagonal[i.max(j)][i.min(j)];
    let doubt_of = |site| {
        let peers = (0..n).filter(|&peer| peer != site);
        Doubt::of(
            f,
            peers.map(|peer| match evidence(site, peer) {
                Evidence::Settled(_) | Evidence::Plausible(_) => 0,
                Evidence::Contested { claim_us, bounds } => bounds.shortfall_us(claim_us),
            }),
        )
    };
    let doubts: Vec<Doubt> = (0..n).map(doubt_of).collect();
    LatencyMatrix::from_fn(n, |i, j| {
        let doubt = doubts[i].min(doubts[j]);
        let (claim_us, bounds) = match evidence(i, j) {
            Evidence::Settled(rtt_us) => return rtt_us,
            Evidence::Plausible(claim_us) if doubt == Doubt::NONE => (claim_us, None),
            Evidence::Plausible(claim_us) => (claim_us, witnesses.bounds(i, j)),
            Evidence::Contested { claim_us, bounds } => (claim_us, Some(bounds)),
        };
        Some(bounds.map_or(claim_us, |bounds| {
            doubt.raise_us(bounds.correct_us(claim_us), bounds.midpoint_us())
        }))
    })
}

fn weigh(
    reported: &LatencyMatrix,
    credit: &[Credit],
    witnesses: &Witnesses,
    biases: &[Option<Bias>],
    i: usize,
    j: usize,
) -> Evidence {
    use Credit::{Dead, Missing, Suspect, Trusted};
    use Evidence::{Contested, Plausible, Settled};

    let (by_i, by_j) = (reported.rtt_us(i, j), reported.rtt_us(j, i));
    // Neither end can make the link look better on its own, nor revive it.
    let larger = by_i.zip(by_j).map(|(by_i, by_j)| by_i.max(by_j));
    let bounds = || witnesses.bounds(i, j);
    let (claim_us, vouching) = match (credit[i], credit[j]) {
        (Dead, _) | (_, Dead) => return Settled(None),
        (Trusted, Trusted) => (larger, 2),
        (Trusted, _) => (by_i, 1),
        (_, Trusted) => (by_j, 1),
        // With too few witnesses, as amid a sudden change of the network, doubtful figures must do.
        (Suspect, Suspect) => {
            let estimate = |bounds| between_suspects(reported, biases, bounds, i, j);
            return Settled(bounds().map(estimate).or(larger));
        }
        (Missing, _) | (_, Missing) => {
            return Settled(bounds().map(Bounds::midpoint_us).or(by_i).or(by_j));
        }
    };
    // If a correct site vouches for the figure, it is a real shortcut however odd it looks.
    let Some(claim_us) = claim_us.filter(|_| vouching <= witnesses.liars()) else {
        return Settled(claim_us);
    };
    if !witnesses.could_refute(i, j, claim_us) {
        return Plausible(claim_us);
    }
    bounds().map_or(Settled(Some(claim_us)), |bounds| Contested {
        claim_us,
        bounds,
    })
}

/// The two claims with their bias taken out, if both have one. They are held to the witnesses as a
/// trusted pair's are, so a made-up bias opens no range that was closed.
fn between_suspects(
    reported: &LatencyMatrix,
    biases: &[Option<Bias>],
    bounds: Bounds,
    i: usize,
    j: usize,
) -> u32 {
    // The upper bound is loose for neighbours far from all witnesses, so the pivot is low.
    let expected_us = bounds.midpoint_us().midpoint(bounds.lower_us);
    let unbiased =
        |from: usize, to| Some(biases[from]?.undo_us(reported.rtt_us(from, to)?, expected_us));
    match unbiased(i, j).zip(unbiased(j, i)) {
        Some((by_i, by_j)) => bounds.confine_us(by_i.max(by_j)),
        None => bounds.midpoint_us(),
    }
}
